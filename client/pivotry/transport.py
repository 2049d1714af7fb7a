"""HTTP requests and server-sent events, with failures turned into the client's errors."""

import json
import os
import time
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from http.client import HTTPConnection, HTTPException, HTTPResponse, HTTPSConnection
from itertools import chain
from typing import IO, Any
from urllib.parse import urlencode, urlsplit

from pivotry.documents import Event
from pivotry.errors import PivotryError, UnreachableError, error_for, is_passing

LONGEST_PAUSE = 2.0
SMALLEST_TO_COMPRESS = 2**12
LARGE_DOCUMENT = 2**18
_GZIP = 31
_COMPRESSED = (b"\x1f\x8b", b"BZh", b"\xfd7zXZ", b"PK\x03\x04")


class Patience:
    """Waits out a run of failures, with pauses that grow, for `timeout` seconds from the first."""

    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self.restore()

    def restore(self) -> None:
        self._give_up: float | None = None
        self._pause = 0.05

    def wait_or_raise(self, error: PivotryError) -> None:
        self._give_up = self._give_up or time.monotonic() + self._timeout
        self._pause = min(2 * self._pause, LONGEST_PAUSE)
        if time.monotonic() + self._pause > self._give_up:
            raise error
        time.sleep(self._pause)


class Transport:
    def __init__(self, url: str, timeout: float, token: str | None = None) -> None:
        self.url = url if "://" in url else f"http://{url}"
        self._timeout, self._has_connected = timeout, False
        if (token := (token or "").strip()) and not (token.isascii() and token.isprintable()):
            raise PivotryError("the API key has characters that no key has")
        self._credentials = {"Authorization": f"Bearer {token}"} if token else {}
        try:
            self._address = urlsplit(self.url)
            valid = self._address.scheme in ("http", "https") and self._address.hostname and self._address.port != 0
        except ValueError:
            valid = False
        if not valid:
            raise PivotryError(f"{url!r} is not a server's address, such as http://127.0.0.1:8470")

    @contextmanager
    def open(
        self,
        method: str,
        path: str,
        query: Mapping[str, Any] | None = None,
        body: bytes | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> Iterator[HTTPResponse]:
        given = {name: value for name, value in (query or {}).items() if value not in (None, "")}
        target = self._address.path.rstrip("/") + path + (f"?{urlencode(given)}" if given else "")
        connect = HTTPSConnection if self._address.scheme == "https" else HTTPConnection
        connection = connect(self._address.netloc, timeout=self._timeout + given.get("wait", 0))
        try:
            connection.connect()
            self._has_connected = True
            # A server that refuses an upload answers before it has read it.
            with suppress(BrokenPipeError, ConnectionResetError):
                connection.request(method, target, body, {**self._credentials, **(headers or {})})
            response = connection.getresponse()
            if response.status >= 300:
                raise error_for(_problem_in(response))
            yield response
        except (OSError, HTTPException) as error:
            raise UnreachableError(f"no answer from {self.url}: {error}") from error
        finally:
            connection.close()

    def read(
        self,
        method: str,
        path: str,
        query: Mapping[str, Any] | None = None,
        body: bytes | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> bytes:
        """Every request is safe to repeat, so a passing failure is waited out."""
        patience = Patience(self._timeout)
        while True:
            try:
                with self.open(method, path, query, body, {"Accept-Encoding": "gzip", **(headers or {})}) as response:
                    return _content(response)
            except PivotryError as error:
                if not (self._has_connected and is_passing(error)):
                    raise
                patience.wait_or_raise(error)

    def json(self, method: str, path: str, *parts: Any) -> Any:
        """Takes the arguments of `read`."""
        try:
            return _parsed(self.read(method, path, *parts))
        except (json.JSONDecodeError, UnicodeDecodeError):
            raise PivotryError(f"{self.url} does not answer like a Pivotry server") from None


def compressed(file: IO[bytes]) -> bytes:
    """In gzip, which the server tells by its content, unless it is short or compressed already."""
    first = file.read(SMALLEST_TO_COMPRESS)
    if len(first) < SMALLEST_TO_COMPRESS or first.startswith(_COMPRESSED):
        return first + file.read()
    deflater = zlib.compressobj(1, wbits=_GZIP)
    pieces = chain([first], iter(lambda: file.read(2**20), b""))
    return b"".join([*map(deflater.compress, pieces), deflater.flush()])


def _parsed(content: bytes) -> Any:
    """orjson, if it happens to be installed, reads a large result in a fraction of the time."""
    if len(content) > LARGE_DOCUMENT:
        with suppress(ImportError):
            import orjson

            return orjson.loads(content)
    return json.loads(content)


def _content(response: HTTPResponse) -> bytes:
    content = response.read()
    try:
        return zlib.decompress(content, _GZIP) if response.getheader("Content-Encoding") == "gzip" else content
    except zlib.error as error:
        raise PivotryError(f"the server's answer is damaged: {error}") from None


def multipart(parts: Mapping[str, bytes]) -> tuple[bytes, dict[str, str]]:
    """A body of files, and its headers."""
    boundary = os.urandom(16).hex()
    head = '--{0}\r\nContent-Disposition: form-data; name="{1}"; filename="{1}"\r\n\r\n'
    pieces = [
        piece for name, content in parts.items() for piece in (head.format(boundary, name).encode(), content, b"\r\n")
    ]
    body = b"".join([*pieces, f"--{boundary}--\r\n".encode()])
    return body, {"Content-Type": f"multipart/form-data; boundary={boundary}"}


def _problem_in(response: HTTPResponse) -> dict[str, Any]:
    """A proxy's error page is no problem document, so its status line stands in."""
    try:
        problem = json.loads(_content(response))
    except (ValueError, PivotryError):
        problem = None
    status_line = {"title": f"HTTP {response.status} {response.reason}", "status": response.status}
    return status_line | (problem if isinstance(problem, dict) else {})


def parse_events(lines: Iterable[bytes]) -> Iterator[Event]:
    """An event that is cut off before its closing blank line is dropped, to be sent again after a reconnection."""
    fields: dict[str, list[str]] = {}
    for line in lines:
        if not line.endswith(b"\n"):
            return
        if text := line.decode().rstrip("\r\n"):
            name, _, value = text.partition(":")
            fields.setdefault(name, []).append(value.removeprefix(" "))
            continue
        if "data" in fields:
            yield Event(fields["id"][-1], fields["event"][-1], json.loads("\n".join(fields["data"])))
        fields = {}
