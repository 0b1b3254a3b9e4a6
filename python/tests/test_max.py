"""The effort `max`, `recheck` and function tags, over a tiny random encoder."""

import pickle
import shutil
from pathlib import Path
from typing import Any

import pytest

import treemill
from support import program, read_csv
from treemill import Parser

WORDS = ["carts", "come", "every", "day"]
TREE = "(ROOT (S (NP-SBJ (N carts)) (VP (V come) (NP-TMP (D every) (N day)))))"


def test_function_tags_can_be_asked_for_by_name(max_model: dict[str, Any]) -> None:
    parser = Parser(**max_model, effort="max", function_tags=True)
    text = "carts  come every day"
    [result] = parser.parse_text(text)
    assert str(result.tree) == TREE
    [time] = result.constituents("NP-TMP")
    assert (text[time.start_char : time.end_char], time.functions) == ("every day", "TMP")
    assert len(result.constituents("NP")) == 2
    assert Parser(**max_model, effort="max").parse(WORDS).constituents("NP")[0].functions == ""


@pytest.mark.filterwarnings("ignore:encoder= has no effect")
@pytest.mark.parametrize(("threshold", "effort"), [(0.0, "fast"), (1.0, "max")])
def test_recheck_says_which_effort_a_result_had(
    max_model: dict[str, Any], threshold: float, effort: Any
) -> None:
    parser = Parser(**max_model, effort="fast", recheck=threshold)
    [result] = pickle.loads(pickle.dumps(parser)).parse_many([WORDS])
    alone = Parser(**max_model, effort=effort).parse(WORDS)
    assert (result.tree, result.confidence) == (alone.tree, alone.confidence)
    assert (result.effort, result.stats()["effort"]) == (effort, effort)
    assert (alone.effort, "effort" in alone.stats()) == (None, False)
    assert pickle.loads(pickle.dumps(result)) == result


def test_a_pickle_finds_its_encoder_from_another_folder(
    max_model: dict[str, Any], monkeypatch: pytest.MonkeyPatch, tmp_path: Path
) -> None:
    shutil.copytree(max_model["encoder"], tmp_path / "copy")
    monkeypatch.chdir(tmp_path)
    parser = Parser(max_model["grammar"], encoder="copy", effort="max")
    monkeypatch.chdir(tmp_path / "copy")
    assert pickle.loads(pickle.dumps(parser)).parse(WORDS) == parser.parse(WORDS)


def test_faulty_arguments_are_named_as_keywords(max_model: dict[str, Any]) -> None:
    with pytest.raises(treemill.UsageError, match=r"^recheck= takes"):
        Parser(**max_model, effort="fast", recheck=2)
    with pytest.warns(treemill.GrammarWarning, match='recheck= has no effect at effort="max"'):
        Parser(**max_model, effort="max", recheck=0.5)


def test_spacy_takes_the_options(max_model: dict[str, Any]) -> None:
    import spacy

    import treemill.spacy

    nlp = spacy.blank("en")
    options = max_model | {"effort": "fast", "recheck": 1.0, "function_tags": True}
    nlp.add_pipe("treemill", config={"parser": options, "labels": ["NP-SBJ"]})
    doc = nlp(" ".join(WORDS))
    assert [(span.label_, span.text) for span in doc.spans["constituents"]] == [("NP-SBJ", "carts")]
    assert isinstance(doc[:]._.parse, treemill.Result) and doc[:]._.parse.effort == "max"


def test_spark_takes_the_options(spark: Any, max_model: dict[str, Any]) -> None:
    import treemill.spark

    parser = Parser(**max_model, effort="fast", recheck=1.0, function_tags=True)
    frame = spark.createDataFrame([(WORDS,)], "tokens array<string>")
    row = treemill.spark.parse(frame, parser, tags=None, extract="NP-SBJ").first()
    assert (row.tree, row.stats.effort) == (TREE, "max")
    assert [(found.text, found.functions) for found in row.constituents] == [("carts", "SBJ")]


def test_job_files_shards_and_resume_take_the_options(
    max_model: dict[str, Any], monkeypatch: pytest.MonkeyPatch, tmp_path: Path
) -> None:
    def run(*arguments: str | Path, status: int = 0) -> str:
        done = program(*arguments)
        assert done.returncode == status, done.stderr
        return done.stderr

    monkeypatch.chdir(tmp_path)
    shutil.copytree(max_model["encoder"], "jobs/encoder")
    shutil.copy(max_model["grammar"], "jobs/model")
    Path("jobs/in.txt").write_text("wheels/N turn/V\n/N\ncarts/N come/V every/D day/N\n")
    Path("jobs/job.toml").write_text(
        'input = "in.txt"\ngrammar = "model"\nencoder = "encoder"\n'
        'effort = "fast"\nrecheck = 1.0\nfunction_tags = true\n'
    )
    job = ["run", "jobs/job.toml", "-o"]
    run(*job, "stopped", "--strict", status=1)
    refusal = run(*job, "stopped", "--resume", "--recheck", "0.5", status=1)
    assert "--recheck went from 1.0 to 0.5" in refusal
    # An encoder is known by its contents, so its folder may change.
    assert "resuming after 1" in run(*job, "stopped", "--resume", "--encoder", max_model["encoder"])
    for shard in "01":
        run(*job, shard, "--shard", f"{shard}/2")
    run("merge", "0", "1", "-o", "merged")
    for folder in map(Path, ("stopped", "merged")):
        assert (folder / "trees.mrg").read_text().splitlines()[1:] == ["(INVALID)", TREE]
        assert [row["effort"] for row in read_csv(folder / "stats.csv")[::2]] == ["max", "max"]
