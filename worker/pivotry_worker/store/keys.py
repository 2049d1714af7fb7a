"""API keys, in the hash `pivotry:keys` under the SHA-256 of their tokens, which are too random to need a slow hash."""

import hashlib
import secrets
from datetime import UTC, datetime
from typing import Any

from pydantic import BaseModel
from redis import Redis

from pivotry_worker.errors import NewerFormatError

KEY_FORMAT_VERSION = 1
_KEYS = "pivotry:keys"


class Key(BaseModel, frozen=True):
    id: str
    name: str = ""
    admin: bool = False
    most_queued: int | None = None
    most_running: int | None = None
    """None leaves a cap to the server's settings, and 0 lifts it."""
    created_at: str = ""
    revoked: bool = False
    format: int = KEY_FORMAT_VERSION

    def sees(self, owner: str) -> bool:
        return self.admin or owner == self.id


ANYONE = Key(id="", admin=True)
"""The caller of a server without keys."""


class Keys:
    """A revoked key stays stored, so that revoking the last does not open the server."""

    def __init__(self, redis: Redis) -> None:
        self._redis: Any = redis

    def create(
        self, name: str, admin: bool = False, most_queued: int | None = None, most_running: int | None = None
    ) -> str:
        """The token, which cannot be had again. Raises ValueError if the name is in use."""
        if any(key.name == name and not key.revoked for key in self.all()):
            raise ValueError(f"there is already a key named {name!r}")
        token = f"pvt_{secrets.token_urlsafe(32)}"
        key = Key(
            id=secrets.token_hex(6),
            name=name,
            admin=admin,
            most_queued=most_queued,
            most_running=most_running,
            created_at=datetime.now(UTC).isoformat(),
        )
        self._redis.hset(_KEYS, _hashed(token), key.model_dump_json())
        return token

    def exist(self) -> bool:
        return bool(self._redis.exists(_KEYS))

    def find(self, token: str) -> Key | None:
        stored = self._redis.hget(_KEYS, _hashed(token))
        return key if stored and not (key := _opened(stored)).revoked else None

    def still_admit(self, caller: Key) -> bool:
        """For a request that is still open. One without a key ends when the server gets its first."""
        keys = self.all()
        return any(key.id == caller.id and not key.revoked for key in keys) if caller.id else not keys

    def all(self) -> list[Key]:
        return sorted(map(_opened, self._redis.hvals(_KEYS)), key=lambda key: key.created_at)

    def revoke(self, name_or_id: str) -> bool:
        for hashed, stored in self._redis.hgetall(_KEYS).items():
            if name_or_id in ((key := _opened(stored)).name, key.id) and not key.revoked:
                self._redis.hset(_KEYS, hashed, key.model_copy(update={"revoked": True}).model_dump_json())
                return True
        return False


def _hashed(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


def _opened(stored: bytes) -> Key:
    if (key := Key.model_validate_json(stored)).format > KEY_FORMAT_VERSION:
        raise NewerFormatError(f"a key was stored by a newer Pivotry, in format {key.format}")
    return key
