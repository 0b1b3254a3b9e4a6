#!/usr/bin/env python3
"""The English model's scores at one effort, as in its card, and what --recheck buys. Unix only.

`sure` is the share of the constituents with a confidence over 0.95, and `right` that of those that
are right. `functions` is the F1 of all function tags.
"""

import argparse
import csv
import io
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

from comparison.bench import Bench, Command, run
from comparison.rows import RELABEL, tokens

ROOT = Path(__file__).resolve().parent.parent
SURE = 0.95
CORPORA = ["masc", "gum", "craft"]
TAGS = ["given", "universal", "none", "spacy"]
RETYPINGS = ["lower", "title", "upper", "bare", "emoji"]
KEY = ["sentence", "label", "start", "end"]


def score(bench: Bench, gold: Path, *flags: str) -> Any:
    """Of the latest parse."""
    command: Command = [bench.treemill, "eval", gold, bench.output, "--json", *RELABEL, *flags]
    return json.loads(run(command).output)


def constituents(bench: Bench, gold: Path) -> set[tuple[str, ...]]:
    trees = run([bench.treemill, "convert", gold, "--to", "trees", *RELABEL]).output
    command: Command = [bench.treemill, "extract", bench.write("gold.mrg", trees.splitlines())]
    rows = csv.DictReader(io.StringIO(run([*command, "--label", "*"]).output))
    return {tuple(row[name] for name in KEY) for row in rows}


def report(bench: Bench, corpus: str, name: str, arguments: Command) -> None:
    gold = bench.data_file(f"treebanks/{corpus}-dev.functions.mrg.gz")
    seconds = bench.parse([*arguments, "--extract", "*", "--function-tags"])
    scores, right = score(bench, gold, "--function-tags"), constituents(bench, gold)
    keys = zip(*(bench.column(it, "constituents") for it in KEY), strict=True)
    confidences = bench.column("confidence", "constituents")
    sure = [key in right for key, it in zip(keys, confidences, strict=True) if float(it) > SURE]
    functions = scores["function_tags"]
    print(
        f"{corpus:6}{name:22}{scores['f1']:6.2f}{seconds:8.1f}{len(sure) / len(confidences):6.0%}"
        f"{sum(sure) / len(sure):7.1%}{functions['f1']:11.1f}{functions['tags']['SBJ']['f1']:6.1f}"
    )


def spacy_tags(sentences: list[list[str]]) -> list[list[str]]:
    import spacy

    tagger = spacy.load("en_core_web_sm", enable=["tok2vec", "tagger"])
    brackets = {"-LRB-": "(", "-RRB-": ")"}
    plain = ([brackets.get(word, word) for word in words] for words in sentences)
    documents = tagger.pipe(spacy.tokens.Doc(tagger.vocab, words) for words in plain)
    return [[token.tag_ for token in document] for document in documents]


def inputs(bench: Bench, corpus: str, kinds: list[str]) -> Iterator[tuple[str, Command]]:
    """Each way to give the corpus's tags, with the arguments that parse it so."""
    pairs = [tokens(line) for line in bench.lines(f"treebanks/{corpus}-dev.tagged")]
    words, gold = ([[token[part] for token in line] for line in pairs] for part in (0, 1))

    def tagged(tags: list[list[str]]) -> Command:
        rows = zip(words, tags, strict=True)
        lines = (" ".join(map("/".join, zip(*row, strict=True))) for row in rows)
        return [bench.write("input.tagged", lines), "--input-format", "tagged"]

    if "given" in kinds:
        yield "given", tagged(gold)
    if "universal" in kinds:
        table = (ROOT / "grammars/english.tags").read_text(encoding="utf-8").splitlines()
        usual = {row[0]: row[1] for row in map(str.split, table) if len(row) > 1}
        yield "Universal", tagged([[usual.get(tag, "X") for tag in line] for line in gold])
    if "none" in kinds:
        yield "none", tagged([[""] * len(line) for line in words])
    if "spacy" in kinds:
        found = spacy_tags(words)
        right = [one == other for one, other in zip(chain(*found), chain(*gold), strict=True)]
        yield f"spaCy's, {sum(right) / len(right):.1%} right", tagged(found)


def retyped(bench: Bench, effort: str, kind: str) -> None:
    """The data folder's retype.py rewrites the trees' words as people type them."""
    script, clean = (bench.data_file(f"treebanks/{name}") for name in ("retype.py", "masc-dev.mrg"))
    typed = subprocess.check_output([sys.executable, script, kind], input=clean.read_bytes())
    gold = bench.write("typed.mrg", typed.decode().splitlines())
    words = run([bench.treemill, "convert", gold, "--to", "tokens"]).output.splitlines()
    bench.parse([bench.write("typed.txt", words), "--input-format", "tokens", "--effort", effort])
    print(f"masc  none, {kind:16}{score(bench, gold)['f1']:6.2f}")


def rechecked(bench: Bench, effort: str, threshold: str) -> None:
    tagged = bench.data_file("treebanks/masc-dev.tagged")
    seconds = bench.parse([tagged, "--effort", effort, "--recheck", threshold])
    rows = list(zip(map(int, bench.column("tokens")), bench.column("effort"), strict=True))
    share = sum(count for count, used in rows if used == "max") / sum(count for count, _ in rows)
    f1 = score(bench, bench.data_file("treebanks/masc-dev.mrg"))["f1"]
    print(f"--recheck {threshold}: F1 {f1:.2f} in {seconds:.1f} s, {share:.0%} of the words again")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, required=True, help="as for compare.py")
    add("--treemill", type=Path, default=ROOT / "target/release/treemill", metavar="PROGRAM")
    add("--effort", default="balanced")
    add("--corpora", nargs="*", choices=CORPORA, default=CORPORA)
    add("--tags", nargs="+", choices=TAGS, default=TAGS[:3], help="spacy needs en_core_web_sm")
    add("--retype", nargs="+", default=[], choices=RETYPINGS, help="also score masc-dev typed so")
    add("--recheck", nargs="+", default=[], metavar="P", help="also score masc-dev with each P")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(arguments.treemill, arguments.data, {}, Path(folder), every=1, runs=1)
        print(f"{'':6}{'tags':22}    F1 seconds  sure  right  functions   SBJ")
        for corpus in arguments.corpora:
            for name, flags in inputs(bench, corpus, arguments.tags):
                report(bench, corpus, name, [*flags, "--effort", arguments.effort])
        for kind in arguments.retype:
            retyped(bench, arguments.effort, kind)
        for threshold in arguments.recheck:
            rechecked(bench, arguments.effort, threshold)


if __name__ == "__main__":
    main()
