"""Schemathesis, against the committed description of the API."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.paths import ROOT
from tests.stack import running_stack

CONFORMANCES = ("status_code", "content_type", "response_headers", "response_schema")
CHECKS = ",".join(["not_a_server_error", *(f"{part}_conformance" for part in CONFORMANCES)])


@pytest.mark.parametrize(
    "effort",
    ["--phases fuzzing --max-examples 6", pytest.param("--max-examples 25", marks=pytest.mark.long)],
    ids=["quick", "whole"],
)
def test_no_request_gets_a_5xx_or_an_undescribed_answer(tmp_path, effort):
    """A real job stands behind some of the ids."""
    with running_stack(tmp_path / "data") as stack:
        job = stack.http.post("/v1/jobs?wait=60", content=(ROOT / "examples" / "workshop.json").read_bytes()).json()
        settings = f'[[operations]]\ninclude-method = "GET"\nparameters = {{ "path.id" = "{job["id"]}" }}\n'
        (tmp_path / "schemathesis.toml").write_text(settings)
        command = [Path(sys.executable).with_name("schemathesis"), "run", ROOT / "openapi" / "openapi.json"]
        flags = [
            "--url",
            stack.url,
            "--checks",
            CHECKS,
            "--seed",
            "1",
            "--suppress-health-check",
            "all",
            *effort.split(),
        ]
        run = subprocess.run([*command, *flags], cwd=tmp_path, capture_output=True, text=True, timeout=900)
        assert run.returncode == 0, run.stdout[-6000:]
