"""The routes that show a model or a result in pieces, for people."""

import json
from functools import lru_cache
from itertools import compress
from typing import Annotated, Any, Literal

from anyio.to_thread import run_sync
from fastapi import APIRouter, HTTPException, Query, Request

from pivotry_engine import Model, Options
from pivotry_engine.analysis.model_summary import Description, describe
from pivotry_engine.posing.problem import as_options, pose
from pivotry_service.api.conflicts import write_conflict
from pivotry_service.api.context import Context, JobId, Shared, no_such_job
from pivotry_service.api.intake import read_submission
from pivotry_service.api.schemas import Conflict, TablePage
from pivotry_worker.store import JobStore

router = APIRouter(prefix="/v1", tags=["views"])


@router.post("/validate")
async def validate(request: Request, context: Shared, options: str = "") -> Description:
    """Reads a model as a submission would be read, and describes it. Nothing is stored or solved."""
    submission = await read_submission(request, options, context.settings.max_upload_bytes)
    return await run_sync(lambda: describe(*context.read(submission)), limiter=context.parsers)


@router.get("/jobs/{id}/model")
async def model(job_id: JobId, context: Shared) -> Description:
    return await run_sync(lambda: describe(*_read(context, job_id)), limiter=context.parsers)


@router.get("/jobs/{id}/table")
def table(
    job_id: JobId,
    context: Shared,
    of: Literal["variables", "constraints"] = "variables",
    search: Annotated[str, Query(description="A part of the name, in any case.")] = "",
    offset: Annotated[int, Query(ge=0, le=2**31)] = 0,
    limit: Annotated[int, Query(ge=1, le=1000)] = 50,
) -> TablePage:
    """A page of the result, with its suffixes. 409 unless the job has finished."""
    whole, part = _result(context, job_id)[of], search.casefold()
    columns = {name: cells for name, cells in whole.items() if name != "suffixes" and cells} | whole["suffixes"]
    places = range(len(whole["name"]))
    found = list(compress(places, (part in name.casefold() for name in whole["name"]))) if part else places
    rows = [[cells[place] for cells in columns.values()] for place in found[offset : offset + limit]]
    return TablePage(total=len(found), columns=list(columns), rows=rows)


@router.get("/jobs/{id}/iis")
async def iis(job_id: JobId, context: Shared) -> Conflict:
    """The irreducible infeasible set, written out. 409 unless the job found one, as `iisfind=1` asks."""
    return await run_sync(_conflict, context, job_id, limiter=context.parsers)


def _read(context: Context, job_id: str) -> tuple[Model, Options]:
    return context.read(context.submission(context.job(job_id)))


def _result(context: Context, job_id: str) -> dict[str, Any]:
    if (state := context.job(job_id).state) != "finished":
        raise HTTPException(409, f"the job has no result: its state is {state}")
    return _parsed_result(context.store, job_id)


@lru_cache(2)
def _parsed_result(store: JobStore, job_id: str) -> dict[str, Any]:
    """A result never changes, and a million rows take seconds to parse."""
    if (document := store.result(job_id)) is None:
        raise no_such_job(job_id)
    return json.loads(document)


def _conflict(context: Context, job_id: str) -> Conflict:
    document = _result(context, job_id)
    row_sides, column_sides = (document[kind]["suffixes"].get("iis") for kind in ("constraints", "variables"))
    if row_sides is None and column_sides is None:
        raise HTTPException(409, "the job's result has no IIS: iisfind=1 asks for one")
    given, options = _read(context, job_id)
    return write_conflict(pose(given, as_options(options, given)).model, row_sides or [], column_sides or [])
