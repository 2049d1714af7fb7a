"""From a submitted body to a model and options that fit each other."""

import json
import re
from typing import Any

from pivotry_engine import Model, ModelError, OptionError, Options, parse_model, parse_options, require_supported
from pivotry_engine.formats import unpack
from pivotry_engine.formats.json_model import load_json

_OPENS_AN_OBJECT = re.compile(rb"\s*\{")


def open_submission(body: bytes, directives: str, max_bytes: int) -> tuple[Model, Options]:
    """The body is a model file, or JSON {"model", "options"}, whose options give way to `directives`."""
    text = unpack(body, max_bytes)
    if _OPENS_AN_OBJECT.match(text) and b'"model"' in text and "model" in (document := load_json(text)):
        text, enclosed = _open_envelope(document)
        directives = f"{enclosed.to_directives()} {directives}"
    options = parse_options(directives)
    model = parse_model(text, max_bytes=max_bytes)
    require_supported(model, options)
    return model, options


def _open_envelope(document: dict[str, Any]) -> tuple[bytes, Options]:
    if extra := document.keys() - {"model", "options"}:
        raise ModelError(f"unknown key {min(extra)!r} beside model and options")
    model, options = document["model"], document.get("options") or ""
    if not isinstance(options, str | dict):
        raise OptionError("options must be a directive string or an object")
    text = (model if isinstance(model, str) else json.dumps(model)).encode()
    return text, parse_options(options) if isinstance(options, str) else Options.from_mapping(options)
