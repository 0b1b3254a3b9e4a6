#!/usr/bin/env python3
"""Jobs whose cost could run away. Each must be cheap, or stop at a stated limit. Unix only.

Prints each job's CPU time, peak memory and output, and exits with 1 if one is over its limit.
To add a job, write a function that makes its files and gives its arguments, under `@row`.
"""

import argparse
import os
import resource
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CATALAN = ROOT / "grammars/catalan.cfg"
GIVE_UP_SECONDS = 60

Arguments = list[str | Path]
Job = Callable[[Path], Arguments]
"""Takes the data folder, and runs in an empty one."""


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    written: float
    """Megabytes of new files and standard output."""


@dataclass(frozen=True)
class Row:
    job: Job
    limit: Cost
    beside: Job | None
    """If given, the limit's seconds are a multiple of this job's."""


ROWS: dict[str, Row] = {}


def row(
    seconds: float = 2, megabytes: float = 400, written: float = 50, beside: Job | None = None
) -> Callable[[Job], Job]:
    def add(job: Job) -> Job:
        ROWS[job.__name__.replace("_", "-")] = Row(job, Cost(seconds, megabytes, written), beside)
        return job

    return add


def write(name: str, lines: Iterable[str]) -> str:
    Path(name).write_text("".join(f"{line}\n" for line in lines), "utf-8")
    return name


def lines(path: Path) -> list[str]:
    return path.read_text("utf-8").splitlines()


def parse(grammar: str | Path, sentences: Iterable[str], *flags: str) -> Arguments:
    return ["parse", write("in.txt", sentences), "-g", grammar, "-q", "-j1", "-o", "run", *flags]


def explain_90_words(data: Path, *flags: str) -> Arguments:
    sentence = next(it for it in lines(data / "treebanks/masc-dev.tagged") if it.count(" ") >= 89)
    grammar = data / "grammars/masc-v2h1.pcfg"
    return ["explain", "-g", grammar, "--terminals", "tags", *flags, "--", sentence]


@row()
def explain_trees(data: Path) -> Arguments:
    return explain_90_words(data, "--strategy", "none")


@row()
def explain_charts(data: Path) -> Arguments:
    return explain_90_words(data)


@row()
def explain_all_trees(_: Path) -> Arguments:
    return ["explain", "a " * 90, "-g", CATALAN, "--strategy=none", "--all-trees", "--svg=a.svg"]


@row()
def count_1000_words(_: Path) -> Arguments:
    flags = ["--input-format=tokens", "--max-length=1000", "--count-parses"]
    return parse(CATALAN, ["a " * 1000], *flags)


@row()
def inside_empty_cycle(_: Path) -> Arguments:
    size = 5000
    rules = [
        f"A{at} -> A{(at + 1) % size} A{(at + 1) % size} [0.3] | 'a' [0.3] | [0.4]"
        for at in range(size)
    ]
    return parse(write("cycle.pcfg", rules), ["a " * 30], "--input-format=tokens", "--inside")


def inside(data: Path, rules: Iterable[str] = ()) -> Arguments:
    grammar = write("g.pcfg", [*lines(data / "grammars/masc-v2h1.pcfg"), *rules])
    sentences = lines(data / "grammars/masc-dev-40.tagged")[::10]
    return parse(grammar, sentences, "--terminals=tags", "--inside")


@row(seconds=1.5, beside=inside)
def inside_unused_empty_rule(data: Path) -> Arguments:
    return inside(data, ["UNUSED -> [1]"])


@row(seconds=2.5, beside=inside)
def inside_used_empty_rule(data: Path) -> Arguments:
    return inside(data, ["COMMA -> [0.001]"])


def extract(data: Path, alternatives: Iterable[str]) -> Arguments:
    patterns = [f"--pattern=NP < (__ < {it})" for it in alternatives]
    return ["extract", data / "treebanks/masc-train.mrg", "-j1", *patterns]


def one_word(data: Path) -> Arguments:
    """It is in most trees, so few are passed over unread."""
    return extract(data, ["the"])


@row(seconds=3, beside=one_word)
def pattern_10000_words(data: Path) -> Arguments:
    return extract(data, ["|".join(f"word{at}" for at in range(10_000))])


@row()
def pattern_1000_expressions(data: Path) -> Arguments:
    return extract(data, ["|".join(rf"/^\w{{3}}ing{at}$/" for at in range(1000))])


@row(seconds=20, megabytes=150)
def markov_ten_copies(data: Path) -> Arguments:
    with Path("ten.mrg").open("wb") as trees:
        for _ in range(10):
            with (data / "treebanks/masc-train.mrg").open("rb") as copy:
                shutil.copyfileobj(copy, trees)
    return ["train", "--kind=markov", "ten.mrg", "-o", "ten.model"]


def measure(treemill: Path, data: Path, job: Job) -> Cost:
    def size() -> int:
        return sum(path.stat().st_size for path in Path().rglob("*"))

    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        command, before = [treemill, *job(data)], size()
        cap = partial(resource.setrlimit, resource.RLIMIT_CPU, (GIVE_UP_SECONDS,) * 2)
        with Path("out").open("wb") as out, Path("err").open("wb") as err:
            process = subprocess.Popen(command, stdout=out, stderr=err, preexec_fn=cap)
            _, status, usage = os.wait4(process.pid, 0)
        seconds = usage.ru_utime + usage.ru_stime
        said = Path("err").read_text("utf-8")
        if status and seconds < GIVE_UP_SECONDS - 1 and "past the limit" not in said:
            sys.exit(f"{job.__name__} failed:\n{said}")
        peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        return Cost(seconds, peak / 1e6, (size() - before) / 1e6)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, required=True, help="the folder with grammars/ and treebanks/")
    add("--treemill", type=Path, default=ROOT / "target/release/treemill", metavar="PROGRAM")
    add("--rows", nargs="+", choices=ROWS, default=ROWS, metavar="ROW", help=", ".join(ROWS))
    arguments = parser.parse_args()
    run = partial(measure, arguments.treemill.resolve(), arguments.data.resolve())
    print(f"{'row':28}{'seconds':>9}{'limit':>7}{'peak MB':>9}{'written MB':>12}")
    is_missed = False
    for name in arguments.rows:
        job, limit, beside = ROWS[name].job, ROWS[name].limit, ROWS[name].beside
        cost, seconds = run(job), limit.seconds * (run(beside).seconds if beside else 1)
        fits = cost.seconds <= seconds and cost.megabytes <= limit.megabytes
        fits &= cost.written <= limit.written
        is_missed |= not fits
        figures = f"{cost.seconds:9.2f}{seconds:7.2f}{cost.megabytes:9.0f}{cost.written:12.1f}"
        print(f"{name:28}{figures}{'' if fits else '  MISSED'}", flush=True)
    return int(is_missed)


if __name__ == "__main__":
    sys.exit(main())
