"""What the API does for the store as time passes."""

import threading
import time
from collections.abc import Callable

from redis import RedisError
from rq.rate_limit import RateLimitRegistry

from pivotry_worker.errors import StorageError
from pivotry_worker.logs import log
from pivotry_worker.store.files.orphans import Orphans
from pivotry_worker.store.job_store import JobStore
from pivotry_worker.store.recovery import reconcile, retry_abandoned, strays

LEASES_BETWEEN_SWEEPS = 3
FILES_SWEPT_A_SECOND = 200


class Housekeeper:
    def __init__(self, store: JobStore, stopping: threading.Event) -> None:
        self._store, self._stopping, self._lease = store, stopping, store.settings.lease_seconds
        self._seen = self._steady_since = time.monotonic()
        self._strays: set[str] = set()
        self._orphans = Orphans(store.redis, store.files)

    def start(self) -> None:
        tasks = {
            self._retry: 1 / 20,
            self._find_strays: 1 / 4,
            self._expire: 1 / 20,
            self._sweep: LEASES_BETWEEN_SWEEPS,
        }
        for task, leases in tasks.items():
            threading.Thread(target=self._repeat, args=(task, leases * self._lease), daemon=True).start()

    def _repeat(self, task: Callable[[], None], seconds: float) -> None:
        while True:
            try:
                task()
            except RedisError:
                self._steady_since = time.monotonic()
            except StorageError as error:
                log.warning("the file storage is not available", extra={"cause": str(error)})
            except Exception:
                log.exception("housekeeping failed")
            if self._stopping.wait(seconds):
                return

    def _retry(self) -> None:
        """Heartbeats stop while the store cannot be reached, so on its return the workers get time to resume them."""
        self._store.redis.require_primary()
        self._store.redis.ping()  # refused while the store cannot write to its disk
        if time.monotonic() > self._seen + self._lease / 2:
            self._steady_since = time.monotonic()
        self._seen = time.monotonic()
        if self._seen > self._steady_since + self._lease / 2:
            retry_abandoned(self._store)

    def _find_strays(self) -> None:
        before, found = self._strays, strays(self._store)
        self._strays = set(found)
        for job_id in found:
            reconcile(self._store, job_id, is_lost=job_id in before)
        for limiter in RateLimitRegistry.all(self._store.redis):
            limiter.cleanup()
        self._store.queues.close_idle()
        self._store.files.announce_storage()

    def _expire(self) -> None:
        if seconds := self._store.settings.retention_seconds:
            self._store.expire(seconds)

    def _sweep(self) -> None:
        """A long listing earns a longer rest."""
        self._stopping.wait(self._orphans.sweep() / FILES_SWEPT_A_SECOND)
