"""One start of a job. Only the latest may write: the record names its rq execution, and every change expects that."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from redis import RedisError
from redis.client import Pipeline
from rq.executions import Execution
from rq.job import Job as Call
from rq.job import JobStatus

from pivotry_worker.problems import Problem
from pivotry_worker.store.connection import persistently
from pivotry_worker.store.job_store import JobStore, Reply, as_read
from pivotry_worker.store.queues import opening
from pivotry_worker.store.records import FORMAT_VERSION, OPEN, Event, Record, State, ending_fields, now, state_event


@dataclass
class News:
    """What a solve has to add to its job."""

    fields: Mapping[str, str] = field(default_factory=dict)
    events: Sequence[Event] = ()
    sent: int | None = None
    """How many of the attempt's events came before these."""
    files: Mapping[str, bytes] = field(default_factory=dict)
    """Their entries, by name."""
    error: Problem | None = None


class Claim(NamedTuple):
    """A solver's right to write to a job."""

    job_id: str
    execution: str
    record: Record
    """As it was before the start."""
    started: Reply

    def write(self, store: JobStore, news: News, commands: Pipeline | None = None, **terms: object) -> Reply | None:
        """None once the job is no longer this attempt's: cancelled, deleted or given to another worker."""
        commands = store.redis.pipeline() if commands is None else commands
        store.files.attach(commands, self.job_id, news.files)
        expected = {"state": "running", "execution": self.execution}
        return store.change(self.job_id, expected, news.fields, news.events, commands, sent=news.sent, **terms)

    def end(self, store: JobStore, outcome: News, commands: Pipeline | None = None) -> Reply | None:
        state, error = state_after(outcome), outcome.error
        fields = {**outcome.fields, **ending_fields(error)}
        last = News(fields, [*outcome.events, state_event(state, error)], outcome.sent, outcome.files)
        return self.write(store, last, commands, to=state)


def state_after(outcome: News) -> State:
    return "failed" if outcome.error else "finished"


def claim_job(
    store: JobStore,
    record: Record,
    execution: str,
    worker: str,
    commands: Pipeline | None = None,
    rq_status: JobStatus | None = None,
) -> Claim | None:
    """None if the job has ended, is of a newer format, or has another status in rq. It may be repeated.

    A record that says "running" is taken over, since rq has retried the job before housekeeping has noted it.
    """
    fields = {"started_at": now(), "worker": worker, "execution": execution, "format": str(FORMAT_VERSION)}
    while record.get("state") in OPEN and int(record["format"]) <= FORMAT_VERSION:
        job_id = record["id"]
        if record.get("execution") == execution:
            return Claim(job_id, execution, record, Reply(int(record["attempt"]), "stop" in record))
        events = [state_event("queued")] * (record["state"] == "running") + [state_event("running")]
        if reply := store.change(job_id, as_read(record), fields, events, commands, to="running", rq_status=rq_status):
            return Claim(job_id, execution, record, reply)
        before, record = record, store.record(job_id)
        if record and as_read(record) == as_read(before):
            break
    return None


class Attempt:
    """A worker's hold on a job, in rq and in the job's record at once."""

    def __init__(self, store: JobStore, call: Call, execution: Execution, claim: Claim) -> None:
        self._store, self._call, self.execution, self.claim = store, call, execution, claim

    @classmethod
    def start(
        cls,
        store: JobStore,
        record: Record,
        call: Call,
        worker: str,
        commands: Pipeline,
        gives_up: Callable[[], bool] = bool,
    ) -> "Attempt | None":
        """None unless rq has the job as queued, and it has not ended. `commands` go with the start."""
        execution = store.queues.start(commands, call, worker, store.settings.lease_seconds)
        claim = persistently(
            lambda: claim_job(store, record, execution.id, worker, commands, JobStatus.QUEUED), gives_up
        )
        return claim and cls(store, call, execution, claim)

    def heartbeat(self) -> bool:
        """False once the job is no longer this attempt's."""
        commands = self._store.redis.pipeline()
        self._store.queues.heartbeat(commands, self._call, self.execution, self._store.settings.lease_seconds)
        return self.claim.write(self._store, News(), commands, rq_status=JobStatus.STARTED) is not None

    def end(self, outcome: News, commands: Pipeline) -> None:
        self.execution.delete(self._call, commands)
        self._store.queues.end(
            commands, self._call, state_after(outcome), outcome.error.detail if outcome.error else ""
        )
        if self.claim.end(self._store, outcome, commands):
            self._store.settle_limit(self._call, has_ended=True)
        else:
            self.abandon()

    def cancel(self) -> None:
        """After rq's stop command. It does nothing if this attempt had already lost the job."""
        if self.heartbeat():
            self._store.end(self.claim.job_id)

    def hand_back(self) -> None:
        """The job is first in its queue again, as if this attempt had never been."""
        commands = self._store.redis.pipeline()
        self.execution.delete(self._call, commands)
        self._store.queues.requeue(commands, self._call)
        news = News({"attempt": str(self.claim.started.attempt - 1)}, [state_event("queued")])
        self.claim.write(self._store, news, commands, to="queued", queue=opening(self._call.origin))

    def abandon(self) -> None:
        """For an attempt that has lost its job."""
        with suppress(RedisError), self._store.redis.pipeline() as commands:
            self.execution.delete(self._call, commands)
            commands.execute()
