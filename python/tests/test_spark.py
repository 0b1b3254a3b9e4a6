"""treemill.spark and the ready job, on two executor processes."""

import operator
import os
import runpy
import shutil
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import psutil
import pyarrow as pa
import pytest
from pyarrow import parquet
from pyspark import TaskContext
from pyspark.errors import AnalysisException
from pyspark.sql import functions as sql

import treemill.spark
from support import (
    AMBIGUOUS,
    DOGS_TREE,
    GUM_DEV,
    ROOT,
    SAMPLE,
    SOUP,
    program_trees,
    read_tagged,
)
from treemill import Parser, UsageError

SCHEMA = "id int, tokens array<string>, tags array<string>"
JOB = runpy.run_path(str(ROOT / "pipelines/spark_parse.py"))


def run_job(spark: Any, *arguments: str | Path) -> None:
    JOB["run"](spark, JOB["read_arguments"]([str(argument) for argument in arguments]))


def read_rows(folder: Path) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = parquet.read_table(folder).to_pylist()
    return rows


def ambiguous_rows(spark: Any, count: int, tasks: int) -> Any:
    tokens = sql.array([sql.lit(word) for word in AMBIGUOUS])
    return spark.range(count, numPartitions=tasks).withColumn("tokens", tokens)


@pytest.mark.parametrize("corpus", [SAMPLE, pytest.param(GUM_DEV, marks=pytest.mark.shared)])
def test_rows_get_the_programs_trees(spark: Any, english: Parser, corpus: Path) -> None:
    sentences = read_tagged(corpus)
    given = [(at, *map(list, zip(*pairs, strict=True))) for at, pairs in enumerate(sentences)]
    parsed = treemill.spark.parse(
        spark.createDataFrame(given, SCHEMA), extract="NP", patterns="VP < PP=pp", measures=True
    )
    rows = parsed.collect()
    assert [row[:3] for row in rows] == given
    assert [row.tree for row in rows] == program_trees(corpus)
    for row, result in zip(rows, english.parse_many(sentences), strict=True):
        stats = row.stats.asDict() | {"status": row.status, "reason": row.reason}
        assert stats == {name: value for name, value in result.stats().items() if name != "micros"}
        assert row.measures.asDict() == result.measures()
        expected = result.constituents("NP") + result.matches("VP < PP=pp")
        for stored, found in zip(row.constituents, expected, strict=True):
            named = [(name, node.start, node.end, node.text) for name, node in found.named.items()]
            assert stored == (*found[:10], named)


def test_a_bad_row_is_invalid_and_its_task_goes_on(spark: Any) -> None:
    words, tags = ["Dogs", "bark", "."], ["NNS", "VBP", "."]
    cases = [
        (None, tags, "invalid", "no sentence: its tokens are null"),
        (words, tags[:1], "invalid", "tags do not match tokens: 1 tags for 3 tokens"),
        (["Dogs", None], None, "invalid", "empty word: token 2"),
        (["", "bark"], None, "invalid", "empty word: token 1"),
        (["Dogs", "BAD"], None, "invalid", "bad bytes: token 2 has a NUL, or is not Unicode"),
        ([], [], "empty", "no tokens"),
        (words, None, "full", None),
        (words, ["NNS", None, "."], "full", None),
        (words, tags, "full", None),
    ]
    frame = spark.createDataFrame([(at, *case[:2]) for at, case in enumerate(cases)], SCHEMA)
    spoiled = sql.expr("transform(tokens, t -> if(t = 'BAD', cast(X'FF' as string), t))")
    parsed = treemill.spark.parse(frame.withColumn("tokens", spoiled), extract=["NP"])
    rows = parsed.select("status", "reason", "tree", "constituents").collect()
    assert [row[:2] for row in rows] == [case[2:] for case in cases]
    assert (rows[0][2:], rows[-1].tree) == (("(INVALID)", []), DOGS_TREE)


def test_a_column_of_text_gives_a_row_for_each_sentence(spark: Any, english: Parser) -> None:
    text = "Zoë's  mill didn't turn. The river was low."
    given = [(0, text), (1, None), (2, " "), (3, "BAD")]
    spoiled = sql.expr("if(body = 'BAD', cast(X'61FF' as string), body)")
    frame = spark.createDataFrame(given, "id int, body string").withColumn("body", spoiled)
    parsed = treemill.spark.parse(frame, text="body", extract="NP", patterns="VP < __=part")
    rows = parsed.collect()
    statuses = [(0, "full"), (0, "full"), (1, "invalid"), (2, "empty"), (3, "invalid")]
    assert [(row.id, row.status) for row in rows] == statuses
    assert [row.tree for row in rows[:2]] == [str(it.tree) for it in english.parse_text(text)]
    for row in rows[:2]:
        assert text[row.start_char : row.end_char] == row.body
        for found in [*row.constituents, *row.constituents[-1].named]:
            assert text[found.start_char : found.end_char] == found.text
    alone = treemill.spark.parse(frame.where("id = 0").select("body"), text="body")
    assert [row.start_char for row in alone.collect()] == [0, 25]
    with pytest.raises(UsageError, match="holds int, not string"):
        treemill.spark.parse(frame, text="id")
    with pytest.raises(UsageError, match="give text="):
        treemill.spark.parse(frame, tokens="body")


def test_a_grammar_reaches_the_executors_by_itself(spark: Any, tmp_path: Path) -> None:
    path = Path(shutil.copy(SOUP, tmp_path))
    parser = Parser(path, count_parses=True, k_best=2)
    path.unlink()
    frame = ambiguous_rows(spark, 2, 2).withColumnRenamed("tokens", "words")
    rows = treemill.spark.parse(frame, parser, tokens="words", tags=None, k_best=True).collect()
    ranked = [(str(tree), log_prob) for tree, log_prob in parser.parse(AMBIGUOUS).k_best]
    assert [(row.stats.parses, row.k_best) for row in rows] == [("2", ranked)] * 2


class Call:
    """Calls a function wherever it is unpickled."""

    def __init__(self, function: Callable[..., object], *arguments: object) -> None:
        self.reduced = function, arguments

    def __reduce__(self) -> Any:
        return self.reduced


def test_each_worker_loads_the_grammar_once(spark: Any, tmp_path: Path) -> None:
    note = Call(tempfile.mkdtemp, Call("-{}".format, Call(os.getpid)), "", str(tmp_path))
    noting_parser: Any = Call(operator.getitem, (Parser(SOUP), note), 0)
    noting_parser._stats_types = Parser(SOUP)._stats_types
    parsed = treemill.spark.parse(ambiguous_rows(spark, 12, 12), noting_parser, tags=None)
    assert [row.status for row in parsed.collect()] == ["full"] * 12
    loads = Counter(path.name.rpartition("-")[2] for path in tmp_path.iterdir())
    assert set(loads.values()) == {1}
    assert len(loads) < 12


def test_a_task_uses_the_cores_it_was_given(monkeypatch: pytest.MonkeyPatch) -> None:
    asked = []

    def parse_many(sentences: Any, threads: int) -> Any:
        asked.append(threads)
        return Parser(SOUP).parse_many(sentences)

    parser = SimpleNamespace(parse_many=parse_many)
    monkeypatch.setattr(treemill.spark, "_load", lambda _: parser)
    monkeypatch.setattr(TaskContext, "get", lambda: SimpleNamespace(cpus=lambda: 5))
    batch = pa.record_batch({"tokens": pa.array([None], pa.list_(pa.string()))})
    assert list(treemill.spark._parse_batches(b"", "tokens", None, [], [batch])) == [batch]
    assert asked == [5]


def test_a_slice_of_a_batch_is_read_from_its_own_rows(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(treemill.spark, "_load", lambda _: Parser(SOUP))
    monkeypatch.setattr(TaskContext, "get", lambda: SimpleNamespace(cpus=lambda: 1))
    rows = [["left", "out"], None, [], AMBIGUOUS, ["Zoë"]] * 3
    columns = [treemill.spark._Column("tree", pa.string())]
    batches = [pa.record_batch({"tokens": rows}).slice(*part) for part in [(1, 12), (2, 1), (3, 0)]]
    found = treemill.spark._parse_batches(b"", "tokens", None, columns, batches)
    trees = ["(INVALID)" if row is None else str(Parser(SOUP).parse(row).tree) for row in rows]
    assert [batch["tree"].to_pylist() for batch in found] == [trees[1:13], trees[2:3]]


def test_a_column_may_have_another_case_and_a_collation(spark: Any) -> None:
    lines = spark.createDataFrame([("Dogs/NNS bark/VBP ./.",)], "Line string collate UTF8_LCASE")
    words = treemill.spark.split_tagged(lines, "line").select(
        sql.col("tokens").cast("array<string collate UNICODE_CI>").alias("TOKENS"), "tags"
    )
    assert treemill.spark.parse(words).first().tree == DOGS_TREE
    texts = spark.createDataFrame([("Dogs bark.",)], "Body string collate UTF8_LCASE")
    assert treemill.spark.parse(texts, text="body").first().Body == "Dogs bark."


def test_too_old_a_spark_is_named(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr("pyspark.__version__", "3.5.1")
    with pytest.raises(ImportError, match=r"needs PySpark 4\.0 or later, not 3\.5\.1"):
        runpy.run_path(treemill.spark.__file__)


def test_mistakes_show_before_any_task_runs(spark: Any) -> None:
    frame = ambiguous_rows(spark, 1, 1)
    with pytest.raises(UsageError, match="no column `tags` among id, tokens"):
        treemill.spark.parse(frame)
    with pytest.raises(UsageError, match="`id` holds bigint"):
        treemill.spark.parse(frame, tokens="id", tags=None)
    with pytest.raises(UsageError, match="`tree` already"):
        treemill.spark.parse(frame.withColumnRenamed("id", "Tree"), tags=None)
    with pytest.raises(treemill.PatternError):
        treemill.spark.parse(frame, tags=None, patterns="NP <")


def test_the_job_reads_tagged_text_as_the_program_does(spark: Any, tmp_path: Path) -> None:
    odd = "1/2/CD\t//SYM / a\u00a0b/NN  bare open/ 😀/SYM ./.\r\n \n/NN\n".encode()
    corpus, first, second = tmp_path / "corpus.tagged", tmp_path / "a.parquet", tmp_path / "b"
    corpus.write_bytes(b"\xef\xbb\xbf" + SAMPLE.read_bytes() + odd + b"caf\xe9/NN ./.\na\0/DT\n")
    trees = program_trees(corpus, "--encoding", "utf-8")
    run_job(spark, corpus, "-o", first, "--extract", "NP,VP", "--partitions", "2")
    rows = spark.read.parquet(str(first)).drop("tokens", "tags").sort("place").collect()
    assert [row.tree for row in rows] == trees
    assert {found.label for found in rows[0].constituents} == {"NP", "VP"}
    assert rows[0].file.endswith("corpus.tagged")

    with pytest.raises(AnalysisException, match="already exists"):
        run_job(spark, corpus, "-o", first)
    for output in (corpus, tmp_path):
        with pytest.raises(UsageError, match="holds some of the input"):
            run_job(spark, corpus, "-o", output, "--force")

    words = tmp_path / "words.parquet"
    parquet.write_table(pa.table({"id": [7], "words": [AMBIGUOUS]}), words)
    flags = ["--tokens", "words", "--tags", "", "-g", str(SOUP), "--force"]
    first.rename(second)
    run_job(spark, words, "-o", second, *flags)
    [row] = read_rows(second)
    assert (row["id"], row["tree"]) == (7, str(Parser(SOUP).parse(AMBIGUOUS).tree))

    parquet.write_table(pa.table({"id": [8], "body": ["Dogs bark. Cats purr."]}), words)
    run_job(spark, words, "-o", second, "--text-field", "body", "--force")
    assert [(row["id"], row["start_char"]) for row in read_rows(second)] == [(8, 0), (8, 11)]


def test_a_killed_executor_costs_no_row_and_doubles_none(spark: Any, tmp_path: Path) -> None:
    stalled, output, count = tmp_path / "stalled", tmp_path / "parsed", 4000

    def stall_once(batches: Iterator[Any]) -> Iterator[Any]:
        """Stops one task halfway through its parsed rows, and says which executor has it."""
        task = TaskContext.get()
        for number, batch in enumerate(batches):
            if (task.partitionId(), task.attemptNumber(), number) == (2, 0, 5):
                executor = next(up for up in psutil.Process().parents() if up.name() == "java")
                stalled.with_suffix(".new").write_text(str(executor.pid))
                stalled.with_suffix(".new").rename(stalled)
                deadline = time.monotonic() + 300
                while executor.is_running() and time.monotonic() < deadline:
                    time.sleep(0.1)
                raise SystemExit
            yield batch

    parsed = treemill.spark.parse(ambiguous_rows(spark, count, 4), Parser(SOUP), tags=None)
    with ThreadPoolExecutor(1) as background:
        writer = parsed.mapInArrow(stall_once, parsed.schema).write
        job = background.submit(writer.parquet, str(output))
        while not stalled.exists():
            assert not job.done(), job.exception()
            time.sleep(0.05)
        ours = {child.pid: child for child in psutil.Process().children(recursive=True)}
        executor = ours[int(stalled.read_text())]
        assert "org.apache.spark.executor.CoarseGrainedExecutorBackend" in executor.cmdline()
        executor.kill()
        job.result()

    rows = read_rows(output)
    assert sorted(row["id"] for row in rows) == list(range(count))
    assert {row["tree"] for row in rows} == {str(Parser(SOUP).parse(AMBIGUOUS).tree)}
