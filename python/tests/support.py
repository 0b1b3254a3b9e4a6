"""Sample data, and the program that the package is held to."""

import csv
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SAMPLE = ROOT / "corpora/sample.tagged"
GUM_DEV = ROOT.parent / "shared/treebanks/gum-dev.tagged"
FIXTURES = ROOT / "python/tests/fixtures"
SOUP = FIXTURES / "soup.pcfg"
COMMAND = [sys.executable, "-m", "treemill"]
unix_only = pytest.mark.skipif(sys.platform == "win32", reason="it needs fork or signals")

Tagged = list[tuple[str, str]]

DOGS = [("Dogs", "NNS"), ("bark", "VBP"), (".", ".")]
DOGS_TREE = "(ROOT (S (NP (NNS Dogs)) (VP (VBP bark)) (. .)))"
AMBIGUOUS = ["cooks", "stir", "soup", "with", "spoons"]


def read_tagged(path: Path) -> list[Tagged]:
    with path.open(encoding="utf-8") as lines:
        split = [[token.rpartition("/") for token in line.split()] for line in lines]
    return [[(word, tag) for word, _, tag in tokens] for tokens in split if tokens]


def program(*arguments: str | Path) -> subprocess.CompletedProcess[str]:
    command = [*COMMAND, *arguments]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=False)


def program_trees(*arguments: str | Path) -> list[str]:
    done = program("parse", *arguments)
    assert done.returncode == 0, done.stderr
    assert done.stdout
    return done.stdout.splitlines()


def read_csv(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def is_cell(value: object, cell: str) -> bool:
    """Whether a CSV file would show `value` as `cell`."""
    if isinstance(value, float):
        return abs(value - float(cell)) < 1e-4
    return cell.removeprefix("'") == ("" if value is None else str(value))
