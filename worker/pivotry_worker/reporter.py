"""A running job's line to the store, on a thread of its own so that the solve never waits for Redis."""

import json
import threading
from collections import deque
from contextlib import suppress
from typing import Self

import pydantic_core
from redis import RedisError

from pivotry_engine import Incumbent, Monitor, Progress
from pivotry_worker.records import Event
from pivotry_worker.store import JobStore

SECONDS_BETWEEN_REPORTS = 0.1
LAST_LINES = 20


def _summary(incumbent: Incumbent) -> dict[str, object]:
    return {"objective": incumbent.objective, "bound": incumbent.bound, "nodes": incumbent.nodes}


class Reporter:
    """Sends the monitor's log and progress in batches, and brings stop requests back."""

    def __init__(self, store: JobStore, job_id: str, attempt: int, log_bytes: int) -> None:
        self._store, self._job_id, self._attempt = store, job_id, attempt
        self.monitor = Monitor(self._log, self._progress, self._incumbent)
        self.column_names: list[str] = []
        self._latest: Incumbent | None = None
        self._stored: Incumbent | None = None
        self.fields: dict[str, str] = {}
        self.unsent: deque[Event] = deque()
        self.sent, self._room, self._last_lines = 0, log_bytes, deque[Event](maxlen=LAST_LINES)
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()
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

    def _document(self, incumbent: Incumbent | None) -> bytes:
        """Empty unless there is a new one."""
        if incumbent is None or incumbent is self._stored:
            return b""
        variables = {"name": self.column_names, "value": (incumbent.values[: len(self.column_names)] + 0.0).tolist()}
        return pydantic_core.to_json(_summary(incumbent) | {"variables": variables})

    def _run(self) -> None:
        stored_fields: dict[str, str] = {}
        while not self._done.wait(SECONDS_BETWEEN_REPORTS):
            events, incumbent = list(self.unsent.copy()), self._latest
            fields = self.fields.copy()
            news = {} if fields == stored_fields else fields
            # While the store is away the solve goes on, and the events wait.
            with suppress(RedisError):
                claim = self._store.report(
                    self._job_id, self._attempt, news, events, self._document(incumbent), self.sent
                )
                self._stored, stored_fields, self.sent = incumbent, fields, self.sent + len(events)
                for _ in events:
                    self.unsent.popleft()
                if claim is None or claim.stop_requested:
                    self.monitor.request_stop()
