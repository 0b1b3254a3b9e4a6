#!/usr/bin/env python3
"""How fast a run is questioned, beside an earlier treemill, as ratios from one run. Linux only.

Usage: benches/questions.py TEXT --earlier PROGRAM

Exits with 1 if a ratio misses its target. Those are for 2 million words, beside commit 10bd481.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from scaling import ROOT, Finding, Usage, report, watch

RARE = ["extract", "--pattern", "VP < (VBD < gave) < NP < PP"]
QUESTIONS = {
    "a pattern with a word": (RARE, 20),
    "VP < (VP < VBN)": (["extract", "--pattern", "VP < (VP < VBN)"], 2),
    "--label NP": (["extract", "--label", "NP"], 2),
    "--to dependencies": (["convert", "--to", "dependencies"], 2),
}
ROUNDS = 3


def best(*command: str | Path) -> Usage:
    def once() -> Usage:
        return watch(subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE))

    return min((once() for _ in range(ROUNDS)), key=lambda usage: usage.wall)


def findings(treemill: str, earlier: str, run: Path, folder: Path) -> Iterator[Finding]:
    sizes = {path.name: path.stat().st_size for path in run.iterdir()}
    added = sizes["details.jsonl"] + sizes["documents.csv"]
    yield Finding("disk for details and documents", added / (sum(sizes.values()) - added), high=0.5)
    treebank = folder / "treebank.mrg"
    shutil.copy(run / "trees.mrg", treebank)
    for name, (question, target) in QUESTIONS.items():
        before = best(earlier, *question, treebank).cpu
        for source in [run, treebank]:
            one = best(treemill, *question, source, "-j1")
            yield Finding(f"{source.stem}, {name}: speed", before / one.cpu, low=target)
            if question != RARE:
                two = best(treemill, *question, source, "-j2")
                yield Finding("  on two threads", one.wall / two.wall, low=1.8)
    once, tenfold = (best(treemill, "extract", "--label=NP", *[run] * n) for n in (1, 10))
    yield Finding("peak memory for ten times the run", tenfold.peak_mb / once.peak_mb, high=1.2)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("text", type=Path, help="a corpus to parse, or its run")
    parser.add_argument("--earlier", required=True, metavar="PROGRAM")
    parser.add_argument("--treemill", default=str(ROOT / "target/release/treemill"))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, run = Path(name), arguments.text
        if not (run / "summary.json").exists():
            run = folder / "run"
            subprocess.run([arguments.treemill, "parse", arguments.text, "-o", run], check=True)
        return int(not report(findings(arguments.treemill, arguments.earlier, run, folder)))


if __name__ == "__main__":
    sys.exit(main())
