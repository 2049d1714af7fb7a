"""The FastAPI application. It keeps nothing of its own, so any number may share a store."""

import asyncio
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from anyio import CapacityLimiter
from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from pivotry_engine import __version__
from pivotry_service.api.access import ForeignPageGuard, Gate
from pivotry_service.api.context import Context
from pivotry_service.api.errors import answer_errors_with_problems
from pivotry_service.api.notifier import Notifier
from pivotry_service.api.openapi import complete_openapi
from pivotry_service.api.pages import serve_dashboard
from pivotry_service.api.routes import jobs, status, views
from pivotry_service.settings import ServiceSettings
from pivotry_worker.housekeeping import keep_house
from pivotry_worker.store import JobStore

PARSING_THREADS = 4


def create_app(settings: ServiceSettings) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[dict[str, object]]:
        if settings.redis_url is None:
            raise RuntimeError("the API needs PIVOTRY_REDIS_URL")
        store = JobStore.connect(settings.redis_url)
        notifier, stopping = Notifier(store), threading.Event()
        threading.Thread(target=notifier.relay, args=(asyncio.get_running_loop(), stopping), daemon=True).start()
        threading.Thread(target=keep_house, args=(store, settings, stopping), daemon=True).start()
        yield {
            "context": Context(settings, store, notifier, CapacityLimiter(PARSING_THREADS)),
            "gate": Gate(settings, store),
        }
        stopping.set()

    app = FastAPIOffline(
        title="Pivotry",
        version=__version__,
        lifespan=lifespan,
        generate_unique_id_function=lambda route: route.name,
        responses={"default": {"description": "A problem document."}},
    )
    app.include_router(jobs.router)
    app.include_router(status.router)
    app.include_router(views.router)
    serve_dashboard(app)
    app.add_middleware(ForeignPageGuard, settings)
    answer_errors_with_problems(app)
    complete_openapi(app)
    return app
