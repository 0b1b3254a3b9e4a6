#!/usr/bin/env python3
"""Subjects, objects and lemmas against Universal Dependencies, as the table of docs/clauses.md.

Both sides get the gold tokens with no tags, on one thread. Speeds are in CPU time, without spaCy's
loading. DATA has gum-dev.conllu.gz, ewt-dev.conllu.gz and the scorer, score.py.
"""

import argparse
import csv
import runpy
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from comparison.bench import Command, run

CORPORA = ["gum-dev", "ewt-dev"]
TARGETS = {"balanced": 90.0, "max": 93.0}
UNDERSTOOD_TARGETS = [85.0, 78.0]
LEMMA_TARGET = 97.5
MAX_COST = 0.15
SPACY_ROLES = dict.fromkeys(["nsubj", "nsubjpass", "csubj", "csubjpass"], "subject")
SPACY_ROLES["dobj"] = "object"


@dataclass
class Analysis:
    arguments: list[dict[str, Any]]
    lemmas: list[str]
    seconds: float


def parse(treemill: str, words: list[list[str]], folder: Path, *flags: str) -> float:
    (folder / "in").write_text("".join(" ".join(it) + "\n" for it in words), "utf-8")
    command: Command = [treemill, "parse", folder / "in", "--input-format", "tokens", "-qj1"]
    return run([*command, "--force", "-o", folder / "run", *flags]).seconds


def ours(treemill: str, effort: str, folder: Path) -> Callable[[list[list[str]]], Analysis]:
    def analyse(words: list[list[str]]) -> Analysis:
        seconds = parse(treemill, words, folder, "--effort", effort, "--arguments")
        with (folder / "run/arguments.csv").open(newline="", encoding="utf-8") as table:
            arguments = list(csv.DictReader(table))
        conllu = run([treemill, "convert", folder / "run", "--to", "dependencies"]).output
        lemmas = [line.split("\t")[2] for line in conllu.split("\n") if line[:1].isdigit()]
        return Analysis(arguments, lemmas, seconds)

    return analyse


def spacys(words: list[list[str]]) -> Analysis:
    import spacy

    model = spacy.load("en_core_web_sm", exclude=["ner"])
    began = time.process_time()
    documents = list(model.pipe(spacy.tokens.Doc(model.vocab, words=it) for it in words))
    seconds = time.process_time() - began
    arguments = [
        {"sentence": number, "verb_position": word.head.i, "role": SPACY_ROLES[word.dep_]}
        | {"start": word.left_edge.i, "end": word.right_edge.i + 1}
        for number, document in enumerate(documents, 1)
        for word in document
        if word.dep_ in SPACY_ROLES
    ]
    return Analysis(arguments, [word.lemma_ for it in documents for word in it], seconds)


def scores(
    data: Path, analyse: Callable[[list[list[str]]], Analysis]
) -> Iterator[tuple[float, float, float, float]]:
    """For each corpus: F1, understood arguments found, lemmas right, and words a second."""
    scorer = runpy.run_path(str(data / "score.py"))
    for gold in (data / f"{name}.conllu.gz" for name in CORPORA):
        sentences = scorer["sentences"](gold)
        found = analyse([[row[1] for row in rows] for rows in sentences])
        pairs = zip((row for rows in sentences for row in rows), found.lemmas, strict=True)
        right = [
            row[2].lower() == lemma.lower()
            for row, lemma in pairs
            if row[3] in ("NOUN", "VERB", "ADJ") and row[2] != "_"
        ]
        f1, understood = scorer["score"](gold, found.arguments)
        yield f1, understood, 100 * sum(right) / len(right), len(found.lemmas) / found.seconds


def print_row(name: str, data: Path, analyse: Callable[..., Analysis]) -> list[tuple[float, ...]]:
    columns = list(zip(*scores(data, analyse), strict=True))
    cells = [", ".join(f"{value:.1f}" for value in column) for column in columns[:3]]
    print(f"| {name} | {' | '.join(cells)} | {min(columns[3]):,.0f} |", flush=True)
    return columns


def cost(treemill: str, data: Path, folder: Path) -> float:
    """What both tables add to a `balanced` run, each at its best of five."""
    sentences = runpy.run_path(str(data / "score.py"))["sentences"](data / "gum-dev.conllu.gz")
    words = [[row[1] for row in rows] for rows in sentences] * 5
    flags = [[], ["--clauses", "--arguments"]]
    times = [[parse(treemill, words, folder, *it) for it in flags] for _ in range(5)]
    plain, both = map(min, zip(*times, strict=True))
    return float(both / plain - 1)


def main() -> None:
    built = Path(__file__).resolve().parent.parent / "target/release/treemill"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--treemill", default=str(built))
    parser.add_argument("--efforts", nargs="+", default=list(TARGETS))
    parser.add_argument("--spacy", action="store_true", help="add a row for en_core_web_sm")
    arguments = parser.parse_args()
    print("| on gum-dev, ewt-dev | F1 | understood found, % | lemmas right, % | words a second |")
    print("| --- | --: | --: | --: | --: |")
    missed = False
    with tempfile.TemporaryDirectory() as name:
        for effort in arguments.efforts:
            analyse = ours(arguments.treemill, effort, Path(name))
            f1, understood, lemmas, _ = print_row(f"`{effort}`", arguments.data, analyse)
            missed |= min(f1) < TARGETS.get(effort, 0) or min(lemmas) < LEMMA_TARGET
            missed |= any(map(float.__lt__, understood, UNDERSTOOD_TARGETS))
        if arguments.spacy:
            print_row("spaCy's `en_core_web_sm`", arguments.data, spacys)
        added = cost(arguments.treemill, arguments.data, Path(name))
    print(f"\n--clauses --arguments add {added:.1%} to a `balanced` run")
    sys.exit(missed or added >= MAX_COST)


if __name__ == "__main__":
    main()
