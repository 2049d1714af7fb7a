"""`pivotry worker`."""

import os
import sys
import time

from redis import AuthenticationError, RedisError

from pivotry_worker.logs import log, log_as_json
from pivotry_worker.settings import WorkerSettings, load


def run_worker() -> int:
    """Works until SIGTERM or Ctrl-C, after which the job in hand is finished."""
    settings = load(WorkerSettings)
    if (url := settings.redis_url) is None:
        sys.exit("pivotry: set PIVOTRY_REDIS_URL to the store that this worker should join")
    # One job is one thread, and BLAS reads this only when it is first loaded.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from pivotry_worker.store import JobStore
    from pivotry_worker.worker import SolverWorker

    log_as_json(settings.log_level)
    store = JobStore.connect(url)
    while True:
        try:
            worker = SolverWorker(store)
            break
        except AuthenticationError as error:
            sys.exit(f"pivotry: the store refuses this worker: {error}")
        except RedisError as error:
            log.warning("the store is not available", extra={"cause": str(error)})
            time.sleep(1.0)
    worker.warm_up()
    worker.work()
    return 0
