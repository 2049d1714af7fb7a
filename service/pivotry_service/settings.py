"""The service's settings, from PIVOTRY_* variables. docs/operations.md explains them."""

import os
from pathlib import Path

from pydantic import Field

from pivotry_worker.settings import WorkerSettings


def _default_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "pivotry"


class ServiceSettings(WorkerSettings):
    host: str = "127.0.0.1"
    port: int = Field(8470, ge=0, le=65535)
    workers: int = Field(default_factory=lambda: min(os.cpu_count() or 1, 4), ge=0)
    data_dir: Path = Field(default_factory=_default_data_dir)
    max_upload_bytes: int = Field(2**28, gt=0, le=500 * 2**20)
    """A Redis value holds 512 MiB."""
    validate_bytes: int = Field(2**22, ge=0)
