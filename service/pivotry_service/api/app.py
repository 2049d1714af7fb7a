"""The FastAPI application. It keeps nothing of its own, so any number may share a store."""

import asyncio
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from pivotry_engine import __version__
from pivotry_service.api.access import ForeignPageGuard, Gate
from pivotry_service.api.context import Context
from pivotry_service.api.errors import answer_errors_with_problems
from pivotry_service.api.methods import HeadAsGet
from pivotry_service.api.notifier import Notifier
from pivotry_service.api.openapi import complete_openapi
from pivotry_service.api.pages import serve_dashboard
from pivotry_service.api.path_prefix import PathPrefix
from pivotry_service.api.readers import Readers
from pivotry_service.api.routes import jobs, status, views
from pivotry_service.settings import ServiceSettings
from pivotry_worker.lifetime import say_ready
from pivotry_worker.store.housekeeping import Housekeeper
from pivotry_worker.store.job_store import JobStore


def create_app(settings: ServiceSettings) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[dict[str, object]]:
        if settings.redis_url is None:
            raise RuntimeError("the API needs PIVOTRY_REDIS_URL")
        store = JobStore.connect(settings)
        notifier, stopping = Notifier(store), threading.Event()
        threading.Thread(target=notifier.relay, args=(asyncio.get_running_loop(), stopping), daemon=True).start()
        Housekeeper(store, stopping).start()
        say_ready()
        yield {
            "context": Context(settings, store, notifier, Readers(settings.validate_bytes)),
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
    app.add_middleware(HeadAsGet)
    app.add_middleware(PathPrefix, settings.root_path)
    answer_errors_with_problems(app)
    complete_openapi(app)
    return app
