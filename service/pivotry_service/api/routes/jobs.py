"""The routes under /v1/jobs."""

import json
import time
from contextlib import suppress
from dataclasses import replace
from typing import Annotated

from anyio.to_thread import run_sync
from fastapi import APIRouter, Header, HTTPException, Query, Request, Response
from fastapi.responses import PlainTextResponse
from redis import RedisError
from sse_starlette import EventSourceResponse

from pivotry_engine.options.directive import BRANCH_AND_BOUND
from pivotry_service.api.context import Context, JobId, Shared, no_such_job
from pivotry_service.api.event_stream import follow
from pivotry_service.api.intake import read_submission, validate_and_queue
from pivotry_service.api.notifier import until
from pivotry_service.api.result_formats import Format, render
from pivotry_service.api.schemas import IncumbentDocument, JobPage, JobWithResult, ResultDocument
from pivotry_worker.records import Job, State

LONGEST_WAIT = 3600
JSON = "application/json"
NO_SNIFFING = {"X-Content-Type-Options": "nosniff"}

router = APIRouter(prefix="/v1/jobs", tags=["jobs"])
Wait = Annotated[float | None, Query(ge=0, le=LONGEST_WAIT, description="Seconds to wait for the job to end.")]


@router.post(
    "",
    status_code=202,
    response_model=Job,
    responses={200: {"model": JobWithResult, "description": "The job ended within `wait`."}},
)
async def submit(
    request: Request,
    context: Shared,
    options: Annotated[str, Query(description="Directives, such as `simplex=2 timelimit=60`.")] = "",
    wait: Wait = None,
    priority: Annotated[
        int, Query(ge=-100, le=100, description="Of a key's queued jobs, the highest starts first.")
    ] = 0,
    idempotency_key: Annotated[
        str | None, Header(max_length=255, description="A repeat gets the first request's job.")
    ] = None,
) -> Response:
    """Validates a model and queues it. The body is the model file, plain or compressed, of any content type."""
    submission = await read_submission(request, options, context.settings.max_upload_bytes)
    job = await run_sync(validate_and_queue, context, submission, priority, idempotency_key, limiter=context.parsers)
    if wait:
        with suppress(RedisError):  # it is accepted all the same
            job = await _wait_for(context, job.id, wait)
    headers = {"Location": f"{request.scope['root_path']}{router.prefix}/{job.id}"}
    return Response(await _with_result(context, job), 200 if job.ended else 202, headers, JSON)


@router.get("")
def list_jobs(
    context: Shared,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
    cursor: Annotated[str | None, Query(pattern=r"^[0-9]{1,15}$", description="A page's `next_cursor`.")] = None,
    state: State | None = None,
) -> JobPage:
    """Newest first."""
    jobs, before = context.store.page(limit, int(cursor) if cursor else None, state, context.caller)
    return JobPage(jobs=jobs, next_cursor=None if before is None else str(before))


@router.get("/{id}", response_model=JobWithResult)
async def poll(job_id: JobId, context: Shared, wait: Wait = None) -> Response:
    job = await _wait_for(context, job_id, wait or 0.0)
    return Response(job.model_dump_json() if wait is None else await _with_result(context, job), media_type=JSON)


@router.get(
    "/{id}/result", response_model=ResultDocument, responses={200: {"content": {"text/csv": {}, "text/plain": {}}}}
)
def result(job_id: JobId, context: Shared, format: Format = "json") -> Response:
    """409 unless the job has finished. `mps` is the model as the directives posed it."""
    job = context.job(job_id)
    document = context.store.result(job_id)
    if document is None:
        cause = f": {job.error.detail}" if job.error else ""
        raise HTTPException(409, f"the job has no result: its state is {job.state}{cause}")
    if format == "json":
        return Response(document, media_type=JSON)
    media_type = "text/csv" if format == "csv" else "text/plain"
    return Response(render(context, job, json.loads(document), format), headers=NO_SNIFFING, media_type=media_type)


@router.get("/{id}/incumbent", response_model=IncumbentDocument)
def incumbent(job_id: JobId, context: Shared) -> Response:
    """The best solution that a branch-and-bound search has found so far; 409 if there is none."""
    job = context.job(job_id)
    if job.state == "finished" and (packed := context.store.result(job_id)):
        final = json.loads(packed)
        if final["algorithm"] in BRANCH_AND_BOUND and final["objective"] is not None:
            return Response(IncumbentDocument.model_validate(final).model_dump_json(), media_type=JSON)
    elif job.state != "cancelled" and (document := context.store.incumbent(job_id)):
        return Response(document, media_type=JSON)
    raise HTTPException(409, f"the job has no incumbent: its state is {job.state}")


@router.get("/{id}/log", response_class=PlainTextResponse)
def log(job_id: JobId, context: Shared) -> PlainTextResponse:
    """The log so far."""
    context.job(job_id)
    lines = (json.loads(event.data)["line"] + "\n" for _, event in context.store.events(job_id) if event.kind == "log")
    return PlainTextResponse("".join(lines), headers=NO_SNIFFING)


@router.get("/{id}/events", response_class=Response, responses={200: {"content": {"text/event-stream": {}}}})
async def events(
    job_id: JobId,
    context: Shared,
    last_event_id: Annotated[str | None, Header(pattern=r"^([0-9]{1,18}-[0-9]{1,18})?$")] = None,
) -> Response:
    """Server-sent `state`, `log`, `progress`, `incumbent` and `result` events: all, or after `Last-Event-ID`."""
    await run_sync(context.job, job_id)
    return EventSourceResponse(follow(context, job_id, last_event_id))


@router.post("/{id}/interrupt")
def interrupt(job_id: JobId, context: Shared) -> Job:
    """Stops the solve, which finishes with its current point. A job that has ended is left as it is."""
    context.store.interrupt(context.job(job_id).id)
    return context.job(job_id)


@router.post("/{id}/rerun", status_code=202)
async def rerun(job_id: JobId, context: Shared, options: str = "") -> Job:
    """A new job of the same model, with these directives in place of the old."""
    submission = await run_sync(lambda: context.submission(context.job(job_id)))
    return await run_sync(validate_and_queue, context, replace(submission, directives=options), limiter=context.parsers)


@router.post("/{id}/cancel")
def cancel(job_id: JobId, context: Shared) -> Job:
    """Stops the job and discards its work. A job that has ended is left as it is."""
    context.store.cancel(context.job(job_id).id)
    return context.job(job_id)


@router.delete("/{id}", status_code=204)
def delete(job_id: JobId, context: Shared) -> None:
    """Stops the job, and removes it with its model, log and result."""
    if not context.store.delete(context.job(job_id).id):
        raise no_such_job(job_id)


async def _wait_for(context: Context, job_id: str, seconds: float) -> Job:
    deadline = time.monotonic() + seconds
    with context.notifier.watching(job_id) as changed:
        while not (job := await run_sync(context.job, job_id)).ended and (left := deadline - time.monotonic()) > 0:
            await until(changed, left)
    return job


async def _with_result(context: Context, job: Job) -> bytes:
    """The stored result is spliced in, since parsing it again could take longer than the solve."""
    document = await run_sync(context.store.result, job.id) if job.state == "finished" else None
    shown = job.model_dump_json().encode()
    return b"".join((shown[:-1], b',"result":', document, b"}")) if document else shown
