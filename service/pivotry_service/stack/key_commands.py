"""`pivotry keys`, which works on the store itself, whether or not a server is running."""

import sys
from argparse import Namespace
from contextlib import ExitStack

from redis import RedisError

from pivotry_service.settings import ServiceSettings
from pivotry_service.stack.embedded_store import answers, embedded_store, running_url
from pivotry_worker.settings import load
from pivotry_worker.store.connection import Connection
from pivotry_worker.store.keys import Keys


def manage_keys(given: Namespace) -> int:
    settings = load(ServiceSettings, data_dir=given.data_dir)
    with ExitStack() as cleanup:
        store, url = None, settings.redis_url or running_url(settings.data_dir)
        if url is None:
            store = cleanup.enter_context(embedded_store(settings.data_dir))
            url = store.url
        while not answers(url, store):
            pass
        try:
            _act(Keys(cleanup.enter_context(Connection.to(url))), given)
        except (ValueError, RedisError) as error:
            sys.exit(f"pivotry: {error}")
    return 0


def _act(keys: Keys, given: Namespace) -> None:
    if given.action == "create":
        if (
            not given.name.strip()
            or not given.name.isprintable()
            or min(given.max_queued or 0, given.max_running or 0) < 0
        ):
            raise ValueError("a key needs a printable name, and its caps cannot be negative")
        print(keys.create(given.name, given.admin, given.max_queued, given.max_running))
    elif given.action == "revoke":
        if not keys.revoke(given.name):
            raise ValueError(f"no key in use has the name or id {given.name!r}")
    else:
        for key in keys.all():
            print(
                f"{key.id}  {key.created_at[:10]}  "
                f"{'revoked' if key.revoked else 'admin' if key.admin else 'user':7}  {key.name}"
            )
