#!/usr/bin/env python3
"""Plots F1 by speed and time by length. It needs matplotlib, and the JSON of compare.py."""

import argparse
import json
import statistics
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Any

from comparison.bench import Bench, Command, run
from comparison.rows import tokens
from matplotlib import pyplot

ROOT = Path(__file__).resolve().parent.parent
EFFORTS = ["fast", "balanced", "best", "max"]
MIN_SENTENCES = 5
LLNCKY_EVERY = 20


def new_axes(x_label: str, y_label: str) -> Any:
    _, axes = pyplot.subplots(figsize=(6.4, 3.8), layout="constrained")
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def time_by_length(bench: Bench, markov: Path) -> None:
    """The median of `micros` at each length that a few sentences have."""
    axes = new_axes("tokens in the sentence", "microseconds")
    runs: dict[str, Command] = {"Markov model, exact CKY": ["-g", markov]}
    runs |= {effort: ["--effort", effort] for effort in reversed(EFFORTS)}
    for name, flags in runs.items():
        bench.parse([bench.data_file("treebanks/masc-dev.tagged"), *flags])
        times = defaultdict(list)
        for length, micros in zip(bench.column("tokens"), bench.column("micros"), strict=True):
            times[int(length)].append(int(micros))
        lengths = sorted(length for length in times if len(times[length]) >= MIN_SENTENCES)
        medians = [statistics.median(times[length]) for length in lengths]
        axes.semilogy(lengths, medians, label=name)
    axes.legend(frameon=False)


def markov_points(bench: Bench, markov: Path) -> dict[str, tuple[float, float]]:
    """Both parsers search that grammar exactly, so the F1 is the grammar's."""
    lines = bench.lines("treebanks/masc-dev.tagged")
    seconds = bench.parse([bench.write("input.tagged", lines), "-g", markov])
    gold = bench.data_file("treebanks/masc-dev.mrg")
    f1 = json.loads(run([bench.treemill, "eval", gold, bench.output, "--json"]).output)["f1"]
    export: Command = [bench.treemill, "grammar", "export", markov, "--terminals", "tags"]
    rules = bench.write("rules", run([*export, "--to", "llncky"]).output.splitlines())
    sample = [" ".join(tag for _, tag in tokens(line)) for line in lines[::LLNCKY_EVERY]]
    peer = run([bench.peers["llncky"], bench.write("tags", sample), rules])
    return {
        "Markov model": (len(lines) / seconds, f1),
        "llncky": (len(sample) / peer.seconds, f1),
    }


def accuracy_by_speed(rows: dict[str, Any], points: dict[str, tuple[float, float]]) -> None:
    axes = new_axes("sentences a second, on one thread", "F1 on masc-dev")
    for effort in EFFORTS:
        row = rows[effort]
        points[effort] = row["sentences"] / row["seconds"], row["f1"]
    points["Berkeley"] = row["sentences"] / row["peer_seconds"], row["peer_f1"]
    for name, (speed, f1) in points.items():
        print(f"{name:26}{speed:10.1f} a second, F1 {f1:.2f}")
        axes.semilogx(speed, f1, "o", color="gray" if name.startswith(("Berk", "lln")) else "C0")
        rise = -15 if name == "balanced" else 7
        axes.annotate(name, (speed, f1), (0, rise), textcoords="offset points", ha="center")
    axes.margins(0.18)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="from compare.py --json, with Berkeley's rows")
    parser.add_argument("--data", type=Path, required=True, help="as for compare.py")
    parser.add_argument("--llncky", type=Path, required=True, metavar="PROGRAM")
    parser.add_argument("--treemill", type=Path, default=ROOT / "target/release/treemill")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        peers = {"llncky": arguments.llncky}
        bench = Bench(arguments.treemill, arguments.data, peers, Path(folder), every=1, runs=1)
        markov = bench.folder / "markov.model"
        trees = bench.data_file("treebanks/masc-train.mrg")
        run([bench.treemill, "train", trees, "--kind", "markov", "-o", markov])
        time_by_length(bench, markov)
        pyplot.savefig(ROOT / "docs/time-by-length.png", dpi=110)
        rows = json.loads(arguments.results.read_bytes())["rows"]
        accuracy_by_speed(rows, markov_points(bench, markov))
        pyplot.savefig(ROOT / "docs/accuracy-by-speed.png", dpi=110)


if __name__ == "__main__":
    main()
