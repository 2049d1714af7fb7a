"""Model files. Compression, encoding and format are all told by content."""

import os
import re
import time
from dataclasses import replace
from pathlib import Path

from pivotry_engine.errors import ModelError
from pivotry_engine.formats.attachments import with_names
from pivotry_engine.formats.dimacs import is_dimacs, read_dimacs
from pivotry_engine.formats.json_model import is_json, read_json
from pivotry_engine.formats.mps import read_mps
from pivotry_engine.formats.nl import read_nl
from pivotry_engine.formats.unpack import is_nl, unpack
from pivotry_engine.model import Model

__all__ = ["parse_model", "read_model", "unpack"]

_NOT_READ = {
    "a CPLEX LP file": rb"(?i)\\|(?:minimi[sz]e|maximi[sz]e)\b|m(?:in|ax)\s+\w+ ?:",
    "a zip archive or a spreadsheet": rb"PK\x03\x04",
}


def read_model(path: str | os.PathLike[str], *further: str | os.PathLike[str]) -> Model:
    """The .row and .col files beside an .nl file give its names. Raises ModelError, with the line if there is one.

    `further` files continue the first, as LOQO's spec files and the pieces of an MPS file do.
    """
    try:
        data = Path(path).read_bytes()
        if further:
            data = b"".join(unpack(Path(piece).read_bytes()).rstrip(b"\n") + b"\n" for piece in (path, *further))
        stub, extension = re.subn(r"\.nl(\.gz|\.bz2|\.xz)?$", "", os.fspath(path))
        beside = [Path(stub + ending) for ending in (".row", ".col")]
        names = [file.read_bytes() if extension and file.exists() else None for file in beside]
    except OSError as error:
        raise ModelError(f"cannot read {error.filename}: {error.strerror}") from error
    return with_names(parse_model(data), *names)


def parse_model(data: bytes, *, max_bytes: int | None = None) -> Model:
    """Reads a file's content. Raises ModelTooLargeError as soon as it decompresses to more than `max_bytes`."""
    started = time.perf_counter()
    text = unpack(data, max_bytes)
    if not text or text.isspace():
        raise ModelError("the model file is empty")
    opening = text[:65536].lstrip()
    for kind, pattern in _NOT_READ.items():
        if re.match(pattern, opening):
            raise ModelError(f"this is {kind}; Pivotry reads .nl, MPS, DIMACS and JSON")
    read = read_nl if is_nl(text) else read_json if is_json(opening) else read_dimacs if is_dimacs(text) else read_mps
    model = read(text)
    return replace(model, read_seconds=time.perf_counter() - started)
