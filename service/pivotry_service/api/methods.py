"""HEAD wherever there is GET, and the whole list of a path's methods. FastAPI gives neither."""

from anyio import CancelScope
from fastapi import Request
from starlette.routing import Match, Mount
from starlette.types import ASGIApp, Message, Receive, Scope, Send


class HeadAsGet:
    """The route is stopped once it has given its headers, since its body may be a stream with no end."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "HEAD":
            return await self._app(scope, receive, send)

        async def send_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                await send(message)
                await send({"type": "http.response.body"})
                route.cancel()

        with CancelScope() as route:
            await self._app({**scope, "method": "GET"}, receive, send_headers)


def allowed_methods(request: Request) -> str:
    routes = [route for route in request.app.router.routes if not isinstance(route, Mount)]
    found = [
        method
        for method in ("GET", "POST", "DELETE")
        if any(route.matches({**request.scope, "method": method})[0] is Match.FULL for route in routes)
    ]
    return ", ".join(found or ["GET"]).replace("GET", "GET, HEAD")
