"""The FastAPI application. It keeps nothing of its own, so any number may share a store."""

import asyncio
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from anyio import CapacityLimiter
from fastapi import FastAPI
from redis import RedisError

from pivotry_engine import __version__
from pivotry_service import jobs, status
from pivotry_service.context import Context
from pivotry_service.errors import answer_errors_with_problems
from pivotry_service.notifier import Notifier
from pivotry_service.openapi import complete_openapi
from pivotry_service.settings import ServiceSettings
from pivotry_worker.store import JobStore

PARSING_THREADS = 4


def create_app(settings: ServiceSettings) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[dict[str, Context]]:
        if settings.redis_url is None:
            raise RuntimeError("the API needs PIVOTRY_REDIS_URL")
        store = JobStore.connect(settings.redis_url)
        notifier, stopping = Notifier(store), threading.Event()
        threading.Thread(target=notifier.relay, args=(asyncio.get_running_loop(), stopping), daemon=True).start()
        threading.Thread(target=_requeue, args=(store, settings.lease_seconds / 10, stopping), daemon=True).start()
        yield {"context": Context(settings, store, notifier, CapacityLimiter(PARSING_THREADS))}
        stopping.set()

    app = FastAPI(
        title="Pivotry",
        version=__version__,
        lifespan=lifespan,
        generate_unique_id_function=lambda route: route.name,
        responses={"default": {"description": "A problem document."}},
    )
    app.include_router(jobs.router)
    app.include_router(status.router)
    answer_errors_with_problems(app)
    complete_openapi(app)
    return app


def _requeue(store: JobStore, interval: float, stopping: threading.Event) -> None:
    while not stopping.wait(interval):
        with suppress(RedisError):
            store.requeue_abandoned()
