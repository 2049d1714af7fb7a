"""The service's settings, from PIVOTRY_* variables. docs/operations.md explains them."""

import ipaddress
import os
from contextlib import suppress
from pathlib import Path

from pydantic import Field, FilePath

from pivotry_worker.settings import WorkerSettings


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


def _default_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "pivotry"


class ServiceSettings(WorkerSettings):
    host: str = "127.0.0.1"
    port: int = Field(8470, ge=0, le=65535)
    workers: int = Field(default_factory=lambda: min(os.cpu_count() or 1, 4), ge=0)
    data_dir: Path = Field(default_factory=_default_data_dir)
    max_upload_bytes: int = Field(2**28, gt=0, le=500 * 2**20)
    """Redis takes 1 GB in a request."""
    validate_bytes: int = Field(2**22, ge=0)
    max_store_bytes: int = Field(0, ge=0)
    max_queued_per_key: int = Field(10_000, ge=0)
    max_running_per_key: int = Field(0, ge=0)
    max_requests_per_second: int = Field(2000, gt=0)
    allow_anonymous: bool = False
    allowed_hosts: str = ""
    tls_cert: FilePath | None = None
    tls_key: FilePath | None = None
