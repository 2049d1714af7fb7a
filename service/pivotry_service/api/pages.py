"""The dashboard's files. They hold no data, so they need no key."""

from pathlib import Path

from fastapi import FastAPI
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

FOLDER = Path(__file__).parents[1] / "dashboard"
POLICY = "default-src 'self'; object-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"


def serve_dashboard(app: FastAPI) -> None:
    app.mount("/dashboard", StaticFiles(directory=FOLDER))

    @app.get("/", include_in_schema=False)
    async def home() -> FileResponse:
        return FileResponse(
            FOLDER / "index.html", headers={"Content-Security-Policy": POLICY, "Cache-Control": "no-cache"}
        )
