"""The routes that describe the service itself."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from pivotry_engine.options import Directive, catalogue, parse_options
from pivotry_service.api.context import Shared
from pivotry_service.api.metrics import StoreCollector
from pivotry_service.api.schemas import Fleet, WorkerView
from pivotry_service.api.shim_archive import shim_archive

router = APIRouter(tags=["service"])


@router.get("/v1/options")
async def options() -> list[Directive]:
    """Every directive."""
    return catalogue()


@router.get("/v1/options/check")
async def check_options(options: str = "") -> dict[str, str]:
    """The directives in their plain form; 422 with the cause if one is wrong."""
    return {"options": parse_options(options).to_directives()}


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
def ready(request: Request) -> dict[str, str | int]:
    """The store answers too, so jobs are accepted; 503 otherwise."""
    return {"status": "ok", "workers": len(request.state.context.store.workers())}


@router.get("/v1/workers")
def workers(context: Shared) -> Fleet:
    """The live workers, and the caller's jobs counted by state."""
    running = {job.worker: job for job in context.store.page(10_000, None, "running")[0]}
    shown = [
        WorkerView(
            name=worker.name,
            host=worker.hostname or "",
            started_at=worker.birth_date,
            seen_at=worker.last_heartbeat,
            state="busy" if (job := running.get(worker.name)) else "idle",
            job=job.id if job and context.caller.sees(job.owner) else None,
        )
        for worker in sorted(context.store.workers(), key=lambda worker: worker.name)
    ]
    return Fleet(workers=shown, jobs=context.store.counts(context.caller))


@router.get("/metrics", response_class=PlainTextResponse)
def metrics(context: Shared) -> Response:
    """For Prometheus."""
    return Response(generate_latest(StoreCollector(context.store, context.caller)), media_type=CONTENT_TYPE_LATEST)
