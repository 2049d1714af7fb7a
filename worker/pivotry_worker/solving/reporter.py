"""A running job's line to the store, on a thread of its own so that the solve never waits for Redis."""

import json
import os
import threading
import time
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from typing import Self

import pydantic_core
from redis import RedisError

from pivotry_engine import Incumbent, Monitor, Progress
from pivotry_worker.errors import StorageError
from pivotry_worker.logs import log
from pivotry_worker.store.attempts import Claim, News
from pivotry_worker.store.files.job_files import StoredFile
from pivotry_worker.store.job_store import JobStore
from pivotry_worker.store.records import Event

SECONDS_BETWEEN_REPORTS = 0.1
LAST_LINES = 20
INCUMBENT_SHARE = 0.2
"""Of the time, at most, for storing incumbents."""


@cache
def _thread_of(process: int) -> ThreadPoolExecutor:
    """Kept from job to job, since a tiny one is over almost as soon as a thread has started."""
    return ThreadPoolExecutor(1)


def _summary(incumbent: Incumbent) -> dict[str, object]:
    return {"objective": incumbent.objective, "bound": incumbent.bound, "nodes": incumbent.nodes}


class Reporter:
    """Sends the monitor's log and progress in batches, and brings stop requests back."""

    def __init__(self, store: JobStore, claim: Claim) -> None:
        self._store, self._claim = store, claim
        self.monitor = Monitor(self._log, self._progress, self._incumbent)
        self.column_names: list[str] = []
        self._latest: Incumbent | None = None
        self._stored: Incumbent | None = None
        self._files: list[StoredFile] = []
        self._next_incumbent = 0.0
        self.fields: dict[str, str] = {}
        self.unsent: deque[Event] = deque()
        self.sent, self._room, self._last_lines = 0, store.settings.max_log_bytes, deque[Event](maxlen=LAST_LINES)
        self._done = threading.Event()

    def __enter__(self) -> Self:
        self._running = _thread_of(os.getpid()).submit(self._run)
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        if error := self._running.exception():
            log.error("the job's progress could not be reported", exc_info=error)
        self.unsent.extend(self._last_lines)

    def _add(self, event: Event) -> None:
        """Past the cap, only the log's last lines are kept."""
        had_room, self._room = self._room >= 0, self._room - len(event.data)
        if self._room >= 0:
            self.unsent.append(event)
            return
        if had_room:
            self.unsent.append(Event("log", json.dumps({"line": "The log is at its cap; its last lines will follow"})))
        if event.kind == "log":
            self._last_lines.append(event)

    def _log(self, line: str) -> None:
        self._add(Event("log", json.dumps({"line": line})))

    def _progress(self, progress: Progress) -> None:
        self.fields["progress"] = pydantic_core.to_json(progress, inf_nan_mode="null").decode()
        self._add(Event("progress", self.fields["progress"]))

    def _incumbent(self, incumbent: Incumbent) -> None:
        self._latest = incumbent
        self._add(Event("incumbent", json.dumps(_summary(incumbent))))

    def _store_incumbent(self) -> None:
        """The one before it stays a while, since it may be being read."""
        incumbent, started = self._latest, time.monotonic()
        if incumbent is None or incumbent is self._stored or started < self._next_incumbent:
            return
        variables = {"name": self.column_names, "value": (incumbent.values[: len(self.column_names)] + 0.0).tolist()}
        document = pydantic_core.to_json(_summary(incumbent) | {"variables": variables})
        self._next_incumbent = started + 1.0  # in case the storage refuses it
        file = self._store.files.put(self._claim.job_id, "incumbent", [document])
        if not self._claim.write(self._store, News(files={"incumbent": file.entry})):
            return  # the last one that was stored is now the next attempt's start
        self._store.files.discard(self._files[:-1])
        self._stored, self._files = incumbent, [*self._files[-1:], file]
        self._next_incumbent = started + (time.monotonic() - started) / INCUMBENT_SHARE

    def _run(self) -> None:
        """While the store cannot be reached the solve goes on, and the events wait."""
        stored_fields: dict[str, str] = {}
        while not self._done.wait(SECONDS_BETWEEN_REPORTS):
            events, fields = list(self.unsent.copy()), self.fields.copy()
            with suppress(RedisError, StorageError):
                self._store_incumbent()
            with suppress(RedisError):
                reply = self._claim.write(
                    self._store, News({} if fields == stored_fields else fields, events, self.sent)
                )
                stored_fields, self.sent = fields, self.sent + len(events)
                for _ in events:
                    self.unsent.popleft()
                if reply is None or reply.stop_requested:
                    self.monitor.request_stop()
