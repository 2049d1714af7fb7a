"""Brings a job's record and rq back into step.

rq retries or fails an abandoned job without a word to its record. It loses a job whose worker dies just after taking it
from a queue. An operator can cancel a job or empty a queue. And jobs of formats 1 and 2 are not in rq at all.
"""

from rq.job import Job as Call
from rq.job import JobStatus
from rq.rate_limit import RateLimitRegistry
from rq.utils import parse_composite_key

from pivotry_worker.logs import log
from pivotry_worker.problems import problem
from pivotry_worker.store.job_store import JobStore, as_read
from pivotry_worker.store.names import index_key
from pivotry_worker.store.queues import opening, queue_name
from pivotry_worker.store.records import FORMAT_VERSION, OPEN, Record, state_event

_OLD_LEASES = "pivotry:leases"


def reconcile(store: JobStore, job_id: str, is_lost: bool = False) -> None:
    """`is_lost` says that the job has long been in no place of rq's that would lead to its end."""
    record, call = store.record_and_call(job_id)
    status = call and call.get_status(refresh=False)
    if record and int(record["format"]) > FORMAT_VERSION:
        return
    if record.get("state") not in OPEN:
        if call and status == JobStatus.QUEUED:
            _close(store, call, record)
    elif status in (JobStatus.CANCELED, JobStatus.STOPPED):
        store.end(job_id)
    elif status == JobStatus.FAILED:
        store.end(job_id, problem(500, f"its worker vanished {record['attempt']} times"))
    elif call is None:
        _adopt(store, record)
    elif is_lost or (status == JobStatus.QUEUED and record["state"] == "running"):
        commands, _ = store.taking_from_rq(record)
        if status == JobStatus.RATE_LIMITED:
            RateLimitRegistry.from_job(call).add_to_rate_limited(job_id, commands)
        else:
            store.queues.requeue(commands, call)
        events = [state_event("queued")] * (record["state"] == "running")
        store.change(
            job_id, as_read(record), {}, events, commands, to="queued", rq_status=status, queue=opening(call.origin)
        )


def _close(store: JobStore, call: Call, record: Record) -> None:
    """A call that has no job to run. Before format 3, calls had ids of their own, and only woke a worker."""
    with store.redis.pipeline() as commands:
        if record:
            store.queues.end(commands, call, record["state"])
        else:
            call.delete(commands)
        commands.execute()
    store.settle_limit(call, has_ended=True)


def _adopt(store: JobStore, record: Record) -> None:
    job_id, was_running = record["id"], record["state"] == "running"
    if was_running and (store.redis.zscore(_OLD_LEASES, job_id) or 0) > store.redis.clock():
        return  # a worker of an earlier release still has it
    commands, queue = store.redis.pipeline(), queue_name(record.get("owner", ""), int(record.get("priority", 0)))
    attempts = store.settings.max_attempts - int(record["attempt"])
    call = store.queues.enqueue(commands, job_id, queue, int(record.get("most_running", 0)), attempts)
    fields, events = {"format": str(FORMAT_VERSION)}, [state_event("queued")] * was_running
    if store.change(job_id, as_read(record), fields, events, commands, to="queued", rq_status="", queue=opening(queue)):
        store.settle_limit(call, has_ended=False)


def retry_abandoned(store: JobStore) -> None:
    """rq queues again each job whose heartbeats have stopped, or fails it after its last attempt."""
    now = store.redis.clock()
    for queue in store.queues.in_turn():
        registry = queue.started_job_registry
        if abandoned := registry.get_expired_job_ids(now):
            # A process that is killed with rq's lock in hand would otherwise hold up every retry for five minutes.
            store.redis.expire(registry.cleanup_lock_key, int(store.settings.lease_seconds / 2) + 1, lt=True)
            registry.cleanup(now)
            for job_id in set(abandoned) - set(registry.get_expired_job_ids(now)):
                log.warning("the job's worker vanished", extra={"job_id": job_id})
                reconcile(store, job_id)


def strays(store: JobStore) -> list[str]:
    """The open jobs that are not where rq should have them, oldest first. One may only be on its way to a worker."""
    queues, limiters = store.queues.in_turn(), RateLimitRegistry.all(store.redis)
    with store.redis.pipeline() as reads:
        for key in (*map(index_key, OPEN), *(queue.started_job_registry.key for queue in queues)):
            reads.zrange(key, 0, -1)
        for queue in queues:
            reads.lrange(queue.key, 0, -1)
        for limiter in limiters:
            reads.zrange(limiter.rate_limited_key, 0, -1)
        queued, running, *places = ([entry.decode() for entry in reply] for reply in reads.execute())
    started = {parse_composite_key(entry)[0] for place in places[: len(queues)] for entry in place}
    known = started.union(*places[len(queues) :])
    return [job_id for job_id in running if job_id not in started] + [
        job_id for job_id in queued if job_id not in known
    ]
