"""A store with no API and no worker, whose jobs the test itself submits and runs."""

from contextlib import contextmanager

from pivotry_service.stack.embedded_store import answers, embedded_store
from pivotry_worker.settings import WorkerSettings
from pivotry_worker.solving.job import solve_job
from pivotry_worker.store.attempts import Attempt
from pivotry_worker.store.job_store import JobStore, NewJob, new_id
from pivotry_worker.store.recovery import reconcile
from tests.stack import eventually


@contextmanager
def store_in(folder):
    with embedded_store(folder) as embedded:
        eventually(lambda: answers(embedded.url, embedded))
        (folder / "files").mkdir(exist_ok=True)
        yield JobStore.connect(WorkerSettings(redis_url=embedded.url, storage_url=(folder / "files").as_uri()))


def submit(store, model=b'{"variables": {"x": {}}}', **terms):
    job_id = new_id()
    return store.submit(NewJob(id=job_id, files={"model": store.files.put(job_id, "model", [model])}, **terms))


def start_next(store):
    """As a worker does; None if no job waits."""
    for queue in store.queues.in_turn():
        while job_id := queue.pop_job_id() if queue.count else None:
            record, call = store.record_and_call(job_id)
            if attempt := call and Attempt.start(store, record, call, "worker", store.redis.pipeline()):
                return attempt
            reconcile(store, job_id)
    return None


def run_all(store):
    while attempt := start_next(store):
        attempt.end(solve_job(store, attempt.claim), store.redis.pipeline())


def let_lapse(store, attempt):
    key = store.queues.fetch(attempt.claim.job_id).started_job_registry.key
    store.redis.zadd(key, {attempt.execution.composite_key: 1})


def keys_naming(store, job_id):
    """Those whose name or content has the id."""
    readers = {
        b"zset": lambda key: store.redis.zrange(key, 0, -1),
        b"list": lambda key: store.redis.lrange(key, 0, -1),
        b"set": store.redis.smembers,
        b"hash": store.redis.hgetall,
        b"string": store.redis.get,
    }
    return [key for key in store.redis.scan_iter() if job_id in f"{key}{readers.get(store.redis.type(key), str)(key)}"]
