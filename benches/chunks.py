#!/usr/bin/env python3
"""F1 of --chunks on CoNLL-2000's data. A chunk is right if its label and both its ends are."""

import argparse
import csv
import gzip
import subprocess
import sys
import tempfile
from pathlib import Path

TARGETS = {"balanced": 95.0, "max": 96.0}

Chunk = tuple[int, str, int, int]
"""Sentence, label, start and end."""


def gold_chunks(sentences: list[str]) -> set[Chunk]:
    chunks: list[Chunk] = []
    for number, sentence in enumerate(sentences, 1):
        for position, line in enumerate(sentence.splitlines()):
            kind, _, label = line.split()[2].partition("-")
            if kind != "O":
                start = chunks.pop()[2] if kind == "I" else position
                chunks.append((number, label, start, position + 1))
    return set(chunks)


def our_chunks(treemill: str, text: str, *flags: str) -> set[Chunk]:
    with tempfile.TemporaryDirectory() as run:
        command = [treemill, "parse", "-q", "--chunks", "-o", run, *flags]
        subprocess.run(command, input=text, encoding="utf-8", check=True)
        with Path(run, "chunks.csv").open(newline="", encoding="utf-8") as table:
            rows = list(csv.DictReader(table))
    return {(int(it["sentence"]), it["label"], int(it["start"]), int(it["end"])) for it in rows}


def main() -> None:
    built = Path(__file__).resolve().parent.parent / "target/release/treemill"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("gold", type=Path, help="word, tag and BIO tag a line, under gzip")
    parser.add_argument("--treemill", default=str(built))
    parser.add_argument("--efforts", nargs="+", default=list(TARGETS))
    arguments = parser.parse_args()
    with gzip.open(arguments.gold, "rt", encoding="utf-8") as file:
        tagged = file.read()
    sentences = tagged.strip().split("\n\n")
    words = "\n".join(" ".join(row.split()[0] for row in it.splitlines()) for it in sentences)
    inputs = [[words, "--input-format", "tokens"], [tagged]]
    gold, missed = gold_chunks(sentences), False
    print("| effort | from words | with the file's tags |")
    print("| --- | --: | --: |")
    for effort in arguments.efforts:
        runs = [our_chunks(arguments.treemill, *it, "--effort", effort) for it in inputs]
        scores = [round(200 * len(ours & gold) / (len(ours) + len(gold)), 1) for ours in runs]
        print(f"| `{effort}` |", *(f"{score} |" for score in scores), flush=True)
        missed |= min(scores) < TARGETS.get(effort, 0)
    sys.exit(missed)


if __name__ == "__main__":
    main()
