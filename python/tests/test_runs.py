import json
import pickle
import shutil

import pytest

import treemill
from support import ROOT, SAMPLE, program, read_tagged

MINUTES = ROOT / "corpora/minutes.jsonl"


def run_of(folder, *arguments):
    done = program("parse", *arguments, "-o", folder)
    assert done.returncode == 0, done.stderr
    return treemill.open_run(folder)


def described(result):
    stats = {**result.stats(), "micros": 0}
    phrases = [(it.text, it.start_char, it.confidence) for it in result.constituents()]
    values = [*stats.values(), *(value for phrase in phrases for value in phrase)]
    return [str(result.tree), result.text, str(result.offsets), str(result.unknown_words), *values]


def assert_same(results, wanted):
    for result, other in zip(results, wanted, strict=True):
        assert described(result) == pytest.approx(described(other), abs=1e-4)


def test_documents_have_their_fields_and_the_parsers_results(tmp_path, english):
    run = run_of(tmp_path / "run", MINUTES, "--keep-fields", "year", "--compress", "zstd")
    records = [json.loads(line) for line in MINUTES.read_text().splitlines()]
    assert run.fields == ["year"]
    for document, record in reversed(list(zip(run.documents(), records, strict=True))):
        assert (document.id, document.fields) == (record["id"], {"year": str(record["year"])})
        assert_same(document.results, english.parse_text(record["text"]))


def test_a_long_document_can_be_read_in_any_order(tmp_path, english):
    corpus = tmp_path / "long.tagged"
    corpus.write_text(SAMPLE.read_text() * 200)
    run = run_of(tmp_path / "run", corpus)
    [document] = run.documents()
    wanted = list(english.parse_many(read_tagged(SAMPLE)))
    assert len(document.results) == sum(1 for _ in run.results()) == 5000
    assert_same(document.results[-25:], wanted)
    assert_same(pickle.loads(pickle.dumps(document)).results[:25], wanted)
    assert_same([document.results[1]], wanted[1:2])


def test_an_older_run_warns_and_a_missing_one_raises(tmp_path):
    shutil.copytree(ROOT / "tests/pipeline/fixtures/shard-v1", tmp_path / "old")
    with pytest.warns(UserWarning, match="older run"):
        run = treemill.open_run(tmp_path / "old")
    assert [result.tree for document in run.documents() for result in document.results]
    with pytest.raises(FileNotFoundError):
        treemill.open_run(tmp_path / "none")


def test_a_tree_from_text_has_function_tags_only_if_asked():
    text = "(S (NP-SBJ (NNS Logs)) (VP (VBP float)))"
    assert len(treemill.Tree(text, function_tags=True).matches("S < NP < VP")) == 1
    with pytest.warns(UserWarning, match="NP-SBJ"):
        assert treemill.Tree(text).matches("S < NP < VP") == []
