"""The result document as a table."""

import csv
import io
import json


def to_csv(result: bytes) -> str:
    document = json.loads(result)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(("kind", "name", "value", "dual", "sstatus"))
    for kind, level, price in (("variable", "value", "reduced_cost"), ("constraint", "activity", "dual")):
        table = document[f"{kind}s"]
        statuses = table["suffixes"].get("sstatus") or [None] * len(table["name"])
        for name, *figures in zip(table["name"], table[level], table[price], statuses, strict=True):
            writer.writerow((kind, _as_text(name), *figures))
    return text.getvalue()


def _as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r")) else cell
