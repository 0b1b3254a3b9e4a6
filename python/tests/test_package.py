"""The command, the stubs and the optional extras."""

import ast
import inspect
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import treemill
from support import COMMAND, DOGS_TREE, program, unix_only


def test_the_command_has_the_packages_version() -> None:
    assert program("--version").stdout == f"treemill {treemill.__version__}\n"


@pytest.mark.parametrize(
    ("arguments", "status", "text"),
    [
        (["completions", "bash"], 0, "--k-best"),
        (["man"], 0, '.SH "TREEMILL PARSE"'),
        (["parse", "missing.tagged"], 1, "treemill: missing.tagged"),
        (["parse", "--no-such-flag"], 2, "Usage: treemill parse"),
    ],
)
def test_the_command_is_the_program(arguments: list[str], status: int, text: str) -> None:
    done = program(*arguments)
    assert done.returncode == status
    assert text in (done.stderr if status else done.stdout)


@unix_only
def test_ctrl_c_ends_the_command_with_130() -> None:
    pipe = subprocess.PIPE
    with subprocess.Popen([*COMMAND, "parse"], stdin=pipe, stdout=pipe, stderr=pipe) as child:
        assert child.stdin and child.stdout and child.stderr
        child.stdin.write(b"Dogs/NNS bark/VBP ./.\n")
        child.stdin.flush()
        assert child.stdout.readline().decode() == f"{DOGS_TREE}\n"
        child.send_signal(signal.SIGINT)
        assert child.wait(60) == 130
        assert b"Traceback" not in child.stderr.read()


def test_importing_loads_no_extra_and_nothing_slow() -> None:
    unwanted = {"nltk", "spacy", "pyspark", "pyarrow", "inspect"}
    code = f"import sys, treemill; print({unwanted} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_the_stubs_match_the_extension(tmp_path: Path) -> None:
    command = [sys.executable, "-m", "mypy.stubtest", "treemill._treemill"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout


def test_the_stub_has_each_of_the_parsers_options() -> None:
    stub = ast.parse(Path(treemill.__file__).with_name("_treemill.pyi").read_text())
    parser = next(node for node in stub.body if getattr(node, "name", "") == "Parser")
    new = next(node for node in ast.walk(parser) if isinstance(node, ast.FunctionDef))
    names = [argument.arg for argument in new.args.args[1:] + new.args.kwonlyargs]
    assert names == list(inspect.signature(treemill.Parser).parameters)
