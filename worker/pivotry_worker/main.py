"""`pivotry worker`."""

import os
import sys

from redis import RedisError

from pivotry_worker.settings import WorkerSettings, load


def run_worker() -> int:
    """Works until SIGTERM or Ctrl-C, after which the job in hand is finished."""
    url = load(WorkerSettings).redis_url
    if url is None:
        sys.exit("pivotry: set PIVOTRY_REDIS_URL to the store that this worker should join")
    # One job is one thread, and BLAS reads this only when it is first loaded.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from pivotry_worker.store import JobStore
    from pivotry_worker.worker import SolverWorker

    try:
        worker = SolverWorker(JobStore.connect(url))
        worker.warm_up()
        worker.work(logging_level="WARNING")
    except RedisError as error:
        sys.exit(f"pivotry: the store is not available: {error}")
    return 0
