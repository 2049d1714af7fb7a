"""A request's model and directives: read within the limits, validated, and queued."""

from collections.abc import AsyncGenerator

from fastapi import HTTPException, Request
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from pivotry_engine import ModelTooLargeError, parse_options
from pivotry_service.context import Context
from pivotry_worker.records import LONGEST_NAME, Job
from pivotry_worker.submission import open_submission


async def read_submission(request: Request, limit: int) -> tuple[bytes, str]:
    """The body and its directives. Only multipart is told by its Content-Type: curl's is arbitrary."""
    chunks = _chunks_within(request, limit)
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        return b"".join([chunk async for chunk in chunks]), ""
    try:
        form = await MultiPartParser(request.headers, chunks, max_part_size=limit).parse()
    except (MultiPartException, ValueError) as error:
        raise HTTPException(400, f"the multipart body is malformed: {error}") from error
    try:
        if sorted(name for name, _ in form.multi_items()) not in (["model"], ["model", "options"]):
            raise HTTPException(422, "a multipart body has one part named model, and may have one named options")
        parts = {
            name: await part.read() if isinstance(part, UploadFile) else part.encode() for name, part in form.items()
        }
    finally:
        await form.close()
    return parts["model"], parts.get("options", b"").decode("utf-8-sig", "replace")


async def _chunks_within(request: Request, limit: int) -> AsyncGenerator[bytes]:
    too_large = HTTPException(413, f"the upload is larger than the limit of {limit:,} bytes")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    size = 0
    async for chunk in request.stream():
        size += len(chunk)
        if size > limit:
            raise too_large
        yield chunk


def validate_and_queue(context: Context, body: bytes, directives: str) -> Job:
    """A model too large to validate here is left to the worker, which refuses it in the same words."""
    settings = context.settings
    parse_options(directives)
    try:
        model, options = open_submission(body, directives, min(settings.validate_bytes, settings.max_model_bytes))
    except ModelTooLargeError:
        if settings.max_model_bytes <= settings.validate_bytes:
            raise
        return context.store.submit(body, directives.strip(), "")
    return context.store.submit(body, options.to_directives(), model.name[:LONGEST_NAME])
