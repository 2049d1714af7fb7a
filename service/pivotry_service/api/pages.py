"""The dashboard's files. They hold no data, so they need no key."""

from pathlib import Path

from fastapi import FastAPI, Request
from fastapi.responses import HTMLResponse
from fastapi.staticfiles import StaticFiles

FOLDER = Path(__file__).parents[1] / "dashboard"
POLICY = "default-src 'self'; object-src 'none'; base-uri 'self'; form-action 'none'; frame-ancestors 'none'"


def serve_dashboard(app: FastAPI) -> None:
    app.mount("/dashboard", StaticFiles(directory=FOLDER))
    page = (FOLDER / "index.html").read_text("utf-8")

    @app.get("/", include_in_schema=False)
    async def home(request: Request) -> HTMLResponse:
        """Its addresses are relative, and would leave a prefix that was typed without its last slash."""
        base = f'<base href="{prefix}/">' if (prefix := request.scope.get("root_path")) else ""
        headers = {"Content-Security-Policy": POLICY, "Cache-Control": "no-cache"}
        return HTMLResponse(page.replace("<head>", f"<head>{base}", 1), headers=headers)
