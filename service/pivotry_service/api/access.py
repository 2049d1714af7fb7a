"""Who is calling, and whether they may: keys, the rate limit, and the guard against web pages."""

from contextlib import suppress
from urllib.parse import urlsplit

from anyio.to_thread import run_sync
from fastapi import HTTPException, Request
from limits import RateLimitItemPerSecond
from limits.storage import MemoryStorage
from limits.strategies import FixedWindowRateLimiter
from redis import RedisError
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from pivotry_service.api.errors import respond
from pivotry_service.settings import ServiceSettings, is_loopback
from pivotry_worker.problems import problem
from pivotry_worker.store.job_store import JobStore
from pivotry_worker.store.keys import ANYONE, Key


class Gate:
    def __init__(self, settings: ServiceSettings, store: JobStore) -> None:
        self._settings, self._store = settings, store
        self._rate = RateLimitItemPerSecond(settings.max_requests_per_second)
        self._limiter = FixedWindowRateLimiter(MemoryStorage())

    def admit(self, request: Request, token: str | None) -> Key:
        """The caller's key, with the server's caps where it has none of its own."""
        settings, key = self._settings, self._store.keys.find(token) if token else None
        if not self._limiter.hit(self._rate, key.id if key else request.client.host if request.client else ""):
            raise HTTPException(429, f"over the limit of {self._rate.amount} requests a second", {"Retry-After": "1"})
        if key:
            caps = {"most_queued": settings.max_queued_per_key, "most_running": settings.max_running_per_key}
            return key.model_copy(update={name: cap for name, cap in caps.items() if getattr(key, name) is None})
        if (is_loopback(settings.host) or settings.allow_anonymous) and not self._store.keys.exist():
            return ANYONE
        cause = (
            "the API key is unknown or revoked"
            if token
            else "this server needs an API key: set PIVOTRY_TOKEN, or send Authorization: Bearer KEY"
        )
        raise HTTPException(401, cause, {"WWW-Authenticate": "Bearer"})


class ForeignPageGuard:
    """Without keys, any web page could post to the server, or read from it under a name that it points here."""

    def __init__(self, app: ASGIApp, settings: ServiceSettings) -> None:
        self._app, self._settings = app, settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and (header := self._foreign_header(Headers(scope=scope))):
            has_keys = False
            with suppress(RedisError):
                has_keys = await run_sync(scope["state"]["context"].store.keys.exist)
            if not has_keys:
                cause = f"a server without keys refuses this {header} header; PIVOTRY_ALLOWED_HOSTS can admit it"
                return await respond(problem(403, cause))(scope, receive, send)
        await self._app(scope, receive, send)

    def _foreign_header(self, headers: Headers) -> str | None:
        host, origin = headers.get("host", "localhost"), headers.get("origin")
        allowed = self._settings.allowed_hosts.lower().replace(",", " ").split()
        name = _host_in(f"//{host}")
        if is_loopback(self._settings.host) and not (is_loopback(name) or name in allowed):
            return "Host"
        if (
            origin is not None
            and origin.partition("://")[2].lower() != host.lower()
            and _host_in(origin) not in allowed
        ):
            return "Origin"
        return None


def _host_in(url: str) -> str:
    with suppress(ValueError):
        return urlsplit(url).hostname or ""
    return ""
