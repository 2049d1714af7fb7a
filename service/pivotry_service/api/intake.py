"""A request's model and directives: read within the limits, validated, and queued."""

from collections.abc import AsyncGenerator
from dataclasses import replace

from fastapi import HTTPException, Request
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from pivotry_engine import Model, ModelTooLargeError, Options, parse_options, require_supported
from pivotry_engine.formats.json_model import is_json
from pivotry_service.api.context import Context
from pivotry_service.settings import ServiceSettings
from pivotry_worker.logs import log
from pivotry_worker.records import LONGEST_NAME, Job
from pivotry_worker.submission import ATTACHMENTS, Submission, with_earlier_start


async def read_submission(request: Request, directives: str, limit: int) -> Submission:
    """Only multipart is told by its Content-Type, since curl's default says nothing of the body."""
    chunks = _chunks_within(request, limit)
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        return Submission(b"".join([chunk async for chunk in chunks]), directives)
    try:
        form = await MultiPartParser(request.headers, chunks, max_part_size=limit).parse()
    except (MultiPartException, ValueError) as error:
        raise HTTPException(400, f"the multipart body is malformed: {error}") from error
    parts: dict[str, bytes] = {}
    try:
        for name, part in form.multi_items():
            if name == "names" and isinstance(part, UploadFile):
                name = (part.filename or "").rpartition(".")[2]
            parts[name] = await part.read() if isinstance(part, UploadFile) else part.encode()
    finally:
        await form.close()
    if (
        "model" not in parts
        or parts.keys() - {"model", "options", *ATTACHMENTS}
        or len(parts) < len(form.multi_items())
    ):
        raise HTTPException(
            422,
            "a multipart body has one part named model, and may have options, basis, priorities and names (.row, .col)",
        )
    body, enclosed = parts.pop("model"), parts.pop("options", b"").decode("utf-8-sig", "replace")
    return Submission(body, f"{enclosed} {directives}".strip(), parts)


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


def validate_and_queue(
    context: Context, submission: Submission, priority: int = 0, idempotency_key: str | None = None
) -> Job:
    """A model too large to validate here is left to the worker, which refuses it in the same words."""
    store, name = context.store, ""
    ticket = (idempotency_key, submission.digest()) if idempotency_key else None
    if ticket and (earlier := store.repeated(context.caller, ticket)):
        return earlier
    parse_options(submission.directives)
    if read := _read_if_small(submission, context.settings):
        model, options = read
        require_supported(model, options)
        with_earlier_start(model, options, lambda other: store.result(other, context.caller))
        submission = replace(submission, directives=options.to_directives())
        name = model.name[:LONGEST_NAME]
    job = store.submit(submission, name, context.caller, priority, ticket)
    log.info("job accepted", extra={"job_id": job.id, "owner": job.owner})
    return job


def _read_if_small(submission: Submission, settings: ServiceSettings) -> tuple[Model, Options] | None:
    limit = min(settings.validate_bytes, settings.max_model_bytes)
    try:
        unpacked = submission.unpacked(limit)
    except ModelTooLargeError:
        if limit == settings.max_model_bytes:
            raise
        return None
    # JSON is parsed with the GIL held, so even on a thread a large document would stall the event loop.
    if is_json(unpacked.text) and len(unpacked.text) > settings.validate_bytes // 8:
        return None
    return unpacked.read(settings.limits)
