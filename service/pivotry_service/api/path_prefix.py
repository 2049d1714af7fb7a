"""The path under which a proxy serves the API, so that every address that the API gives out stays inside it."""

import re

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from pivotry_service.api.errors import respond
from pivotry_service.settings import PREFIX
from pivotry_worker.problems import problem

_OWN_FOLDERS = ("/v1", "/docs", "/dashboard")


class PathPrefix:
    """The proxy may strip the prefix from the path, or leave it there."""

    def __init__(self, app: ASGIApp, root_path: str) -> None:
        self._app, self._root_path = app, root_path

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and (prefix := self._root_path or Headers(scope=scope).get("x-forwarded-prefix")):
            if not re.fullmatch(PREFIX, prefix):
                return await respond(problem(400, "X-Forwarded-Prefix must be a path, such as /solver"))(
                    scope, receive, send
                )
            prefix, path = prefix.rstrip("/"), scope["path"]
            if prefix in _OWN_FOLDERS or not f"{path}/".startswith(f"{prefix}/"):
                path = prefix + path
            scope.update(root_path=prefix, path=f"{path}/" if path == prefix else path)
        await self._app(scope, receive, send)
