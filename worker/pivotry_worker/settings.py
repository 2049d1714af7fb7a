"""What the API and the workers must agree on, from PIVOTRY_* variables."""

from typing import Any, TypeVar

from pydantic import Field, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict


class WorkerSettings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="PIVOTRY_", env_ignore_empty=True)

    redis_url: str | None = Field(None, pattern=r"^(rediss?|unix)://")
    max_model_bytes: int = Field(2**31 - 2, gt=0)
    lease_seconds: float = Field(20.0, gt=0)


Settings = TypeVar("Settings", bound=WorkerSettings)


def load(kind: type[Settings], **flags: Any) -> Settings:
    """Flags that are not None override the environment. Exits with the cause if a setting is wrong."""
    try:
        return kind(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        wrong = error.errors()[0]
        raise SystemExit(f"pivotry: the setting {wrong['loc'][0]} is wrong: {wrong['msg']}") from None
