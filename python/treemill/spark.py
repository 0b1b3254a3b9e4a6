"""Parsing a Spark DataFrame of tokens or plain text. Spark schedules, retries and stores."""

import pickle
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from operator import attrgetter
from typing import Any, Literal

import pyarrow as pa
import pyspark
from pyspark import TaskContext
from pyspark.sql import DataFrame
from pyspark.sql import functions as sql
from pyspark.sql.pandas.types import from_arrow_type
from pyspark.sql.types import ArrayType, DataType, StringType, StructField, StructType

from treemill import Constituent, Parser, Result, Tree, UsageError
from treemill._treemill import _read_arrow, _write_arrow

__all__ = ["parse", "split_tagged"]

if int(pyspark.__version__.split(".")[0]) < 4:
    raise ImportError(f"treemill.spark needs PySpark 4.0 or later, not {pyspark.__version__}")

_TEXT, _COUNT, _DECIMAL = pa.string(), pa.int64(), pa.float64()
_TYPES = {"int": _COUNT, "float": _DECIMAL, "str": _TEXT}
# The first two have columns of their own, and `micros` would differ when a task is run again.
_NOT_IN_STATS = ("status", "reason", "micros")
_MEASURES = pa.struct(
    {
        name: _COUNT if type(value) is int else _DECIMAL
        for name, value in Tree("").measures().items()
    }
)
_OFFSETS = {"start_char": _COUNT, "end_char": _COUNT}
_NAMED_NODE = {"name": _TEXT, "start": _COUNT, "end": _COUNT, "text": _TEXT}
_CONSTITUENT = {
    "label": _TEXT,
    "start": _COUNT,
    "end": _COUNT,
    "text": _TEXT,
    "head": _TEXT,
    "head_index": _COUNT,
    "parent": _TEXT,
    "depth": _COUNT,
    "confidence": _DECIMAL,
    "pattern": _TEXT,
}
# A batch of documents is sent on in pieces of about this many sentences, to bound memory.
_SENTENCES_AT_ONCE = 2000
_SCORED_TREE = pa.struct({"tree": _TEXT, "log_prob": _DECIMAL})

_Select = Literal["all", "outermost", "innermost"]
_Rows = tuple[bytes, bytes]


@dataclass(frozen=True)
class _Column:
    name: str
    type: pa.DataType
    value: Callable[[Result], object] | None = None
    """None for the columns that are made in Rust."""


def parse(
    frame: DataFrame,
    parser: Parser | None = None,
    *,
    tokens: str = "tokens",
    tags: str | None = "tags",
    text: str | None = None,
    extract: str | Sequence[str] = (),
    patterns: str | Sequence[str] = (),
    select: _Select = "all",
    measures: bool = False,
    k_best: bool = False,
) -> DataFrame:
    """Gives `frame` with the columns `tree`, `status`, `reason` and `stats` added.

    `tokens` and `tags` name its arrays of strings; with `tags=None` the parser finds the tags.
    `parser`, by default the English one, travels to the executors with its grammar. Labels to
    `extract`, or `patterns`, add `constituents`; `measures` and `k_best` add those columns.

    `text` names a column of plain text to parse instead. Each sentence then gets a row, in which
    that column holds the sentence, and `start_char` and `end_char` its place in the document.
    """
    parser = parser or Parser()
    types = parser._stats_types().items()
    stats = pa.struct({name: _TYPES[kind] for name, kind in types if name not in _NOT_IN_STATS})
    columns = [
        *(_Column(name, _TEXT) for name in ("tree", "status", "reason")),
        _Column("stats", stats),
    ]
    if extract or patterns:
        offsets = {} if text is None else _OFFSETS
        extras = offsets | ({"functions": _TEXT} if parser._has_function_tags() else {})
        find = partial(_constituents, _listed(extract), _listed(patterns), select, list(extras))
        find(Tree(""))  # Refuses a faulty pattern here, and not in every task.
        named = pa.list_(pa.struct(_NAMED_NODE | extras))
        kind = pa.list_(pa.struct(_CONSTITUENT | {"named": named} | extras))
        columns.append(_Column("constituents", kind, lambda it: find(it.tree)))
    if measures:
        columns.append(_Column("measures", _MEASURES, lambda result: result.measures()))
    if k_best:
        columns.append(_Column("k_best", pa.list_(_SCORED_TREE), _k_best))

    pickled, kept = pickle.dumps(parser), frame.schema.fields
    if text is None:
        tokens = _find_column(frame, tokens, "array<string>")
        tags = None if tags is None else _find_column(frame, tags, "array<string>")
        _refuse_taken(frame, columns)
        work = partial(_parse_batches, pickled, tokens, tags, columns)
    else:
        columns[:0] = [_Column(name, _COUNT, attrgetter(name)) for name in _OFFSETS]
        text = _find_column(frame, text, "string")
        _refuse_taken(frame, columns)
        columns.insert(0, _Column(text, _TEXT, _sentence_text))
        kept = [field for field in kept if field.name != text]
        work = partial(_parse_documents, pickled, text, columns)
    added = [StructField(column.name, from_arrow_type(column.type)) for column in columns]
    return frame.mapInArrow(work, StructType([*kept, *added]))


def split_tagged(frame: DataFrame, text: str = "value", separator: str = "/") -> DataFrame:
    """Adds `tokens` and `tags`, from a column of sentences such as `Dogs/NNS bark/VBP`."""
    if len(separator) != 1:
        raise UsageError(f"the separator must be one character, not {separator!r}")

    def has_tag(token: Any) -> Any:
        return token.contains(separator) & (token != separator)

    def tag(token: Any) -> Any:
        return sql.when(has_tag(token), sql.substring_index(token, separator, -1))

    def word(token: Any) -> Any:
        length = sql.length(token) - sql.length(sql.substring_index(token, separator, -1)) - 1
        return sql.when(has_tag(token), sql.left(token, length)).otherwise(token)

    # Under another collation, a separator or a space would match other characters too.
    line = sql.collate(text, "UTF8_BINARY")
    # As in the program, only ASCII white space splits tokens.
    pieces = sql.array_remove(sql.split(line, r"[ \t\n\f\r]+"), "")
    # Splitting turns bad bytes into U+FFFD. Left whole, the line gives an invalid row.
    is_spoiled = ~sql.is_valid_utf8(line)
    words = sql.when(is_spoiled, sql.array(line)).otherwise(sql.transform(pieces, word))
    tags = sql.when(~is_spoiled, sql.transform(pieces, tag))
    return frame.withColumns({"tokens": words, "tags": tags})


def _listed(items: str | Sequence[str]) -> list[str]:
    return [items] if isinstance(items, str) else list(items)


def _kind(kind: DataType) -> str:
    """The type's name, with no collation."""
    if isinstance(kind, ArrayType):
        return f"array<{_kind(kind.elementType)}>"
    return "string" if isinstance(kind, StringType) else str(kind.simpleString())


def _find_column(frame: DataFrame, name: str, kind: str) -> str:
    """The column's name as `frame` spells it. As in Spark, case matters only to tell two apart."""
    types: dict[str, str] = {field.name: _kind(field.dataType) for field in frame.schema.fields}
    found = [name] if name in types else [it for it in types if it.lower() == name.lower()]
    if len(found) != 1:
        raise UsageError(
            f"there is no column `{name}` among {', '.join(types)}: name the columns "
            "with tokens= and tags=, or give tags=None; for plain text, give text="
        )
    if (held := types[found[0]]) != kind:
        advice = "; for plain text, give text=" if held == "string" else ""
        raise UsageError(f"the column `{name}` holds {held}, not {kind}{advice}")
    return found[0]


def _refuse_taken(frame: DataFrame, added: list[_Column]) -> None:
    taken = {name.lower() for name in frame.columns}
    for column in added:
        if column.name in taken:
            raise UsageError(f"there is a column `{column.name}` already: rename or drop it")


@lru_cache(maxsize=4)
def _load(pickled: bytes) -> Parser:
    """A Python worker outlives its tasks, and so loads each grammar once."""
    parser: Parser = pickle.loads(pickled)
    return parser


def _parse_batches(
    pickled: bytes,
    tokens: str,
    tags: str | None,
    columns: list[_Column],
    batches: Iterable[pa.RecordBatch],
) -> Iterator[pa.RecordBatch]:
    parser, threads = _load(pickled), TaskContext.get().cpus()
    for batch in batches:
        if len(batch):
            all_tags = None if tags is None else _lists(batch.column(tags))
            sentences = _read_arrow(_lists(batch.column(tokens)), all_tags)
            yield _with_columns(batch, columns, list(parser.parse_many(sentences, threads=threads)))


def _parse_documents(
    pickled: bytes, text: str, columns: list[_Column], batches: Iterable[pa.RecordBatch]
) -> Iterator[pa.RecordBatch]:
    parser, threads = _load(pickled), TaskContext.get().cpus()
    for batch in batches:
        texts, others = _strings(batch.column(text)), batch.drop_columns([text])
        documents = parser.parse_texts((each or "" for each in texts), threads=threads)
        rows: list[int] = []
        results: list[Result] = []
        for row, found in enumerate(documents):
            if not found:
                is_null = texts[row] is None
                found = [Result._invalid("no text: it is null") if is_null else parser.parse([])]
            rows += [row] * len(found)
            results += found
            if len(rows) >= _SENTENCES_AT_ONCE or row == len(texts) - 1:
                yield _with_columns(others.take(rows), columns, results)
                rows, results = [], []


def _with_columns(
    batch: pa.RecordBatch, columns: list[_Column], results: list[Result]
) -> pa.RecordBatch:
    buffers = _write_arrow(results)

    def from_rust(name: str, kind: pa.DataType) -> pa.Array:
        if pa.types.is_struct(kind):
            children = [from_rust(field.name, field.type) for field in kind]
            return pa.StructArray.from_arrays(children, fields=list(kind))
        stored = pa.large_string() if kind == _TEXT else kind
        parts = [pa.py_buffer(part) for part in buffers[name]]
        return pa.Array.from_buffers(stored, len(results), parts).cast(kind)

    added = [
        pa.array([each.value(result) for result in results], each.type)
        if each.value
        else from_rust(each.name, each.type)
        for each in columns
    ]
    names = [*batch.schema.names, *(column.name for column in columns)]
    return pa.RecordBatch.from_arrays([*batch.columns, *added], names)


def _strings(column: pa.Array) -> list[str | None]:
    """Like `to_pylist`, but bad UTF-8 becomes lone surrogates, which the parser calls invalid."""
    try:
        column.validate(full=True)
        return list(column.to_numpy(zero_copy_only=False).tolist())
    except pa.ArrowInvalid:
        raw = column.cast(pa.large_binary()).to_pylist()
        return [None if item is None else item.decode(errors="surrogateescape") for item in raw]


def _rows(column: pa.Array) -> _Rows:
    """Of large strings or large lists: their offsets, and a byte for each that is 0 for a null."""
    if not len(column):
        return b"", b""
    offsets = column.buffers()[1].slice(8 * column.offset, 8 * (len(column) + 1))
    return offsets.to_pybytes(), column.is_valid().to_numpy(zero_copy_only=False).tobytes()


def _lists(column: pa.ListArray) -> tuple[_Rows, _Rows, bytes]:
    lists = column.cast(pa.large_list(pa.large_binary()))
    text = lists.values.buffers()[2]
    return _rows(lists), _rows(lists.values), b"" if text is None else text.to_pybytes()


def _sentence_text(result: Result) -> str | None:
    return None if result.start_char is None else result.text


def _constituents(
    labels: list[str], patterns: list[str], select: _Select, extras: list[str], tree: Tree
) -> list[tuple[object, ...]]:
    def more(node: Tree) -> list[object]:
        return [getattr(node, name) for name in extras]

    def describe(named: dict[str, Tree]) -> list[tuple[object, ...]]:
        return [(name, it.start, it.end, it.text, *more(it)) for name, it in named.items()]

    found: list[Constituent] = tree.constituents(*labels, select=select) if labels else []
    found += tree.matches(*patterns, select=select) if patterns else []
    return [(*fields, describe(named), *more(node)) for *fields, named, node in found]


def _k_best(result: Result) -> list[tuple[str, float | None]]:
    return [(str(tree), log_prob) for tree, log_prob in result.k_best]
