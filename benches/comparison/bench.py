"""Running and timing programs, and what comes of it."""

import csv
import json
import os
import resource
import shutil
import subprocess
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

Command = Sequence[str | Path]

LEAST_AVX2_SHARE = 0.4


@dataclass
class Result:
    sentences: int
    seconds: float
    peer_seconds: float
    simd: str
    target: float | None = None
    """The least ratio."""
    avx2_share: float | None = None
    """Of treemill's speed, where it has more than AVX2, what AVX2 alone keeps."""
    differing: int = 0
    """How many sentences got the wrong score or count."""
    f1: float | None = None
    peer_f1: float | None = None

    @property
    def ratio(self) -> float:
        return self.peer_seconds / self.seconds

    @property
    def misses(self) -> list[str]:
        checks = {
            "speed": self.target is not None and self.ratio < self.target,
            "AVX2": self.avx2_share is not None and self.avx2_share < LEAST_AVX2_SHARE,
            f"{self.differing} results differ": self.differing > 0,
        }
        return [what for what, is_missed in checks.items() if is_missed]


@dataclass(frozen=True)
class Finished:
    seconds: float
    output: str


def run(command: Command, simd: str | None = None) -> Finished:
    """Runs a program that must succeed. The time is user plus system, over all its threads."""
    environment = dict(os.environ) | ({"TREEMILL_SIMD": simd} if simd else {})
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    try:
        done = subprocess.run(command, env=environment, capture_output=True, check=False)
    except OSError as error:
        sys.exit(f"cannot run {command[0]}: {error.strerror}")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stderr.decode(errors='replace')}")
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return Finished(seconds, done.stdout.decode(errors="replace"))


@dataclass
class Bench:
    treemill: Path
    data: Path
    peers: dict[str, Path]
    folder: Path
    every: int
    runs: int
    peer_runs: dict[tuple[str | Path, ...], Finished] = field(default_factory=dict)

    def data_file(self, name: str) -> Path:
        if not (self.data / name).is_file():
            sys.exit(f"{self.data / name} is missing; see benches/README.md")
        return self.data / name

    def lines(self, name: str, encoding: str = "utf-8") -> list[str]:
        return self.data_file(name).read_text(encoding).removesuffix("\n").split("\n")

    def write(self, name: str, lines: Iterable[str]) -> Path:
        (self.folder / name).write_text("".join(f"{line}\n" for line in lines), "utf-8")
        return self.folder / name

    def peer(self, command: Command) -> Finished:
        """Peers are slow, so rows that need the same run share it."""
        if (key := tuple(command)) not in self.peer_runs:
            self.peer_runs[key] = run(command)
        return self.peer_runs[key]

    @property
    def output(self) -> Path:
        """The folder of the latest parse."""
        return self.folder / "run"

    def parse(self, arguments: Command, simd: str | None = None) -> float:
        """The seconds that `treemill parse` takes at best."""
        times = []
        for _ in range(self.runs):
            shutil.rmtree(self.output, ignore_errors=True)
            command: Command = [self.treemill, "parse", "-q", "-j1", "-o", self.output, *arguments]
            times.append(run(command, simd).seconds)
        return min(times)

    def column(self, name: str, table: str = "stats") -> list[str]:
        with (self.output / f"{table}.csv").open(encoding="utf-8", newline="") as file:
            return [row[name] for row in csv.DictReader(file)]

    def simd(self) -> str:
        return str(json.loads((self.output / "summary.json").read_bytes())["run"]["simd"])

    def against(self, peer: Finished, arguments: Command, target: float | None) -> Result:
        """Times treemill on a peer's work, and again with AVX2 alone if it had more than that."""
        seconds = self.parse(arguments)
        result = Result(len(self.column("status")), seconds, peer.seconds, self.simd(), target)
        if result.simd.startswith(("avx512", "avx-")):
            trees = (self.output / "trees.mrg").read_bytes()
            result.avx2_share = seconds / self.parse(arguments, "avx2")
            if trees != (self.output / "trees.mrg").read_bytes():
                sys.exit(f"avx2 and {result.simd} gave different trees")
        return result
