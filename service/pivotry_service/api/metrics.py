"""Prometheus metrics. They are read from the store, so every instance of the API gives the same."""

from collections.abc import Iterator

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from pivotry_worker.store import JobStore

BUCKETS = 15
"""Two to a decade from 0.01 s, as the store counts them."""


class StoreCollector(Collector):
    def __init__(self, store: JobStore) -> None:
        self._store = store

    def collect(self) -> Iterator[Metric]:
        jobs = GaugeMetricFamily("pivotry_jobs", "Stored jobs.", labels=["state"])
        totals = self._store.totals()
        for state, count in self._store.counts().items():
            jobs.add_metric([state], count)
        outcomes = CounterMetricFamily("pivotry_outcomes", "Ended jobs, by status or else state.", labels=["outcome"])
        for name, total in sorted(totals.items()):
            if name.startswith("outcome:"):
                outcomes.add_metric([name.partition(":")[2]], total)
        yield from (jobs, outcomes, GaugeMetricFamily("pivotry_workers", "Live workers.", self._store.worker_count()))
        for kind, meaning in (("wait", "From queued to running."), ("solve", "From running to ended.")):
            counts = {
                int(name[len(kind) + 1 :]): total
                for name, total in totals.items()
                if name.rstrip("0123456789") == f"{kind}:"
            }
            buckets = [
                (f"{10 ** (top / 2 - 2):.3g}", sum(count for bucket, count in counts.items() if bucket <= top))
                for top in range(BUCKETS)
            ]
            yield HistogramMetricFamily(
                f"pivotry_{kind}_seconds",
                meaning,
                [*buckets, ("+Inf", sum(counts.values()))],
                totals.get(f"{kind}:sum", 0.0),
            )
