"""Model files. Compression, encoding and format are all told by content."""

import os
import re
import time
from dataclasses import replace

from pivotry_engine.errors import ModelError
from pivotry_engine.formats.json_model import read_json
from pivotry_engine.formats.mps import read_mps
from pivotry_engine.formats.unpack import unpack
from pivotry_engine.model import Model

__all__ = ["parse_model", "read_model", "unpack"]

_NOT_READ = {
    "an AMPL .nl file": rb"[gb]\d+ [-\d]",
    "a DIMACS file": rb"(?:c[^\n]*\n\s*)*+p (?:min|max|asn) ",
    "a CPLEX LP file": rb"(?i)\\|(?:minimi[sz]e|maximi[sz]e)\b|m(?:in|ax)\s+\w+ ?:",
    "a zip archive or a spreadsheet": rb"PK\x03\x04",
}


def read_model(path: str | os.PathLike[str]) -> Model:
    """Raises ModelError, with the line where there is one."""
    try:
        with open(path, "rb") as file:
            data = file.read()
    except OSError as error:
        raise ModelError(f"cannot read {os.fspath(path)}: {error.strerror}") from error
    return parse_model(data)


def parse_model(data: bytes, *, max_bytes: int | None = None) -> Model:
    """Reads a file's content. Raises ModelTooLargeError as soon as it decompresses to more than `max_bytes`."""
    started = time.perf_counter()
    text = unpack(data, max_bytes)
    if not text or text.isspace():
        raise ModelError("the model file is empty")
    opening = text[:65536].lstrip()
    for kind, pattern in _NOT_READ.items():
        if re.match(pattern, opening):
            raise ModelError(f"this is {kind}; Pivotry reads MPS and JSON")
    model = read_json(text) if opening.startswith((b"{", b"[")) else read_mps(text)
    return replace(model, read_seconds=time.perf_counter() - started)
