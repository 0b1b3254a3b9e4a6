#!/usr/bin/env python3
"""Precision and recall of extracted phrases, as the table of docs/extraction.md.

A phrase is right if the treebank has the same label over exactly the same tokens.
"""

import argparse
import csv
import io
import subprocess
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

LABELS = ["NP", "VP", "PP"]
CONFIDENCES = ["0", "0.5", "0.7", "0.9"]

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

    def parse(self, lines: list[str], *flags: str | Path) -> list[Phrase]:
        run = self.folder / "run"
        job = ["parse", "-q", "--input-format", "tagged", "--extract", ",".join(LABELS)]
        self.run(*job, "--force", "-o", run, *flags, text="\n".join(lines))
        table = (run / "constituents.csv").read_text(encoding="utf-8")
        return [phrase(row) for row in read_rows(table)]


def print_header(title: str) -> None:
    print(f"\n| {title} |", *(f"{label} precision | recall | F1 |" for label in LABELS))
    print("| --- |" + " --: |" * 3 * len(LABELS))


def print_scores(name: str, found: list[Phrase], gold: list[Phrase]) -> None:
    cells = []
    for label in LABELS:
        ours, theirs = (Counter(it for it in side if it[1] == label) for side in (found, gold))
        right = 100 * (ours & theirs).total()
        f1 = 2 * right / (ours.total() + theirs.total())
        cells += [right / max(ours.total(), 1), right / theirs.total(), f1]
    print(f"| {name} |", *(f"{cell:.1f} |" for cell in cells))


def main() -> None:
    built = Path(__file__).resolve().parent.parent / "target/release/treemill"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dev", type=Path, help="the trees to score on")
    parser.add_argument("--treemill", default=str(built))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        treemill = Treemill(arguments.treemill, Path(folder))
        lines = treemill.run("convert", arguments.dev, "--to", "tagged").split("\n")[:-1]
        table = treemill.run("extract", arguments.dev, "--label", ",".join(LABELS))
        gold = [phrase(row) for row in read_rows(table)]
        print_header("`--min-confidence`")
        for least in CONFIDENCES:
            print_scores(least, treemill.parse(lines, "--min-confidence", least), gold)


if __name__ == "__main__":
    main()
