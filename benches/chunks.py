#!/usr/bin/env python3
"""F1 of --chunks on CoNLL-2000's data. A chunk is right if its label and both its ends are."""

import argparse
import csv
import gzip
import subprocess
import sys
import tempfile
from pathlib import Path

TARGETS = {"fast": 0.0, "balanced": 95.0, "max": 96.0}

Chunk = tuple[int, str, int, int]
"""Sentence, label, start and end."""


def gold_chunks(path: Path) -> set[Chunk]:
    with gzip.open(path, "rt", encoding="utf-8") as file:
        sentences = file.read().strip().split("\n\n")
    chunks: list[Chunk] = []
    for number, sentence in enumerate(sentences, 1):
        for position, line in enumerate(sentence.splitlines()):
            kind, _, label = line.split()[2].partition("-")
            if kind != "O":
                start = chunks.pop()[2] if kind == "I" else position
                chunks.append((number, label, start, position + 1))
    return set(chunks)


def our_chunks(treemill: str, *arguments: str | Path) -> set[Chunk]:
    with tempfile.TemporaryDirectory() as run:
        subprocess.run([treemill, "parse", "-q", "--chunks", "-o", run, *arguments], check=True)
        with open(Path(run, "chunks.csv"), newline="", encoding="utf-8") as table:
            rows = list(csv.DictReader(table))
    return {(int(it["sentence"]), it["label"], int(it["start"]), int(it["end"])) for it in rows}


def main() -> None:
    built = Path(__file__).resolve().parent.parent / "target/release/treemill"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("gold", type=Path, help="word, tag and BIO tag a line, under gzip")
    parser.add_argument("--treemill", default=str(built))
    parser.add_argument("--efforts", nargs="+", default=list(TARGETS))
    arguments = parser.parse_args()
    gold, missed = gold_chunks(arguments.gold), False
    print("| effort | F1 | with `--retag` |\n| --- | --: | --: |")
    for effort in arguments.efforts:
        command = [arguments.treemill, arguments.gold, "--effort", effort]
        runs = [our_chunks(*command, *flags) for flags in ([], ["--retag"])]
        plain, retagged = (200 * len(ours & gold) / (len(ours) + len(gold)) for ours in runs)
        print(f"| `{effort}` | {plain:.1f} | {retagged:.1f} |", flush=True)
        missed |= round(plain, 1) < TARGETS.get(effort, 0)
    sys.exit(missed)


if __name__ == "__main__":
    main()
