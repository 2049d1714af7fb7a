"""From a file as it was saved to UTF-8 text with plain line ends. A binary .nl file is only decompressed."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable
from typing import Any

from pivotry_engine.errors import ModelError, ModelTooLargeError

LARGEST_TEXT = 2**31 - 2
"""The scanner's offsets have 32 bits."""
_CHUNK = 1 << 22
_COMPRESSIONS: dict[bytes, tuple[str, Callable[[Any], Any]]] = {
    b"\x1f\x8b": ("gzip", gzip.open),
    b"BZh": ("bzip2", bz2.open),
    b"\xfd7zXZ\x00": ("xz", lzma.open),
}


def unpack(data: bytes, max_bytes: int | None = None) -> bytes:
    limit = LARGEST_TEXT if max_bytes is None else min(max_bytes, LARGEST_TEXT)
    text = _within(_decompress(data, limit), limit)
    if is_nl(text) and text.startswith(b"b"):
        return text
    text = _within(_to_utf8(text), LARGEST_TEXT)
    return text if b"\n" in text else text.replace(b"\r", b"\n")


def is_nl(data: bytes) -> bool:
    return re.match(rb"[gb][0-9]*\s", data) is not None


def _within(text: bytes, limit: int) -> bytes:
    if len(text) > limit:
        raise ModelTooLargeError(f"the model is larger than the limit of {limit:,} bytes")
    return text


def _decompress(data: bytes, limit: int) -> bytes:
    """Stops within one chunk past the limit."""
    for magic, (name, opener) in _COMPRESSIONS.items():
        if data.startswith(magic):
            text = io.BytesIO()
            try:
                with opener(io.BytesIO(data)) as stream:
                    while text.tell() <= limit and (chunk := stream.read(_CHUNK)):
                        text.write(chunk)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise ModelError(f"the {name} data is damaged or cut off: {error}") from error
            return text.getvalue()
    return data


def _to_utf8(data: bytes) -> bytes:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        try:
            return data.decode("utf-16").encode()
        except UnicodeError as error:
            raise ModelError(f"the UTF-16 text is damaged: {error}") from error
    data = data.removeprefix(codecs.BOM_UTF8)
    if not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError:
            # Latin-1 keeps distinct names distinct, whichever code page they were written in.
            return data.decode("latin-1").encode()
    return data
