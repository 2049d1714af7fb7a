"""The MPS basis format, which lists how a basis differs from that of the logicals.

`XU` and `XL` make a column basic and put a row's activity at its upper or lower bound; `UL` and `LL` place a column.
"""

from collections.abc import Mapping
from typing import Any

from pivotry_engine.errors import ModelError
from pivotry_engine.formats.attachments import with_statuses
from pivotry_engine.formats.mps.writer import card_names
from pivotry_engine.formats.unpack import unpack
from pivotry_engine.model import Model

_COLUMN_STATUS = {"XU": "bas", "XL": "bas", "UL": "upp", "LL": "low"}
_ROW_STATUS = {"XU": "upp", "XL": "low"}


def write_basis(document: Mapping[str, Any]) -> str | None:
    """From a result document; None if it has no basis."""
    if "sstatus" not in document["variables"]["suffixes"]:
        return None
    columns, rows = (
        zip(card_names(document[table]["name"], prefix), document[table]["suffixes"]["sstatus"], strict=True)
        for table, prefix in (("variables", "C"), ("constraints", "R"))
    )
    nonbasic_rows = (pair for pair in rows if pair[1] != "bas")
    lines = ["NAME"]
    for column, status in columns:
        if status == "upp":
            lines.append(f" UL {column}")
        elif status == "bas" and (row := next(nonbasic_rows, None)):
            lines.append(f" {'XU' if row[1] == 'upp' else 'XL'} {column:<8}  {row[0]}")
    return "\n".join([*lines, "ENDATA", ""])


def with_basis(model: Model, file: bytes) -> Model:
    columns = dict.fromkeys(card_names(model.column_names, "C"), "low")
    rows = dict.fromkeys(card_names(model.row_names, "R"), "bas")
    for number, line in enumerate(unpack(file).splitlines(), 1):
        kind, *names = (word.decode() for word in line.split() or [b"*"])
        kind = kind.upper()
        if kind == "ENDATA":
            return with_statuses(model, list(columns.values()), list(rows.values()))
        if kind == "NAME" or kind.startswith("*"):
            continue
        if kind not in _COLUMN_STATUS or len(names) < 1 + (kind in _ROW_STATUS):
            raise ModelError(
                "in the basis file, a card is XU or XL with a column and a row, or UL or LL with a column", number
            )
        for name, table, statuses in zip(names, (columns, rows), (_COLUMN_STATUS, _ROW_STATUS), strict=False):
            if kind in statuses:
                if name not in table:
                    raise ModelError(f"the basis file names {name[:60]!r}, which is not in the model", number)
                table[name] = statuses[kind]
    raise ModelError("the basis file ends without ENDATA, so it may be cut off")
