"""Prometheus metrics. They are read from the store, so every instance of the API gives the same.

A key sees the figures of its own jobs. Only an admin sees those of all, and the sizes of the store and the files.
"""

from collections.abc import Iterator, Mapping
from datetime import UTC, datetime

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from pivotry_worker.store.files.orphans import FILE_BYTES
from pivotry_worker.store.job_store import JobStore
from pivotry_worker.store.keys import Key

BUCKETS = 15
"""Two to a decade from 0.01 s, as the store counts them."""


class StoreCollector(Collector):
    def __init__(self, store: JobStore, viewer: Key) -> None:
        self._store, self._viewer = store, viewer

    def collect(self) -> Iterator[Metric]:
        store, totals = self._store, self._store.totals(self._viewer)
        jobs = GaugeMetricFamily("pivotry_jobs", "Stored jobs.", labels=["state"])
        for state, count in store.counts(self._viewer).items():
            jobs.add_metric([state], count)
        outcomes = CounterMetricFamily("pivotry_outcomes", "Ended jobs, by status or else state.", labels=["outcome"])
        for name, total in sorted(totals.items()):
            if name.startswith("outcome:"):
                outcomes.add_metric([name.partition(":")[2]], total)
        yield from (jobs, outcomes, GaugeMetricFamily("pivotry_workers", "Live workers.", len(store.workers())))
        oldest = store.oldest("queued", self._viewer)
        age = (datetime.now(UTC) - oldest.submitted_at).total_seconds() if oldest else 0.0
        yield GaugeMetricFamily("pivotry_oldest_queued_seconds", "The age of the oldest queued job.", age)
        yield _histogram("wait", "From queued to running.", totals)
        yield _histogram("solve", "From running to ended.", totals)
        if self._viewer.admin:
            memory, file_bytes = store.redis.info("memory"), int(store.redis.get(FILE_BYTES) or 0)
            yield GaugeMetricFamily("pivotry_store_bytes", "The store's memory.", memory["used_memory"])
            yield GaugeMetricFamily("pivotry_store_max_bytes", "Its cap; 0 is none.", memory.get("maxmemory", 0))
            yield GaugeMetricFamily("pivotry_file_bytes", "In the file storage, at the last sweep.", file_bytes)


def _histogram(kind: str, meaning: str, totals: Mapping[str, float]) -> Metric:
    counts = {
        int(name[len(kind) + 1 :]): total for name, total in totals.items() if name.rstrip("0123456789") == f"{kind}:"
    }
    buckets = [
        (f"{10 ** (top / 2 - 2):.3g}", sum(count for bucket, count in counts.items() if bucket <= top))
        for top in range(BUCKETS)
    ]
    buckets.append(("+Inf", sum(counts.values())))
    return HistogramMetricFamily(f"pivotry_{kind}_seconds", meaning, buckets, totals.get(f"{kind}:sum", 0.0))
