#!/usr/bin/env python3
"""How the pipeline scales with the corpus and with threads, as ratios from one run. Linux only.

Usage: benches/scaling.py [--treemill PROGRAM] [--sentences N] [CHECK...]

Exits with 1 if a ratio misses its target. Time ratios mean little on a busy machine.
"""

import argparse
import gzip
import os
import random
import select
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SMALL_GRAMMAR = ["-g", str(ROOT / "tests/common/tags.pcfg"), "--terminals", "tags"]
SAMPLE = (ROOT / "corpora/sample.tagged").read_text(encoding="utf-8").splitlines()


@dataclass
class Usage:
    wall: float = 0.0
    cpu: float = 0.0
    peak_mb: float = 0.0
    """Resident memory, mapped pages included."""
    threads: dict[str, tuple[str, float, float]] = field(default_factory=dict)
    """Each thread's name, and its seconds on a core and waiting for one, as last seen."""

    def running(self, name: str) -> float:
        return sum(running for own, running, _ in self.threads.values() if own == name)

    def busy(self, name: str) -> float:
        return sum(sum(seconds) for own, *seconds in self.threads.values() if own == name)


@dataclass
class Finding:
    what: str
    value: float
    low: float = 0.0
    high: float = float("inf")


def sample(pid: int, usage: Usage) -> None:
    """Reads /proc, since the peak that wait4 reports includes this script's own memory."""
    try:
        for line in Path(f"/proc/{pid}/status").read_text().splitlines():
            if line.startswith("VmHWM:"):
                usage.peak_mb = int(line.split()[1]) / 1024
        for task in Path(f"/proc/{pid}/task").iterdir():
            name = "writer" if task.name == str(pid) else (task / "comm").read_text().strip()
            running, waiting, _ = map(int, (task / "schedstat").read_text().split())
            usage.threads[task.name] = name, running / 1e9, waiting / 1e9
    except OSError:
        pass  # The thread has just ended.


def watch(process: subprocess.Popen[bytes]) -> Usage:
    """Waits for a process that has just begun."""
    usage, began = Usage(), time.perf_counter()
    with os.fdopen(os.pidfd_open(process.pid), "rb") as end:
        while not select.select([end], [], [], 0.01)[0]:
            sample(process.pid, usage)
    _, status, spent = os.wait4(process.pid, 0)
    usage.wall, usage.cpu = time.perf_counter() - began, spent.ru_utime + spent.ru_stime
    if status:
        sys.exit(process.communicate()[1].decode())
    return usage


def report(findings: Iterable[Finding]) -> bool:
    """Prints each, and says whether all met their targets."""
    all_met = True
    for found in findings:
        all_met &= (met := found.low <= found.value <= found.high)
        target = f"at least {found.low}" if found.low else f"at most {found.high}"
        print(
            f"{found.what:52}{found.value:8.2f}  {target:14}{'' if met else 'MISSED'}", flush=True
        )
    return all_met


@dataclass
class Bench:
    treemill: str
    folder: Path
    sentences: int

    def corpus(self, count: int, long_ones: int = 0) -> Path:
        """Sample sentences, each with a word of its own so that the vocabulary grows too."""
        path = self.folder / f"{count}-{long_ones}.tagged"
        if not path.exists():
            choose = random.Random(1).choice
            long_one = " ".join(" ".join(SAMPLE).split()[:250])
            with path.open("w", encoding="utf-8") as file:
                for number in range(count):
                    if long_ones and number % (count // long_ones) == 0:
                        print(long_one, file=file)
                    print(f"W{number:07}/NNP ,/, {choose(SAMPLE)}", file=file)
        return path

    def command(self, flags: list[str], output: str = "run") -> list[str]:
        shutil.rmtree(self.folder / output, ignore_errors=True)
        return [self.treemill, "parse", "-q", "-o", str(self.folder / output), *flags]

    def parse(self, corpus: Path, flags: list[str], piped: bool = False) -> Usage:
        command = self.command([*flags, "-" if piped else str(corpus)])
        feeder = subprocess.Popen(["cat", corpus], stdout=subprocess.PIPE) if piped else None
        stdin = feeder.stdout if feeder else None
        usage = watch(subprocess.Popen(command, stdin=stdin, stderr=subprocess.PIPE))
        if feeder:
            feeder.wait()
        return usage


def size(bench: Bench) -> Iterator[Finding]:
    """Ten times the corpus, with a small grammar, so that the pipeline is all there is."""
    plain = [bench.corpus(bench.sentences), bench.corpus(10 * bench.sentences)]
    packed = [path.with_suffix(".gz") for path in plain]
    for source, target in zip(plain, packed, strict=True):
        with source.open("rb") as text, gzip.open(target, "wb", compresslevel=1) as out:
            shutil.copyfileobj(text, out)
    for way, (short, long) in [("map", plain), ("pipe", plain), ("gzip", packed)]:
        flags = [*SMALL_GRAMMAR, "-j2"]
        # Ten small runs around the large one last as long, and so meet the same drift in speed.
        piped = way == "pipe"
        small = [bench.parse(short, flags, piped) for _ in range(5)]
        large = bench.parse(long, flags, piped)
        small += [bench.parse(short, flags, piped) for _ in range(5)]
        cpu = statistics.mean(usage.cpu for usage in small)
        peak_mb = statistics.mean(usage.peak_mb for usage in small)
        yield Finding(f"{way}: CPU time, 10 times the corpus", large.cpu / cpu, high=11.5)
        yield Finding(f"{way}: peak memory, the same", large.peak_mb / peak_mb, high=1.2)


def stages(bench: Bench) -> Iterator[Finding]:
    """The default run."""
    usage = bench.parse(bench.corpus(bench.sentences), ["-j2"])
    # The writer's thread loads the model first.
    start_up = bench.parse(bench.corpus(0), ["-j2"]).cpu
    spent = {"reader": usage.running("reader"), "writer": usage.running("writer") - start_up}
    for stage, seconds in spent.items():
        yield Finding(f"{stage}: % of CPU time", 100 * seconds / usage.cpu, high=1)
    yield Finding("peak MB on two threads", usage.peak_mb, high=150)


def threads_over_processes(bench: Bench) -> float:
    half, whole = bench.corpus(bench.sentences // 4), bench.corpus(bench.sentences // 2)
    commands = [bench.command(["-j1", str(half)], name) for name in "ab"]
    began = time.perf_counter()
    processes = [subprocess.Popen(line) for line in commands]
    if [process.wait() for process in processes] != [0, 0]:
        sys.exit("treemill failed")
    apart = time.perf_counter() - began
    return apart / bench.parse(whole, ["-j2"]).wall


def threads(bench: Bench) -> Iterator[Finding]:
    # A shared machine's speed drifts by more than the margin between one run and the next.
    ratio = statistics.median(threads_over_processes(bench) for _ in range(9))
    yield Finding("two threads' speed over two processes'", ratio, low=0.95)
    usage = bench.parse(bench.corpus(bench.sentences // 2, long_ones=5), ["-j2"])
    busy = usage.busy("worker") / (2 * usage.wall)
    yield Finding("share of time busy, with five 250-word sentences", busy, low=0.95)
    yield Finding("peak MB on two threads, the same", usage.peak_mb, high=150)


def extras(bench: Bench) -> Iterator[Finding]:
    corpus = bench.corpus(bench.sentences // 5)
    both = [["-j1"], ["-j1", "--extract", "NP", "--measures"]]
    rounds = [[bench.parse(corpus, flags).cpu for flags in both] for _ in range(7)]
    plain, more = map(min, zip(*rounds, strict=True))
    yield Finding("CPU time with --extract NP --measures", more / plain, high=1.1)


CHECKS: dict[str, Callable[[Bench], Iterator[Finding]]] = {
    check.__name__: check for check in [size, stages, threads, extras]
}


def main() -> int:
    parser = argparse.ArgumentParser(description="How the pipeline scales, as ratios.")
    parser.add_argument("checks", nargs="*", metavar="CHECK", help=f"any of: {', '.join(CHECKS)}")
    parser.add_argument("--treemill", default=str(ROOT / "target/release/treemill"))
    parser.add_argument("--sentences", type=int, default=100_000, help="in the smaller corpus")
    arguments = parser.parse_args()
    if unknown := set(arguments.checks) - set(CHECKS):
        parser.error(f"no such check: {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(arguments.treemill, Path(folder), arguments.sentences)
        met = [report(CHECKS[name](bench)) for name in arguments.checks or CHECKS]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
