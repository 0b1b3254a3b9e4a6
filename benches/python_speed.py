#!/usr/bin/env python3
"""parse_many and Spark beside the program, in wall time on a quiet machine with two free cores.

Usage: benches/python_speed.py [--treemill PROGRAM] [--corpus TAGGED] [CHECK...]

It needs release builds of both: `cargo build --release`, and `pip install ".[spark]"`.
Exits with 1 if either misses its target.
"""

import argparse
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import treemill

ROOT = Path(__file__).resolve().parent.parent
TARGET = 0.9
SPARK_TARGET = 0.75
ROUNDS = 3


def timed(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


@dataclass
class Bench:
    treemill: str
    lines: list[bytes]
    folder: Path

    def program(self, corpus: Path, threads: int, *flags: str) -> None:
        command = [self.treemill, "parse", str(corpus), "-q", f"-j{threads}", *flags]
        with (self.folder / "program.mrg").open("wb") as trees:
            subprocess.run(command, stdout=trees, check=True)

    def corpus(self, core_seconds: float) -> tuple[Path, int]:
        """The given corpus, repeated to make about so much work, and its number of sentences."""
        path = self.folder / "corpus.tagged"
        trial = self.lines * (1 + 10_000 // len(self.lines))
        path.write_bytes(b"".join(trial))
        before = os.times().children_user
        self.program(path, 1)
        lines = trial * math.ceil(core_seconds / (os.times().children_user - before))
        path.write_bytes(b"".join(lines))
        return path, len(lines)


def parse_many(bench: Bench) -> bool:
    """Each side loads the model and writes every tree. Python's sentences are lists already."""
    corpus, count = bench.corpus(3)
    split = (line.split() for line in corpus.read_bytes().splitlines())
    pairs = ((token.decode().rpartition("/") for token in tokens) for tokens in split)
    sentences = [[(word, tag) for word, _, tag in tokens] for tokens in pairs]
    ours = bench.folder / "python.mrg"

    def in_python(threads: int) -> None:
        with ours.open("w", encoding="utf-8") as trees:
            for result in treemill.Parser().parse_many(sentences, threads=threads):
                trees.write(f"{result.tree}\n")

    met = True
    for threads in (1, 2):
        sides = [partial(bench.program, corpus, threads), partial(in_python, threads)]
        rounds = [[timed(side) for side in sides] for _ in range(ROUNDS)]
        program, python = (count / min(seconds) for seconds in zip(*rounds, strict=True))
        if ours.read_bytes() != (bench.folder / "program.mrg").read_bytes():
            sys.exit("parse_many and the program gave different trees")
        met &= python >= TARGET * program
        print(
            f"-j{threads}, {count:,} sentences, best of {ROUNDS}: program {program:,.0f}/s, "
            f"parse_many {python:,.0f}/s, ratio {python / program:.2f} (at least {TARGET})"
        )
    return met


def spark(bench: Bench) -> bool:
    """Tagged text to trees and statistics on disk: a run folder, or Parquet."""
    import pyspark
    from pyspark.sql import SparkSession

    from treemill.spark import parse, split_tagged

    os.environ.update(
        SPARK_HOME=str(Path(pyspark.__file__).parent),
        SPARK_SCALA_VERSION="2.13",
        SPARK_LOCAL_IP="127.0.0.1",
        SPARK_LOCAL_HOSTNAME="127.0.0.1",
        PYSPARK_PYTHON=sys.executable,
    )
    corpus, count = bench.corpus(30)
    program = timed(lambda: bench.program(corpus, 2, "-o", str(bench.folder / "run")))
    print(f"{count:,} sentences: program on two threads {count / program:,.0f}/s")

    began = time.perf_counter()
    builder = SparkSession.builder.master("local-cluster[2,1,1024]")
    settings = {
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.files.openCostInBytes": "64k",  # As docs/spark.md advises.
    }
    with builder.config(map=settings).getOrCreate() as session:
        output = str(bench.folder / "parquet")
        parsed = parse(split_tagged(session.read.text(str(corpus))).drop("value"))
        job = partial(parsed.write.parquet, output, mode="overwrite")
        job()
        cold, warm = time.perf_counter() - began, timed(job)
        trees = [row.tree for row in session.read.parquet(output).select("tree").collect()]
    expected = (bench.folder / "run/trees.mrg").read_text(encoding="utf-8").splitlines()
    if sorted(trees) != sorted(expected):
        sys.exit("Spark and the program gave different trees")
    print(f"Spark on two executors, first job with start-up: {cold:.1f} s, {count / cold:,.0f}/s")
    print(f"Spark on two executors, second job: {count / warm:,.0f}/s, ratio {program / warm:.2f}")
    return program / warm >= SPARK_TARGET


CHECKS = {check.__name__: check for check in [parse_many, spark]}


def main() -> int:
    flags = argparse.ArgumentParser(description="parse_many and Spark beside the program.")
    flags.add_argument("checks", nargs="*", metavar="CHECK", help=f"any of: {', '.join(CHECKS)}")
    flags.add_argument("--treemill", default=str(ROOT / "target/release/treemill"))
    flags.add_argument("--corpus", type=Path, default=ROOT / "corpora/sample.tagged")
    arguments = flags.parse_args()
    if unknown := set(arguments.checks) - set(CHECKS):
        flags.error(f"no such check: {', '.join(unknown)}")
    lines = [line + b"\n" for line in arguments.corpus.read_bytes().splitlines() if line.strip()]
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(arguments.treemill, lines, Path(folder))
        met = [CHECKS[name](bench) for name in arguments.checks or CHECKS]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
