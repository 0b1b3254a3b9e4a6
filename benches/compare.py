#!/usr/bin/env python3
"""treemill beside other parsers: whole processes, one thread each, CPU time. Unix only.

Runs each row whose peer is given, and exits with 1 if a target is missed or the results differ.
"""

import argparse
import json
import sys
import tempfile
from dataclasses import asdict
from pathlib import Path

from comparison.bench import Bench, Result
from comparison.rows import ROWS

ROOT = Path(__file__).resolve().parent.parent


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be 1 or more")
    return int(text)


def read_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, required=True, help="the folder with grammars/, treebanks/, peers/")
    add("--treemill", type=Path, default=ROOT / "target/release/treemill", metavar="PROGRAM")
    add("--llncky", type=Path, metavar="PROGRAM", help="Mark Johnson's CKY parser")
    add("--berkeley", type=Path, metavar="JAR", help="BerkeleyParser-1.7.jar; needs java")
    add("--nltk", type=Path, metavar="PYTHON", help="a Python that has NLTK")
    add("--earlier", type=Path, metavar="PROGRAM", help="treemill as built at commit 5e4919f")
    add("--released", type=Path, metavar="PROGRAM", help="treemill as built at commit 10bd481")
    add("--rows", nargs="+", choices=ROWS, metavar="ROW", help=f"any of: {', '.join(ROWS)}")
    add("--every", type=positive, default=1, metavar="N", help="give both sides each Nth sentence")
    add("--runs", type=positive, default=3, metavar="N", help="time treemill by its best of N runs")
    add("--json", type=Path, metavar="PATH", help="write the results here too")
    arguments = parser.parse_args()
    for flag in ["data", "treemill", "llncky", "berkeley", "nltk", "earlier", "released"]:
        if (path := getattr(arguments, flag)) and not path.exists():
            parser.error(f"--{flag}: {path} does not exist")
    lacking = {
        name: row.peer for name, row in ROWS.items() if row.peer and not vars(arguments)[row.peer]
    }
    for name in arguments.rows or []:
        if name in lacking:
            parser.error(f"the row {name} needs --{lacking[name]}")
    if not arguments.rows:
        arguments.rows = [name for name in ROWS if name not in lacking]
        for name, peer in lacking.items():
            print(f"{name}: not run without --{peer}", file=sys.stderr)
    return arguments


def line(name: str, result: Result) -> str:
    target = "" if result.target is None else f"{result.target:.3g}"
    share = "" if result.avx2_share is None else f"{result.avx2_share:.0%}"
    notes = [] if result.f1 is None else [f"F1 {result.f1:.1f} against {result.peer_f1:.1f}"]
    notes += [f"MISSED: {miss}" for miss in result.misses]
    return (
        f"{name:20}{result.sentences:9}{result.sentences / result.seconds:11.1f}"
        f"{result.sentences / result.peer_seconds:9.1f}{result.ratio:9.1f}"
        f"{target:>8}{share:>6}  {'; '.join(notes)}"
    ).rstrip()


def main() -> int:
    arguments = read_arguments()
    results = {}
    print(f"{'row':20}{'sentences':>9}{'a second':>11}{'peer':>9}{'ratio':>9}  target  AVX2")
    with tempfile.TemporaryDirectory() as folder:
        peers = {row.peer: vars(arguments)[row.peer] for row in ROWS.values() if row.peer}
        bench = Bench(
            arguments.treemill, arguments.data, peers, Path(folder), arguments.every, arguments.runs
        )
        for name in arguments.rows:
            result = ROWS[name].measure(bench)
            print(line(name, result), flush=True)
            results[name] = asdict(result) | {"ratio": result.ratio, "misses": result.misses}
            if arguments.json:
                report = {"every": arguments.every, "rows": results}
                arguments.json.write_text(json.dumps(report, indent=2) + "\n")
    return int(any(result["misses"] for result in results.values()))


if __name__ == "__main__":
    sys.exit(main())
