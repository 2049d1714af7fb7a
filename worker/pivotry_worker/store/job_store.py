"""The jobs' records. rq queues and runs each job, and its record has what rq lacks: an owner, events and files.

| Key, after `pivotry:` | Content |
| `job:ID`, `job:ID:events`, `job:ID:files` | the record, the stream of events, and the entries of its files |
| `jobs`, `jobs:STATE`, `owner:KEY:jobs`, `owner:KEY:jobs:STATE` | ids by submission |
| `owner:KEY:ticket:HASH` | the job of an idempotency key |

`pivotry.totals` and `pivotry.totals:KEY` have the metrics, which outlive jobs.
"""

import hashlib
import json
import secrets
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple, Self

from redis import RedisError
from redis.client import Pipeline
from rq import Worker
from rq.command import send_command
from rq.exceptions import InvalidJobOperation
from rq.executions import Execution
from rq.job import Job as Call
from rq.serializers import JSONSerializer

from pivotry_engine import OptionError
from pivotry_worker.errors import QueueFullError, TicketReusedError
from pivotry_worker.problems import Problem
from pivotry_worker.settings import WorkerSettings
from pivotry_worker.store.connection import Connection, as_arguments, script_source
from pivotry_worker.store.files.job_files import JobFiles, StoredFile
from pivotry_worker.store.keys import ANYONE, Key, Keys
from pivotry_worker.store.names import CHANGES, index_key, job_key
from pivotry_worker.store.queues import MAIN_QUEUE, Queues, opening, queue_name
from pivotry_worker.store.records import (
    FORMAT_VERSION,
    OPEN,
    STATES,
    Event,
    Job,
    Record,
    State,
    ending_fields,
    now,
    state_event,
)


class Ticket(NamedTuple):
    idempotency_key: str
    digest: str
    """Of the request."""


class Reply(NamedTuple):
    attempt: int
    stop_requested: bool


@dataclass(frozen=True, kw_only=True)
class NewJob:
    id: str
    files: Mapping[str, StoredFile]
    directives: str = ""
    are_final: bool = True
    """False while the options in a JSON body have still to be put beneath the directives."""
    name: str = ""
    owner: Key = ANYONE
    priority: int = 0
    ticket: Ticket | None = None


def new_id() -> str:
    return secrets.token_hex(12)


class JobStore:
    def __init__(self, redis: Connection, settings: WorkerSettings) -> None:
        self.redis: Any = redis  # redis-py types every reply as possibly awaitable
        self.settings, self.keys, self.queues = settings, Keys(redis), Queues(redis)
        self.files = JobFiles(redis, settings.storage_url)
        self._submit = redis.register_script(script_source("submit", flags=""))
        self._change, self._delete = (redis.register_script(script_source(name)) for name in ("change", "delete"))

    @classmethod
    def connect(cls, settings: WorkerSettings) -> Self:
        assert settings.redis_url
        return cls(Connection.to(settings.redis_url), settings)

    def submit(self, new: NewJob) -> Job:
        """An earlier job, if it has the same ticket. Raises QueueFullError or TicketReusedError."""
        owner, queue, commands = new.owner, queue_name(new.owner.id, new.priority), self.redis.pipeline()
        record = {"id": new.id, "state": "queued", "name": new.name, "submitted_at": now(), "attempt": "0"}
        record |= {"options": new.directives, "options_are_final": str(int(new.are_final))}
        record |= {"owner": owner.id, "admin": str(int(owner.admin)), "format": str(FORMAT_VERSION)}
        record |= {"priority": str(new.priority), "most_running": str(owner.most_running or 0)}
        if new.ticket:
            record |= {"ticket": _ticket_key(owner, new.ticket), "digest": new.ticket.digest}
        self.files.attach(commands, new.id, {name: file.entry for name, file in new.files.items()})
        call = self.queues.enqueue(commands, new.id, queue, owner.most_running or 0, self.settings.max_attempts)
        terms = {
            "record": record,
            "event": state_event("queued"),
            "queue": opening(queue),
            "most_queued": owner.most_queued or 0,
        }
        stored = self._submit([], [json.dumps(terms), *as_arguments(commands.command_stack)])
        if stored is None:
            raise QueueFullError(f"this key may have {owner.most_queued} jobs queued, and has that many")
        if stored.decode() == new.id:
            self.settle_limit(call, has_ended=False)
            return Job.from_record(record)
        assert new.ticket
        return self.repeated(owner, new.ticket) or self.submit(new)

    def repeated(self, owner: Key, ticket: Ticket) -> Job | None:
        job_id = self.redis.get(_ticket_key(owner, ticket))
        if not (record := job_id and self.record(job_id.decode())):
            return None
        if record["digest"] != ticket.digest:
            raise TicketReusedError("this Idempotency-Key was used for a different request")
        return Job.from_record(record)

    def record(self, job_id: str) -> Record:
        """Empty if there is none."""
        return _decoded(self.redis.hgetall(job_key(job_id)))

    def record_and_call(self, job_id: str) -> tuple[Record, Call | None]:
        record, stored = self.redis.pipeline(False).hgetall(job_key(job_id)).hgetall(Call.key_for(job_id)).execute()
        return _decoded(record), self.queues.restored(job_id, stored)

    def job_and_result(self, job_id: str, viewer: Key) -> tuple[Job, StoredFile | None] | None:
        record, entry = (
            self.redis.pipeline(False).hgetall(job_key(job_id)).hget(job_key(job_id, "files"), "result").execute()
        )
        if not (record and viewer.sees((job := Job.from_record(_decoded(record))).owner)):
            return None
        if job.state != "finished":
            return job, None
        return job, StoredFile(self.files, job_id, "result", entry) if entry else self.files.get(job_id, "result")

    def job(self, job_id: str, viewer: Key = ANYONE) -> Job | None:
        record = self.record(job_id)
        return job if record and viewer.sees((job := Job.from_record(record)).owner) else None

    def require_finished(self, job_id: str, viewer: Key) -> None:
        """For `startjob`."""
        if not (job_id.isalnum() and (job := self.job(job_id, viewer)) and job.state == "finished"):
            raise OptionError(f"startjob: there is no finished job {job_id!r}")

    def page(
        self, limit: int, before: int | None, state: State | None, viewer: Key = ANYONE
    ) -> tuple[list[Job], int | None]:
        """Newest first, with the `before` of the next page."""
        top = "+inf" if before is None else f"({before}"
        found = self.redis.zrevrangebyscore(_index(state, viewer), top, "-inf", 0, limit + 1, withscores=True)
        jobs = self._jobs([job_id for job_id, _ in found[:limit]])
        return jobs, int(found[limit - 1][1]) if len(found) > limit else None

    def oldest(self, state: State, viewer: Key = ANYONE) -> Job | None:
        return next(iter(self._jobs(self.redis.zrange(_index(state, viewer), 0, 0))), None)

    def _jobs(self, ids: Sequence[bytes]) -> list[Job]:
        with self.redis.pipeline(transaction=False) as batch:
            for job_id in ids:
                batch.hgetall(job_key(job_id.decode()))
            return [Job.from_record(_decoded(record)) for record in batch.execute() if record]

    def counts(self, viewer: Key = ANYONE) -> dict[State, int]:
        return {state: self.redis.zcard(_index(state, viewer)) for state in STATES}

    def totals(self, viewer: Key = ANYONE) -> dict[str, float]:
        totals = self.redis.hgetall("pivotry.totals" + ("" if viewer.admin else f":{viewer.id}"))
        return {name.decode(): float(total) for name, total in totals.items()}

    def workers(self) -> list[Any]:
        """rq's records of those that have been heard from lately."""
        return Worker.all(queue=self.queues.named(MAIN_QUEUE), serializer=JSONSerializer)

    def events(self, job_id: str, after: str | None = None, limit: int | None = None) -> list[tuple[str, Event]]:
        entries = self.redis.xrange(job_key(job_id, "events"), f"({after}" if after else "-", count=limit)
        return [
            (entry.decode(), Event(fields[b"kind"].decode(), fields[b"data"].decode())) for entry, fields in entries
        ]

    def changes(self) -> Iterator[tuple[str, bool]]:
        """Each job that changes, and whether it goes on; an empty id after a quiet second. A failover ends it."""
        generation = self.redis.generation
        with self.redis.pubsub(ignore_subscribe_messages=True) as subscription:
            subscription.subscribe(CHANGES)
            while generation == self.redis.generation:
                message = subscription.get_message(timeout=1.0)
                job_id, goes_on, _ = (message["data"].decode() if message else "").partition(" ")
                yield job_id, bool(goes_on)

    def interrupt(self, job_id: str) -> None:
        self.change(job_id, {}, {"stop": "1"})

    def end(self, job_id: str, error: Problem | None = None) -> None:
        """Cancels the job, or fails it with `error`, and stops its worker. One that has ended is left as it is."""
        state: State = "failed" if error else "cancelled"
        while (record := self.record(job_id)).get("state") in OPEN:
            commands, call = self.taking_from_rq(record)
            if call:
                self.queues.end(commands, call, state, error.detail if error else "")
            fields = ending_fields(error)
            if self.change(job_id, as_read(record), fields, [state_event(state, error)], commands, to=state):
                self.settle_limit(call, has_ended=True)
                return

    def delete(self, job_id: str) -> bool:
        while record := self.record(job_id):
            (commands, call), files = self.taking_from_rq(record), self.files.of(job_id)
            if call:
                with suppress(InvalidJobOperation):  # another request has just deleted it
                    call.delete(commands, remove_from_queue=False)
            terms = json.dumps({"id": job_id, "expected": as_read(record)})
            if self._delete([], [terms, *as_arguments(commands.command_stack)]):
                self.settle_limit(call, has_ended=True)
                self.files.discard(files.values())
                return True
        return False

    def expire(self, seconds: float) -> None:
        """Deletes the jobs that ended longer ago than this."""
        limit = datetime.now(UTC) - timedelta(seconds=seconds)
        for state in STATES[len(OPEN) :]:
            kept = 0
            while jobs := self._jobs(self.redis.zrange(index_key(state), kept, kept + 99)):
                if jobs[0].submitted_at >= limit:
                    break
                kept += sum(not (job.finished_at and job.finished_at < limit and self.delete(job.id)) for job in jobs)

    def taking_from_rq(self, record: Record) -> tuple[Pipeline, Call | None]:
        """The commands that take a job out of its queue, or from its worker; and its call."""
        commands, call = self.redis.pipeline(), self.queues.fetch(record["id"])
        if call and record["state"] in OPEN:
            self.queues.withdraw(commands, call)
        if call and record["state"] == "running" and record.get("execution"):
            Execution(record["execution"], call.id, self.redis, record["worker"]).delete(call, commands)
            send_command(commands, record["worker"], "stop-execution", job_id=call.id, execution_id=record["execution"])
        return commands, call

    def settle_limit(self, call: Call | None, has_ended: bool) -> None:
        with suppress(RedisError):  # the change itself has been made, and housekeeping will do the rest
            self.queues.settle_limit(call, has_ended)

    def change(
        self,
        job_id: str,
        expected: Mapping[str, str],
        fields: Mapping[str, str],
        events: Sequence[Event] = (),
        commands: Pipeline | None = None,
        **terms: object,
    ) -> Reply | None:
        """None unless the record has the `expected` fields. change.lua reads the further terms."""
        change = {
            "id": job_id,
            "expected": expected,
            "fields": fields,
            "events": events,
            "rq_key": Call.key_for(job_id),
        }
        change |= {name: value for name, value in terms.items() if value is not None}  # type: ignore[misc]
        further = as_arguments(commands.command_stack) if commands is not None else []
        reply = self._change([], [json.dumps(change), *further])
        return Reply(reply[0], bool(reply[1])) if reply else None


def as_read(record: Record) -> dict[str, str]:
    """The fields to expect, for a change that must not happen if the job has moved on since it was read."""
    return {"state": record["state"], "since": record.get("since", "")}


def _decoded(record: Mapping[bytes, bytes]) -> Record:
    return {name.decode(): value.decode() for name, value in record.items()}


def _ticket_key(owner: Key, ticket: Ticket) -> str:
    return f"pivotry:owner:{owner.id}:ticket:{hashlib.sha256(ticket.idempotency_key.encode()).hexdigest()}"


def _index(state: State | None, viewer: Key) -> str:
    return index_key(state, "" if viewer.admin else viewer.id)
