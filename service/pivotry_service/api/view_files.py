"""A view of a job or of an upload: stored already, prepared here if that is quick, or else asked of a worker."""

import time
from contextlib import suppress

from anyio import CancelScope
from anyio.to_thread import run_sync
from fastapi import HTTPException, Request
from redis import RedisError
from starlette.requests import ClientDisconnect

from pivotry_service.api.context import Context, no_such_job
from pivotry_service.api.notifier import until
from pivotry_service.api.uploads import Upload
from pivotry_worker.store.files.job_files import StoredFile
from pivotry_worker.store.names import job_key
from pivotry_worker.store.records import Job
from pivotry_worker.submission import File, Submission
from pivotry_worker.views.preparation import prepare
from pivotry_worker.views.requests import ViewRequest

SECONDS_BETWEEN_ASKS = 1.0


async def view_of_job(request: Request, context: Context, job: Job, view: str) -> bytes | StoredFile:
    submission = await run_sync(context.submission, job)
    return (
        submission.files.get(view)
        or await _prepared_here(context, submission, view)
        or await _from_a_worker(request, context, ViewRequest(job.id, view))
    )


async def summary_of_upload(request: Request, context: Context, upload: Upload) -> bytes:
    """A large model is stored only while a worker reads it."""
    submission = Submission(context.settings, upload.parts, upload.directives, are_final=False)
    if summary := await _prepared_here(context, submission, "summary"):
        return summary
    store, key = context.store, job_key(upload.job_id, "files")

    def store_draft() -> None:
        entries = {name: part.store().entry for name, part in upload.parts.items()}
        with store.redis.pipeline() as commands:
            store.files.attach(commands, upload.job_id, entries)
            commands.expire(key, _draft_seconds(context)).execute()

    def remove_draft() -> None:
        with suppress(RedisError):
            files = store.files.of(upload.job_id)
            store.redis.unlink(key)
            store.files.discard(files.values())

    try:
        await run_sync(store_draft)
        file = await _from_a_worker(request, context, ViewRequest(upload.job_id, "summary", upload.directives))
        return await run_sync(file.read)
    finally:
        with CancelScope(shield=True):
            await run_sync(remove_draft)


async def _prepared_here(context: Context, submission: Submission[File], view: str) -> bytes | None:
    return await context.readers.read(submission, lambda small: b"".join(prepare(view, small)))


async def _from_a_worker(request: Request, context: Context, wanted: ViewRequest) -> StoredFile:
    store, key, last_seen = context.store, job_key(wanted.job_id, "files"), time.monotonic()

    def look() -> StoredFile | None:
        nonlocal last_seen
        if file := store.files.get(wanted.job_id, wanted.view):
            return file
        is_draft = wanted.draft_directives is not None
        if not (store.redis.expire(key, _draft_seconds(context)) if is_draft else store.redis.exists(key)):
            raise no_such_job(wanted.job_id)
        if store.workers():
            last_seen = time.monotonic()
        elif time.monotonic() > last_seen + context.settings.lease_seconds / 2:
            raise HTTPException(
                503, "this is too large for the API to read, and no worker is running", {"Retry-After": "10"}
            )
        wanted.ask(store)
        return None

    with context.notifier.watching(wanted.job_id, only_its_end=True) as changed:
        while (found := await run_sync(look)) is None:
            if await request.is_disconnected():
                raise ClientDisconnect
            await until(changed, SECONDS_BETWEEN_ASKS)
    return found


def _draft_seconds(context: Context) -> int:
    return int(context.settings.lease_seconds + 3 * SECONDS_BETWEEN_ASKS)
