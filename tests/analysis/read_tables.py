"""Prints, as JSON, each named CSV file's columns: the type that pandas gives, and the texts."""

import csv
import json
import sys
from pathlib import Path

import pandas


def columns(path: str) -> dict[str, dict[str, object]]:
    with Path(path).open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file, strict=True))
    table = pandas.read_csv(path, keep_default_na=False, na_values=[""])
    assert list(table) == list(rows[0]) and len(table) == len(rows), path
    found: dict[str, dict[str, object]] = {}
    for name in table:
        cells = [row[name] for row in rows]
        kind = {"i": "integer", "f": "decimal"}.get(table[name].dtype.kind, "text")
        if kind == "text":
            assert list(table[name].fillna("")) == cells, (path, name)
        found[name] = {"type": kind, "texts": [cell.removeprefix("'") for cell in cells]}
    return found


print(json.dumps({path: columns(path) for path in sys.argv[1:]}))
