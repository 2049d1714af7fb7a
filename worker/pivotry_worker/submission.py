"""From what was submitted to a model and options that fit each other."""

import hashlib
import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pivotry_engine import Model, ModelError, OptionError, Options, parse_options
from pivotry_engine.formats import parse_unpacked, unpack
from pivotry_engine.formats.attachments import with_names, with_priorities, with_start
from pivotry_engine.formats.json_model import load_json
from pivotry_engine.formats.limits import Limits
from pivotry_engine.formats.mps.basis import with_basis

ATTACHMENTS = ("row", "col", "basis", "priorities")
_OPENS_AN_OBJECT = re.compile(rb"\s*\{")


@dataclass(frozen=True)
class Submission:
    body: bytes
    """A model file, or JSON {"model", "options"}, whose options give way to `directives`."""
    directives: str = ""
    attachments: Mapping[str, bytes] = field(default_factory=dict)

    def digest(self) -> str:
        parts = {"model": self.body, "options": self.directives.encode(), **self.attachments}
        sums = sorted((name, hashlib.sha256(part).hexdigest()) for name, part in parts.items())
        return hashlib.sha256(json.dumps(sums).encode()).hexdigest()

    def read(self, max_bytes: int, limits: Limits) -> tuple[Model, Options]:
        return self.unpacked(max_bytes).read(limits)

    def unpacked(self, max_bytes: int) -> "Unpacked":
        """Raises ModelTooLargeError as soon as a part decompresses to more."""
        parts = {name: unpack(content, max_bytes) for name, content in self.attachments.items()}
        return Unpacked(unpack(self.body, max_bytes), self.directives, parts)


@dataclass(frozen=True)
class Unpacked:
    text: bytes
    directives: str
    parts: Mapping[str, bytes]

    def read(self, limits: Limits) -> tuple[Model, Options]:
        """Whether the directives fit the model shows when it is posed."""
        text, directives, parts = self.text, self.directives, self.parts
        limits.check_text(text)
        if _OPENS_AN_OBJECT.match(text) and b'"model"' in text and "model" in (document := load_json(text)):
            text, enclosed = _open_envelope(document)
            limits.check_text(text)
            directives = f"{enclosed.to_directives()} {directives}"
        options = parse_options(directives)
        model = with_names(parse_unpacked(text), parts.get("row"), parts.get("col"))
        limits.check_sizes(*model.matrix.shape)
        if "priorities" in parts:
            model = with_priorities(model, parts["priorities"].decode(errors="replace"))
        if "basis" in parts:
            model = with_basis(model, parts["basis"])
        elif options.startbasis:
            raise OptionError("startbasis is a file on the client: send its content as the multipart part named basis")
        return model, options


def with_earlier_start(model: Model, options: Options, result_of: Callable[[str], bytes | None]) -> Model:
    if not options.startjob:
        return model
    result = result_of(options.startjob) if options.startjob.isalnum() else None
    if result is None:
        raise OptionError(f"startjob: there is no finished job {options.startjob!r}")
    return with_start(model, json.loads(result))


def _open_envelope(document: dict[str, Any]) -> tuple[bytes, Options]:
    if extra := document.keys() - {"model", "options"}:
        raise ModelError(f"unknown key {min(extra)!r} beside model and options")
    model, options = document["model"], document.get("options") or ""
    if not isinstance(options, str | dict):
        raise OptionError("options must be a directive string or an object")
    text = unpack((model if isinstance(model, str) else json.dumps(model)).encode())
    return text, parse_options(options) if isinstance(options, str) else Options.from_mapping(options)
