"""What the API and the workers must agree on, from PIVOTRY_* variables."""

import os
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from pydantic import Field, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

if TYPE_CHECKING:
    from pivotry_engine.formats.limits import Limits


class WorkerSettings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="PIVOTRY_", env_ignore_empty=True)

    redis_url: str | None = Field(None, pattern=r"^(rediss?|unix)://")
    storage_url: str | None = Field(None, pattern=r"^(s3://[^/@]+(/|$)|file:///)")
    max_model_bytes: int = Field(2**31 - 2, gt=0)
    lease_seconds: float = Field(20.0, gt=0)
    max_attempts: int = Field(5, gt=0)
    max_job_seconds: float = Field(0.0, ge=0)
    drain_seconds: float = Field(0.0, ge=0)
    max_threads: int = Field(default_factory=lambda: os.cpu_count() or 1, gt=0)
    max_job_bytes: int = Field(0, ge=0)
    max_log_bytes: int = Field(2**23, gt=0)
    max_dimension: int = Field(100_000_000, gt=0)
    max_nesting: int = Field(64, gt=0)
    retention_seconds: float = Field(0.0, ge=0, le=1e10)
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"

    @property
    def limits(self) -> "Limits":
        from pivotry_engine.formats.limits import Limits  # a worker sets its threads before it loads the engine

        return Limits(self.max_dimension, self.max_nesting)


Settings = TypeVar("Settings", bound=WorkerSettings)


def load(kind: type[Settings], **flags: Any) -> Settings:
    """Flags that are not None override the environment. Exits with the cause if a setting is wrong."""
    try:
        return kind(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        wrong = error.errors()[0]
        raise SystemExit(f"pivotry: the setting {wrong['loc'][0]} is wrong: {wrong['msg']}") from None
