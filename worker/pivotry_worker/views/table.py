"""A result's variables and constraints as columns, from which a page or a start is read with no parsing.

It is a file of arrays. A column of words is stored as their numbers, and names as blocks of JSON.
"""

from collections.abc import Iterator, Mapping
from typing import IO, Any

import numpy as np
import orjson
from numpy.typing import NDArray
from pydantic import BaseModel, Field

from pivotry_engine.formats.array_file import ArrayFile, array_file
from pivotry_engine.formats.attachments import Start
from pivotry_engine.model import Floats, Model
from pivotry_engine.solving.sstatus import SSTATUS

KINDS = ("variables", "constraints")
NAMES_IN_A_BLOCK = 2**14


class TablePage(BaseModel):
    total: int = Field(description="The rows that match, on all pages.")
    columns: list[str]
    rows: list[list[Any]]


def write_table(result: Mapping[str, Any]) -> Iterator[bytes | memoryview]:
    """Takes a result's document, in which any column may be an array, or None."""
    arrays: list[NDArray[Any]] = []

    def kept(array: NDArray[Any]) -> int:
        arrays.append(array)
        return len(arrays) - 1

    def column(cells: Any, count: int) -> dict[str, Any]:
        if cells is not None and count and isinstance(cells[0], str):
            cells = cells.tolist() if isinstance(cells, np.ndarray) else cells
            numbers = {word: number for number, word in enumerate(sorted(set(cells)))}
            return {"array": kept(np.frombuffer(bytes(map(numbers.__getitem__, cells)), np.uint8)), "words": [*numbers]}
        return {"array": kept(np.full(count, np.nan) if cells is None else np.asarray(cells, float))}

    head = {}
    for kind in KINDS:
        columns = dict(result[kind])
        names, suffixes = columns.pop("name"), columns.pop("suffixes")
        head[kind] = {
            "count": len(names),
            "block": NAMES_IN_A_BLOCK,
            "names": [kept(block) for block in _name_blocks(names)],
            "columns": {name: column(cells, len(names)) for name, cells in (columns | suffixes).items()},
        }
    return array_file(head, arrays)


def _name_blocks(names: list[str]) -> Iterator[NDArray[np.uint8]]:
    for start in range(0, len(names), NAMES_IN_A_BLOCK):
        yield np.frombuffer(orjson.dumps(names[start : start + NAMES_IN_A_BLOCK]), np.uint8)


class Table:
    def __init__(self, file: IO[bytes]) -> None:
        self._file = ArrayFile(file)

    def page(self, kind: str, search: str, offset: int, limit: int) -> TablePage:
        """It holds one block of names at a time."""
        table, part, total = self._file.head[kind], search.casefold(), 0
        rows: list[list[Any]] = []
        for number, first in enumerate(range(0, table["count"], table["block"])):
            names = self._names(kind, number) if part else None
            places = [at for at, name in enumerate(names) if part in name.casefold()] if names else None
            found = range(min(table["block"], table["count"] - first)) if places is None else places
            if shown := found[max(0, offset - total) : max(0, offset + limit - total)]:
                names, wanted = names or self._names(kind, number), first + np.array(shown)
                cells = [self._cells(column, wanted) for column in table["columns"].values()]
                rows += map(list, zip([names[at] for at in shown], *cells, strict=True))
            total += len(found)
        return TablePage(total=total, columns=["name", *table["columns"]], rows=rows)

    def start(self, model: Model) -> Start:
        column_names, row_names = map(self._all_names, KINDS, (model.column_names, model.row_names))
        values = self._file.array(self._file.head["variables"]["columns"]["value"]["array"])
        return Start(column_names, values, self._statuses("variables"), row_names, self._statuses("constraints"))

    def _all_names(self, kind: str, likely: list[str]) -> list[str]:
        """Writing the names that it is likely to have, and comparing, is much quicker than reading its own."""
        blocks = self._file.head[kind]["names"]
        is_as_long = len(likely) == self._file.head[kind]["count"]
        if is_as_long and all(map(np.array_equal, _name_blocks(likely), map(self._file.array, blocks))):
            return likely
        return [name for number in range(len(blocks)) for name in self._names(kind, number)]

    def _names(self, kind: str, block: int) -> list[str]:
        text = self._file.array(self._file.head[kind]["names"][block]).tobytes()
        names: list[str] = orjson.loads(text)
        return names

    def _cells(self, column: Mapping[str, Any], places: NDArray[np.intp]) -> list[Any]:
        numbers = self._file.array(column["array"], int(places[0]), int(places[-1]) + 1)[places - places[0]]
        if "words" in column:
            return [column["words"][number] for number in numbers]
        return [float(number) + 0.0 if np.isfinite(number) else None for number in numbers]

    def _statuses(self, kind: str) -> Floats:
        column = self._file.head[kind]["columns"].get("sstatus", {})
        if "words" not in column:
            return np.zeros(self._file.head[kind]["count"])
        return np.array([SSTATUS.index(word) for word in column["words"]], float)[self._file.array(column["array"])]
