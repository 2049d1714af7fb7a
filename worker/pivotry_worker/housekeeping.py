"""What the API does for the store as time passes: it requeues abandoned jobs, and deletes expired ones."""

import threading
import time

from redis import RedisError

from pivotry_worker.logs import log
from pivotry_worker.settings import WorkerSettings
from pivotry_worker.store import JobStore


def keep_house(store: JobStore, settings: WorkerSettings, stopping: threading.Event) -> None:
    """The body of a thread. Leases lapse while the store is away, so on its return the workers get time to renew."""
    lease = settings.lease_seconds
    seen = steady_since = time.monotonic()
    while not stopping.wait(lease / 20):
        try:
            store.queue.connection.ping()
            if time.monotonic() > seen + lease / 2:
                steady_since = time.monotonic()
            seen = time.monotonic()
            if seen > steady_since + lease / 2:
                for job_id in store.requeue_abandoned(settings.max_attempts):
                    log.warning("the job's worker vanished", extra={"job_id": job_id})
            if settings.retention_seconds:
                store.expire(settings.retention_seconds)
        except RedisError:
            steady_since = time.monotonic()
        except Exception:
            log.exception("housekeeping failed")
