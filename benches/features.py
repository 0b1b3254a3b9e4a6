#!/usr/bin/env python3
"""Each feature through the program and through Python, on a small text and a large one. Linux only.

Usage: benches/features.py TEXT

Both sides are whole processes on one thread, in CPU time. TEXT has a paragraph on each line. It
needs release builds of both: `cargo build --release`, and `pip install .`.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from scaling import ROOT, watch

SMALL_PARAGRAPHS = 10
PASSIVE = "VP < (VP < VBN)"
PARSING = {
    "trees": ([], "str(result.tree)"),
    "phrases": (["--extract=NP"], "result.constituents('NP')"),
    "a pattern": ([f"--pattern={PASSIVE}"], f"result.matches('{PASSIVE}')"),
    "chunks": (["--chunks"], "result.chunks()"),
    "clauses and arguments": (["--clauses", "--arguments"], "result.clauses(), result.arguments()"),
    "measures": (["--measures"], "result.measures()"),
}
ASKING = {
    "trees": (["convert", "--to=trees"], "str(result.tree)"),
    "phrases": (["extract", "--label=NP"], "result.constituents('NP')"),
    "a pattern": (["extract", f"--pattern={PASSIVE}"], f"result.matches('{PASSIVE}')"),
    "chunks": (["extract", "--chunks"], "result.chunks()"),
    "clauses": (["extract", "--clauses"], "result.clauses()"),
    "measures": (["stats", "--by=document"], "result.measures()"),
}
PARSE = """
texts = (json.loads(line)["text"] for line in open(sys.argv[1], encoding="utf-8"))
documents = treemill.Parser().parse_texts(texts, threads=1)
"""
OPEN = "documents = (it.results for it in treemill.open_run(sys.argv[1]).documents())"


def seconds(*command: str | Path) -> float:
    return watch(subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)).cpu


def in_python(start: str, work: str, path: Path) -> float:
    loop = f"for results in documents:\n for result in results: {work}"
    return seconds(sys.executable, "-c", f"import json, sys, treemill\n{start}\n{loop}", path)


def measure(treemill: str, paragraphs: list[str], folder: Path) -> dict[str, tuple[float, float]]:
    """Each row's seconds, in the program and in Python."""
    corpus, run = folder / "corpus.jsonl", folder / "run"
    corpus.write_text("".join(json.dumps({"text": text}) + "\n" for text in paragraphs), "utf-8")
    rows = {}
    for name, (flags, work) in PARSING.items():
        program = seconds(treemill, "parse", corpus, "-j1", "--force", "-o", run, *flags)
        rows[f"parse: {name}"] = program, in_python(PARSE, work, corpus)
    for name, (command, work) in ASKING.items():
        rows[f"a run: {name}"] = seconds(treemill, *command, "-j1", run), in_python(OPEN, work, run)
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("text", type=Path)
    parser.add_argument("--treemill", default=str(ROOT / "target/release/treemill"))
    arguments = parser.parse_args()
    paragraphs = arguments.text.read_text("utf-8").splitlines()
    with tempfile.TemporaryDirectory() as name:
        small = measure(arguments.treemill, paragraphs[:SMALL_PARAGRAPHS], Path(name))
        large = measure(arguments.treemill, paragraphs, Path(name))
        tokens = json.loads(Path(name, "run/summary.json").read_text("utf-8"))["tokens"]
    print(f"{'':30}{f'{SMALL_PARAGRAPHS} paragraphs, ms':>20}{f'{tokens:,} tokens, a second':>30}")
    print(f"{'':30}{'program':>10}{'Python':>10}{'program':>15}{'Python':>15}")
    for row, times in large.items():
        waits = "".join(f"{1000 * time:10.0f}" for time in small[row])
        print(f"{row:30}{waits}{''.join(f'{tokens / time:15,.0f}' for time in times)}")


if __name__ == "__main__":
    main()
