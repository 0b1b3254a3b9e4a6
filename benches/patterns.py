#!/usr/bin/env python3
"""Holds `treemill extract` to pytregex: the same nodes for each of patterns.txt, and the speed.

Each side reads the trees once and searches for every pattern; times are CPU time. treemill's also
has its start and its CSV in it. Exits with 1 if a pattern differs or the speed misses its target.
"""

import argparse
import csv
import io
import resource
import subprocess
import sys
import time
from pathlib import Path

from pytregex.tree import Tree
from pytregex.tregex import TregexPattern

HERE = Path(__file__).resolve().parent
TARGET = 50

Place = tuple[int, int, int]
"""A node's sentence, first word and depth."""


def read_patterns() -> list[tuple[str, str]]:
    """Each pattern for treemill, and for pytregex."""
    lines = (HERE / "patterns.txt").read_text(encoding="utf-8").splitlines()
    forms = [line.split(" ⇒ ") for line in lines if line and not line.startswith("#")]
    return [(both[0], both[-1]) for both in forms]


def places_of(trees: list[Tree]) -> dict[int, Place]:
    places = {}
    for sentence, tree in enumerate(trees, 1):
        words, waiting = 0, [(tree, 0)]
        while waiting:
            node, depth = waiting.pop()
            places[id(node)] = sentence, words, depth
            words += not node.children
            waiting.extend((child, depth + 1) for child in reversed(node.children))
    return places


def run_pytregex(text: str, patterns: list[str]) -> tuple[list[set[Place]], float]:
    began = time.process_time()
    trees = list(Tree.fromstring(text))
    matches = [TregexPattern(pattern).findall(trees) for pattern in patterns]
    seconds = time.process_time() - began
    places = places_of(trees)
    return [{places[id(node)] for node in nodes} for nodes in matches], seconds


def run_treemill(program: str, text: str, patterns: list[str]) -> tuple[list[set[Place]], float]:
    flags = [f"--named-pattern={number}={pattern}" for number, pattern in enumerate(patterns)]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    table = subprocess.check_output([program, "extract", *flags], input=text, encoding="utf-8")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    matches: list[set[Place]] = [set() for _ in patterns]
    for row in csv.DictReader(io.StringIO(table)):
        place = int(row["sentence"]), int(row["start"]), int(row["depth"])
        matches[int(row["pattern"])].add(place)
    return matches, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trees", type=Path, help="one tree a line, with no traces")
    parser.add_argument("--treemill", default=str(HERE.parent / "target/release/treemill"))
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take every N-th tree")
    parser.add_argument("--untimed", action="store_true", help="compare only the matches")
    arguments = parser.parse_args()
    lines = arguments.trees.read_text(encoding="utf-8").split("\n")
    text = "\n".join(lines[:: arguments.every])
    patterns = read_patterns()
    ours, our_seconds = run_treemill(arguments.treemill, text, [own for own, _ in patterns])
    theirs, their_seconds = run_pytregex(text, [form for _, form in patterns])
    agreed = 0
    for (pattern, _), found, expected in zip(patterns, ours, theirs, strict=True):
        if found != expected:
            print(f"{pattern}: differs at (sentence, word, depth) {sorted(found ^ expected)[:5]}")
        elif not found:
            print(f"{pattern}: matches nothing, so it shows nothing")
        else:
            agreed += 1
    print(f"{agreed} of {len(patterns)} patterns agree, on {sum(map(len, theirs)):,} nodes")
    ratio = their_seconds / our_seconds
    if not arguments.untimed:
        print(f"treemill {our_seconds:.2f} s, pytregex {their_seconds:.1f} s: ", end="")
        print(f"{ratio:.0f} times the speed (target: {TARGET})")
    return int(agreed < len(patterns) or not (arguments.untimed or ratio >= TARGET))


if __name__ == "__main__":
    sys.exit(main())
