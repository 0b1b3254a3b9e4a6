"""Runs the examples on each page that uses the package. Those on one page share their variables."""

import doctest
import re
import shutil
from pathlib import Path
from typing import Any

import pytest

import treemill
import treemill.spacy  # An installed package's entry point does this.
from support import ROOT, program

EXAMPLE = re.compile(r"^```(python|pycon)\n(.*?)^```", re.DOTALL | re.MULTILINE)
PAGES = [*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/*.md"))]
OUR_PAGES = [page for page in PAGES if "import treemill" in page.read_text(encoding="utf-8")]


def test_the_pages_are_found() -> None:
    assert {"python.md", "spark.md"} <= {page.name for page in OUR_PAGES}


@pytest.mark.parametrize("page", OUR_PAGES, ids=lambda page: page.name)
def test_examples_run(
    page: Path, tmp_path: Path, monkeypatch: pytest.MonkeyPatch, request: pytest.FixtureRequest
) -> None:
    for folder in ("corpora", "grammars"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    if "SparkSession" in text:
        request.getfixturevalue("spark")
    if 'open_run("' in text:
        for flags in re.findall(r"^\$ treemill parse (.*)", text, re.MULTILINE):
            assert program("parse", *flags.split()).returncode == 0
    variables: dict[str, Any] = {}
    examples = list(EXAMPLE.finditer(text))
    assert examples
    for example in examples:
        line = text.count("\n", 0, example.start(2))
        if example[1] == "python":
            exec(compile("\n" * line + example[2], page, "exec"), variables)
            continue
        test = doctest.DocTestParser().get_doctest(example[2], {}, page.name, str(page), line)
        test.globs = variables
        runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
        assert runner.run(test, clear_globs=False).failed == 0


def test_the_packages_own_example_runs() -> None:
    assert doctest.testmod(treemill) == (0, 3)
