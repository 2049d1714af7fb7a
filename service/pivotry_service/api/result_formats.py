"""The result document in the formats of other programs."""

import csv
import io
from typing import Any, Literal

from fastapi import HTTPException

from pivotry.ampl.sol import Stub, write_sol
from pivotry_engine import parse_options
from pivotry_engine.formats.mps.basis import write_basis
from pivotry_engine.formats.unpack import is_nl, unpack
from pivotry_engine.pipeline import posed_as_mps, solution_report
from pivotry_service.api.context import Context
from pivotry_worker.records import Job

Format = Literal["json", "csv", "sol", "bas", "mps", "out"]


def render(context: Context, job: Job, document: dict[str, Any], format: Format) -> str:
    if format == "csv":
        return _to_csv(document)
    if format == "bas":
        if (basis := write_basis(document)) is None:
            raise HTTPException(409, "the job's result has no basis")
        return basis
    submission = context.submission(job)
    if format == "mps":
        return posed_as_mps(*context.read(submission))
    if format == "out":
        return solution_report(*context.read(submission), document)
    model, objno = unpack(submission.body), parse_options(job.options).objno
    sizes = (len(document[table]["name"]) for table in ("variables", "constraints"))
    stub = Stub.from_header(model) if is_nl(model) else Stub((1, 1, 0), None, *sizes)
    return write_sol(stub, document, 1 if objno is None else objno)


def _to_csv(document: dict[str, Any]) -> str:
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
