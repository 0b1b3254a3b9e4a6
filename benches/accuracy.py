#!/usr/bin/env python3
"""The English model's scores at one effort, as in its card, and what --recheck buys. Unix only."""

import argparse
import csv
import io
import json
import tempfile
from pathlib import Path
from typing import Any

from comparison.bench import Bench, Command, run
from comparison.rows import tokens

ROOT = Path(__file__).resolve().parent.parent
RELABEL = ["--relabel", "CAPTION=,HEADING=,TITLE=,REF=,CIT=X,EQUA=X,NX=NML"]
SURE = 0.95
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


def with_given_tags(bench: Bench, corpus: str, effort: str) -> None:
    gold = bench.data_file(f"treebanks/{corpus}-dev.functions.mrg.gz")
    functions = ["--function-tags"] if effort == "max" else []
    tagged = bench.data_file(f"treebanks/{corpus}-dev.tagged")
    seconds = bench.parse([tagged, "--effort", effort, "--extract", "*", *functions])
    scores, right = score(bench, gold, *functions), constituents(bench, gold)
    keys = zip(*(bench.column(it, "constituents") for it in KEY), strict=True)
    confidences = bench.column("confidence", "constituents")
    sure = [key in right for key, it in zip(keys, confidences, strict=True) if float(it) > SURE]
    print(f"{corpus}: F1 {scores['f1']:.2f} in {seconds:.1f} s")
    print(
        f"  {len(sure) / len(confidences):.0%} of the constituents have a confidence over {SURE}, "
        f"and {sum(sure) / len(sure):.1%} of those are right"
    )
    if tags := scores.get("function_tags"):
        kinds = ", ".join(f"{name} {it['f1']:.1f}" for name, it in tags["tags"].items())
        print(f"  function tags: F1 {tags['f1']:.1f}; {kinds}")


def without_tags(bench: Bench, effort: str) -> None:
    lines = bench.lines("treebanks/masc-dev.tagged")
    words = bench.write("words.txt", (" ".join(word for word, _ in tokens(it)) for it in lines))
    bench.parse([words, "--input-format", "tokens", "--effort", effort])
    print(f"masc, no tags: F1 {score(bench, bench.data_file('treebanks/masc-dev.mrg'))['f1']:.2f}")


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
    add("--recheck", nargs="+", default=[], metavar="P", help="also score masc-dev with each P")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(arguments.treemill, arguments.data, {}, Path(folder), every=1, runs=1)
        for corpus in ["masc", "gum", "craft"]:
            with_given_tags(bench, corpus, arguments.effort)
        without_tags(bench, arguments.effort)
        for threshold in arguments.recheck:
            rechecked(bench, arguments.effort, threshold)


if __name__ == "__main__":
    main()
