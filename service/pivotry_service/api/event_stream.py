"""A job's events as a server-sent stream."""

import time
from collections.abc import AsyncIterator
from functools import partial
from typing import NamedTuple

from anyio.to_thread import run_sync
from redis import RedisError
from sse_starlette import ServerSentEvent

from pivotry_service.api.context import Context
from pivotry_service.api.notifier import until

EVENTS_IN_A_BATCH = 1000
SECONDS_BETWEEN_KEY_CHECKS = 2.0


class _Batch(NamedTuple):
    text: bytes
    last_id: str | None
    is_full: bool
    job_has_ended: bool


async def follow(context: Context, job_id: str, after: str | None) -> AsyncIterator[bytes]:
    """Ends early if the store is away or the caller's key has been revoked. A client that reconnects learns which."""
    checked = time.monotonic()
    with context.notifier.watching(job_id) as changed:
        while True:
            try:
                if time.monotonic() > checked + SECONDS_BETWEEN_KEY_CHECKS:
                    checked = time.monotonic()
                    if not await run_sync(context.store.keys.still_admit, context.caller):
                        return
                batch = await context.notifier.shared(job_id, after, partial(_read_events, context, job_id, after))
            except RedisError:
                return
            if batch.text:
                after = batch.last_id
                yield batch.text
            if not batch.is_full:
                if batch.job_has_ended:
                    return
                await until(changed)


def _read_events(context: Context, job_id: str, after: str | None) -> _Batch:
    """The job is read first: if it had ended by then, the batch cannot miss its last events."""
    job = context.store.job(job_id)
    entries = context.store.events(job_id, after, EVENTS_IN_A_BATCH)
    text = b"".join(ServerSentEvent(event.data, event=event.kind, id=number).encode() for number, event in entries)
    last_id = entries[-1][0] if entries else after
    return _Batch(text, last_id, len(entries) == EVENTS_IN_A_BATCH, job is None or job.ended)
