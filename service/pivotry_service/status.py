"""The routes that describe the service itself."""

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse, RedirectResponse
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Gauge, generate_latest

from pivotry_engine.options import Directive, catalogue
from pivotry_service.context import Shared
from pivotry_service.shim import shim_archive

router = APIRouter(tags=["service"])


@router.get("/", include_in_schema=False)
async def home() -> RedirectResponse:
    return RedirectResponse("docs")


@router.get("/v1/options")
async def options() -> list[Directive]:
    """Every directive."""
    return catalogue()


@router.get("/v1/shim", response_class=Response, responses={200: {"content": {"application/octet-stream": {}}}})
def shim() -> Response:
    """The AMPL solver as one executable file, which needs only Python 3.11."""
    headers = {"Content-Disposition": 'attachment; filename="pivotry"'}
    return Response(shim_archive(), headers=headers, media_type="application/octet-stream")


@router.get("/healthz")
async def alive() -> dict[str, str]:
    """The API answers."""
    return {"status": "ok"}


@router.get("/readyz")
def ready(context: Shared) -> dict[str, str | int]:
    """The store answers too, so jobs are accepted; 503 otherwise."""
    return {"status": "ok", "workers": context.store.worker_count()}


@router.get("/metrics", response_class=PlainTextResponse)
def metrics(context: Shared) -> Response:
    """For Prometheus. Read from the store, so every instance of the API gives the same."""
    registry = CollectorRegistry()
    jobs = Gauge("pivotry_jobs", "Stored jobs.", ["state"], registry=registry)
    for state, count in context.store.counts().items():
        jobs.labels(state).set(count)
    Gauge("pivotry_workers", "Registered workers.", registry=registry).set(context.store.worker_count())
    return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)
