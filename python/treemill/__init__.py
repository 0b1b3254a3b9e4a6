"""A fast constituency parser for plain text, or tokenized and tagged sentences.

>>> import treemill
>>> result = treemill.Parser().parse([("Dogs", "NNS"), ("bark", "VBP"), (".", ".")])
>>> print(result.tree)
(ROOT (S (NP (NNS Dogs)) (VP (VBP bark)) (. .)))

`treemill.spacy` and `treemill.spark` need the extras of the same names.
"""

from treemill._treemill import Parser, Result, Tree, __version__
from treemill.errors import (
    Error,
    GrammarError,
    GrammarWarning,
    InputError,
    ModelError,
    PatternError,
    SentenceError,
    UsageError,
)
from treemill.records import Argument, Chunk, Clause, Constituent
from treemill.runs import Document, Run, open_run

__all__ = [
    "Argument",
    "Chunk",
    "Clause",
    "Constituent",
    "Document",
    "Error",
    "GrammarError",
    "GrammarWarning",
    "InputError",
    "ModelError",
    "Parser",
    "PatternError",
    "Result",
    "Run",
    "SentenceError",
    "Tree",
    "UsageError",
    "__version__",
    "open_run",
]
