#!/usr/bin/env python3
"""Precision and recall of extracted phrases, as the tables of docs/extraction.md.

A phrase is right if the treebank has the same label over exactly the same tokens. Exits with 1
unless partial parses have a higher F1, for each label, than the longest match from left to right.
"""

import argparse
import csv
import io
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path

LABELS = ["NP", "VP", "PP"]
CONFIDENCES = ["0", "0.5", "0.7", "0.9"]
SMALL_TREEBANK = 200

Row = dict[str, str]
Phrase = tuple[int, str, int, int]
"""Sentence, label, start and end."""


def read_rows(table: str) -> list[Row]:
    return list(csv.DictReader(io.StringIO(table)))


def phrase(row: Row) -> Phrase:
    return int(row["sentence"]), row["label"], int(row["start"]), int(row["end"])


@dataclass
class Treemill:
    program: str
    folder: Path

    def run(self, *arguments: str | Path, text: str | None = None) -> str:
        return subprocess.check_output([self.program, *arguments], input=text, encoding="utf-8")

    def parse(self, lines: list[str], *flags: str | Path) -> tuple[list[Row], list[Phrase]]:
        """The rows of stats.csv, and the phrases."""
        run = self.folder / "run"
        job = ["parse", "-q", "--input-format", "tagged", "--extract", ",".join(LABELS)]
        self.run(*job, "--force", "-o", run, *flags, text="\n".join(lines))
        stats, found = (run / name for name in ["stats.csv", "constituents.csv"])
        phrases = map(phrase, read_rows(found.read_text(encoding="utf-8")))
        return read_rows(stats.read_text(encoding="utf-8")), list(phrases)


def print_header(title: str) -> None:
    print(f"\n| {title} |", *(f"{label} precision | recall | F1 |" for label in LABELS))
    print("| --- |" + " --: |" * 3 * len(LABELS))


def print_scores(name: str, found: list[Phrase], gold: list[Phrase]) -> list[float]:
    """Prints one row of a table, and gives each label's F1."""
    cells, f1 = [], []
    for label in LABELS:
        ours, theirs = (Counter(it for it in side if it[1] == label) for side in (found, gold))
        right = 100 * (ours & theirs).total()
        f1.append(2 * right / (ours.total() + theirs.total()))
        cells += [right / max(ours.total(), 1), right / theirs.total(), f1[-1]]
    print(f"| {name} |", *(f"{cell:.1f} |" for cell in cells))
    return f1


def longest_matches(treemill: Treemill, model: Path, lines: dict[int, str]) -> list[Phrase]:
    """From the left of each sentence, takes the longest phrase that the grammar has, and goes on.

    Each stretch is parsed alone. With a rare tag as the start symbol it has no full parse, so it
    comes out as one fragment just where some phrase spans it. That start reaches no phrase, so all
    count as equally common, and the fragment is the one that makes its words most probable.
    """
    tokens = {sentence: line.split(" ") for sentence, line in lines.items()}
    starts, taken = dict.fromkeys(lines, 0), []
    while starts:
        spans = [
            (sentence, start, end)
            for sentence, start in starts.items()
            for end in range(start + 1, len(tokens[sentence]) + 1)
        ]
        stretches = [" ".join(tokens[sentence][start:end]) for sentence, start, end in spans]
        stats, phrases = treemill.parse(stretches, "-g", model, "--start", "LS")
        inside = defaultdict(list)
        for number, label, first, last in phrases:
            inside[number].append((label, first, last))
        whole = [number for number, row in enumerate(stats, 1) if row["fragments"] == "1"]
        longest = {spans[number - 1][0]: number for number in whole}
        starts = {}
        for number in longest.values():
            sentence, start, end = spans[number - 1]
            taken += [(sentence, label, start + a, start + b) for label, a, b in inside[number]]
            if end < len(tokens[sentence]):
                starts[sentence] = end
    return taken


def score_partial_parses(
    treemill: Treemill, train: Path, lines: list[str], gold: list[Phrase]
) -> bool:
    trees = treemill.run("convert", train, "--to", "trees").splitlines()
    few = trees[:: len(trees) // SMALL_TREEBANK][:SMALL_TREEBANK]
    model = treemill.folder / "small.model"
    treemill.run("train", "-", "-o", model, "--kind", "markov", text="\n".join(few))
    stats, found = treemill.parse(lines, "-g", model)
    numbers = [int(row["sentence"]) for row in stats if row["status"] == "partial"]
    partial = {number: lines[number - 1] for number in numbers}
    found, gold = ([it for it in side if it[0] in partial] for side in (found, gold))
    print(f"\n{len(partial):,} of {len(lines):,} sentences have no full parse.")
    print_header("cover")
    ours = print_scores("partial parse", found, gold)
    greedy = print_scores("longest match", longest_matches(treemill, model, partial), gold)
    return all(own > other for own, other in zip(ours, greedy, strict=True))


def main() -> int:
    built = Path(__file__).resolve().parent.parent / "target/release/treemill"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dev", type=Path, help="the trees to score on")
    parser.add_argument("train", type=Path, nargs="?", help="for the table of partial parses")
    parser.add_argument("--treemill", default=str(built))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        treemill = Treemill(arguments.treemill, Path(folder))
        lines = treemill.run("convert", arguments.dev, "--to", "tagged").split("\n")[:-1]
        table = treemill.run("extract", arguments.dev, "--label", ",".join(LABELS))
        gold = [phrase(row) for row in read_rows(table)]
        print_header("`--min-confidence`")
        for least in CONFIDENCES:
            print_scores(least, treemill.parse(lines, "--min-confidence", least)[1], gold)
        if arguments.train and not score_partial_parses(treemill, arguments.train, lines, gold):
            print("MISSED: longest match does as well for some label")
            return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
