"""What treemill raises. A file that cannot be read gives the usual `OSError`."""


class Error(Exception):
    """The base of treemill's exceptions."""


class SentenceError(Error, TypeError):
    """Something other than tokens where a sentence belongs, such as a plain string."""


class UsageError(Error, ValueError):
    """Arguments that make no sense, alone or together."""


class GrammarError(Error, ValueError):
    """A fault in a text grammar or its lexicon."""


class ModelError(Error, ValueError):
    """A model file that is cut, damaged, foreign or too new."""


class PatternError(Error, ValueError):
    """A faulty or unsupported Tregex pattern."""


class InputError(Error, ValueError):
    """A fault in a bracketed tree, a file of head rules or a pickle."""


class GrammarWarning(UserWarning):
    """Something odd in a grammar that can be used all the same."""
