"""A run's folder, read as it is asked for."""

from __future__ import annotations

import json
import threading
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, overload

from treemill._treemill import Result, _RunCursor


class Document(NamedTuple):
    """A record, or a file that has no records."""

    number: int
    """From 1, as in documents.csv."""
    file: str
    id: str | None
    fields: dict[str, str | None]
    """Those that `--keep-fields` named."""
    results: Sequence[Result]
    """One for each of its rows in stats.csv. They are read from disk, and fastest in order."""


class Run:
    """What `open_run` gives. Its memory does not grow with the run."""

    def __init__(self, folder: str | PathLike[str]) -> None:
        self.folder = Path(folder).absolute()
        settings, fields = _RunCursor.describe(self.folder)
        self.settings: dict[str, Any] = json.loads(settings)
        """As summary.json has them."""
        self.fields: list[str] = fields
        """The names of the documents' fields."""

    def __repr__(self) -> str:
        return f"open_run({str(self.folder)!r})"

    def documents(self) -> Iterator[Document]:
        """Each document in order, the empty ones too."""
        cursor, window = _RunCursor(self.folder, False), _Window(self.folder)
        begun, number, end = None, 0, 0

        def ended_at(stop: int) -> Iterator[Document]:
            if begun:
                start, file, id, values = begun
                fields = dict(zip(self.fields, values, strict=True))
                yield Document(number, file, id, fields, _Results(window, range(start, stop)))

        while part := cursor.next_part(None):
            end, documents, _ = part
            for document in documents:
                yield from ended_at(document[0])
                begun, number = document, number + 1
        yield from ended_at(end)

    def results(self) -> Iterator[Result]:
        """A result for each row of stats.csv, in order."""
        cursor = _RunCursor(self.folder, True)
        while part := cursor.next_part(0):
            yield from part[2]


class _Window:
    """The results that were read last. To go back from them, the run is opened again."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._lock = threading.Lock()
        self._cursor: _RunCursor | None = None
        self._results: list[Result] = []
        self._end = 0

    def __reduce__(self) -> tuple[type[_Window], tuple[Path]]:
        return _Window, (self._folder,)

    def get(self, place: int) -> Result:
        with self._lock:
            if self._cursor is None or place < self._end - len(self._results):
                self._cursor, self._results, self._end = _RunCursor(self._folder, True), [], 0
            while place >= self._end:
                if not (part := self._cursor.next_part(place)):
                    raise IndexError(f"{self._folder} no longer has sentence {place + 1}")
                self._end, _, self._results = part
            return self._results[place - self._end]


class _Results(Sequence[Result]):
    def __init__(self, window: _Window, places: range) -> None:
        self._window, self._places = window, places

    def __len__(self) -> int:
        return len(self._places)

    def __iter__(self) -> Iterator[Result]:
        return map(self._window.get, self._places)

    @overload
    def __getitem__(self, index: int) -> Result: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Result]: ...
    def __getitem__(self, index: int | slice) -> Result | Sequence[Result]:
        if isinstance(index, slice):
            return _Results(self._window, self._places[index])
        return self._window.get(self._places[index])

    def __repr__(self) -> str:
        return f"<{len(self)} results>"


def open_run(folder: str | PathLike[str]) -> Run:
    """Opens a folder that `treemill parse -o` wrote, and warns if it is unfinished or older."""
    return Run(folder)
