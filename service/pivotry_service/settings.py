"""The service's settings, from PIVOTRY_* variables. docs/operations.md explains them."""

import ipaddress
import os
from contextlib import suppress
from pathlib import Path

from pydantic import Field, FilePath

from pivotry_worker.settings import WorkerSettings

PREFIX = r"^(/[A-Za-z0-9_~-][A-Za-z0-9._~-]*)*/?$"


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
    store_dir: Path | None = None
    """Of the embedded store. `pivotry serve` sets it, so that the API refuses jobs when that disk is full."""
    root_path: str = Field("", pattern=PREFIX)
    max_upload_bytes: int | None = Field(None, gt=0)
    upload_idle_seconds: float = Field(30.0, gt=0)
    validate_bytes: int = Field(2**22, ge=0)
    max_store_bytes: int = Field(0, ge=0)
    max_queued_per_key: int = Field(10_000, ge=0)
    max_running_per_key: int = Field(0, ge=0)
    max_requests_per_second: int = Field(2000, gt=0)
    allow_anonymous: bool = False
    allowed_hosts: str = ""
    tls_cert: FilePath | None = None
    tls_key: FilePath | None = None

    @property
    def upload_limit(self) -> int:
        """Without file storage, every upload stays in Redis's memory."""
        return self.max_upload_bytes or (2**31 if self.storage_url else 2**28)
