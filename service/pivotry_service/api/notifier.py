"""Wakes the requests that wait on a job. One subscription serves them all, so a waiting client holds no thread."""

import asyncio
import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from anyio.to_thread import run_sync
from redis import RedisError

from pivotry_worker.store.job_store import JobStore

LONGEST_SLEEP = 2.0
"""Notices are lost while the subscription is down, so waiters look for themselves this often."""
Answer = TypeVar("Answer")


class Notifier:
    def __init__(self, store: JobStore) -> None:
        self._store = store
        self._waiters: dict[str, dict[asyncio.Event, bool]] = {}
        """By job, each with whether it waits only for the end."""
        self._reads: dict[str, dict[Hashable, asyncio.Future[Any]]] = {}

    def relay(self, loop: asyncio.AbstractEventLoop, stopping: threading.Event) -> None:
        """The body of a thread."""
        while not stopping.is_set():
            with suppress(RedisError):
                for job_id, goes_on in self._store.changes():
                    if stopping.is_set():
                        return
                    if job_id in self._waiters:
                        loop.call_soon_threadsafe(self._wake, job_id, goes_on)
            stopping.wait(0.2)

    async def shared(self, job_id: str, key: Hashable, read: Callable[[], Answer]) -> Answer:
        """Watchers of a job who want the same thing at once share one reading, if it began after the last change."""
        reads = self._reads.setdefault(job_id, {})
        if key not in reads:
            reads[key] = asyncio.ensure_future(run_sync(read))
            reads[key].add_done_callback(lambda _: reads.pop(key))
        return await asyncio.shield(reads[key])

    def _wake(self, job_id: str, goes_on: bool) -> None:
        self._reads.pop(job_id, None)
        for changed, only_its_end in self._waiters.get(job_id, {}).items():
            if not (goes_on and only_its_end):
                changed.set()

    @contextmanager
    def watching(self, job_id: str, only_its_end: bool = False) -> Iterator[asyncio.Event]:
        """Enter before reading the job, so that no change falls between the reading and the wait."""
        changed = asyncio.Event()
        self._waiters.setdefault(job_id, {})[changed] = only_its_end
        try:
            yield changed
        finally:
            del self._waiters[job_id][changed]
            if not self._waiters[job_id]:
                del self._waiters[job_id]
                self._reads.pop(job_id, None)


async def until(changed: asyncio.Event, seconds: float = LONGEST_SLEEP) -> None:
    with suppress(TimeoutError):
        async with asyncio.timeout(min(seconds, LONGEST_SLEEP)):
            await changed.wait()
    changed.clear()
