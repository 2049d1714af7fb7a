"""Responses of any size, which flow from the storage a piece at a time, in gzip if the client accepts it."""

import re
import struct
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from fastapi import Request, Response
from fastapi.responses import StreamingResponse
from zlib_ng import zlib_ng

from pivotry_worker.store.files.job_files import GZIP, PIECE_BYTES, StoredFile

JSON = "application/json"
SMALLEST_TO_COMPRESS = 500
_HEADER_BYTES, _ENDING_BYTES = 10, 10
"""Of a stored gzip: its ending is an empty last block, a checksum and a size."""
_ACCEPTS_GZIP = re.compile(r"(?i)(^|,)\s*(x-)?gzip\s*(,|$|;\s*q\s*=\s*(1|0\.0*[1-9]))")


class Enclosed(NamedTuple):
    before: bytes
    file: StoredFile
    after: bytes


def download(
    request: Request, content: bytes | StoredFile | Enclosed | Iterator[bytes], media_type: str = JSON
) -> Response:
    """Call it on a thread. The first pieces are read at once, so that a failing storage still gets its status."""
    accepts_gzip = bool(_ACCEPTS_GZIP.search(request.headers.get("accept-encoding", "")))
    (pieces, is_gzip), first = _pieces(content, accepts_gzip), bytearray()
    for piece in pieces:
        if len(first := first + piece) >= PIECE_BYTES:
            break
    body: Iterator[bytes] = chain([bytes(first)], pieces)
    if accepts_gzip and not is_gzip and len(first) >= SMALLEST_TO_COMPRESS:
        body, is_gzip = _compressed(body), True
    headers = {"X-Content-Type-Options": "nosniff", "Vary": "Accept-Encoding"} | (
        {"Content-Encoding": "gzip"} if is_gzip else {}
    )
    if len(first) < PIECE_BYTES:
        return Response(b"".join(body), headers=headers, media_type=media_type)
    return StreamingResponse(body, headers=headers, media_type=media_type)


def _pieces(
    content: bytes | StoredFile | Enclosed | Iterator[bytes], accepts_gzip: bool
) -> tuple[Iterator[bytes], bool]:
    """And whether they are in gzip, as they stay if they were stored so and may be sent so."""
    if isinstance(content, StoredFile):
        return (content.stored_pieces(), True) if accepts_gzip and content.is_gzip else (content.pieces(), False)
    if not isinstance(content, Enclosed):
        return iter([content]) if isinstance(content, bytes) else content, False
    if accepts_gzip and content.file.is_gzip and content.file.path:
        return _spliced(*content), True
    return chain([content.before], content.file.pieces(), [content.after]), False


def _spliced(before: bytes, file: StoredFile, after: bytes) -> Iterator[bytes]:
    """One gzip member (RFC 1952), with the file's own blocks in its middle. Many clients would not read a second."""
    deflater, pieces = zlib_ng.compressobj(1, wbits=GZIP), file.stored_pieces()
    rest = next(pieces)[_HEADER_BYTES:]
    yield deflater.compress(before) + deflater.flush(zlib_ng.Z_SYNC_FLUSH)
    for piece in chain(pieces, [b""]):
        rest += piece
        yield rest[:-_ENDING_BYTES]
        rest = rest[-_ENDING_BYTES:]
    checksum = zlib_ng.crc32_combine(zlib_ng.crc32(before), int.from_bytes(rest[-8:-4], "little"), int(file.size))
    size = len(before) + int(file.size) + len(after)
    yield zlib_ng.compress(after, 1, -15) + struct.pack("<II", zlib_ng.crc32(after, checksum), size % 2**32)


def _compressed(pieces: Iterable[bytes]) -> Iterator[bytes]:
    deflater = zlib_ng.compressobj(1, wbits=GZIP)
    yield from map(deflater.compress, pieces)
    yield deflater.flush()
