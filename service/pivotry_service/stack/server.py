"""`pivotry serve`: the store, the workers and the API under one supervisor."""

import os
import signal
import socket
import ssl
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack

from pivotry_service.settings import ServiceSettings, is_loopback
from pivotry_service.stack.embedded_store import EmbeddedStore, answers, embedded_store
from pivotry_service.stack.supervisor import Child, stop
from pivotry_worker.errors import StorageError
from pivotry_worker.settings import load
from pivotry_worker.store.connection import Connection
from pivotry_worker.store.files.storage import FileStorage
from pivotry_worker.store.keys import Keys

SECONDS_TO_DRAIN = 0.5
"""After that a worker hands its job back."""
SECONDS_TO_STOP = 5.0
_WORKER = "from pivotry_worker.main import run_worker; raise SystemExit(run_worker())"


def serve(
    host: str | None = None,
    port: int | None = None,
    workers: int | None = None,
    data_dir: str | None = None,
    allow_anonymous: bool | None = None,
) -> int:
    """Runs until Ctrl-C or SIGTERM. An argument left out comes from its PIVOTRY_* variable."""
    settings = load(
        ServiceSettings, host=host, port=port, workers=workers, data_dir=data_dir, allow_anonymous=allow_anonymous
    )
    _check_certificate(settings)
    signals: list[int] = []
    for ending in (signal.SIGINT, signal.SIGTERM):
        signal.signal(ending, lambda received, _: signals.append(received))
    with ExitStack() as cleanup:
        listener = cleanup.enter_context(_listen(settings.host, settings.port))
        store, url = None, settings.redis_url
        if url is None:
            store = cleanup.enter_context(embedded_store(settings.data_dir, settings.max_store_bytes))
            url = store.url
        while not signals and not answers(url, store):
            pass
        if not (signals or is_loopback(settings.host) or settings.allow_anonymous or Keys(Connection.to(url)).exist()):
            sys.exit(
                f"pivotry: {settings.host} is open to other hosts, so first run `pivotry keys create NAME`, or give "
                f"--allow-anonymous"
            )

        environment = os.environ | _storage_settings(settings, store)
        environment |= {
            "PIVOTRY_REDIS_URL": url,
            "PIVOTRY_HOST": settings.host,
            "PIVOTRY_ALLOW_ANONYMOUS": str(settings.allow_anonymous),
            "PIVOTRY_DRAIN_SECONDS": str(drain := settings.drain_seconds or SECONDS_TO_DRAIN),
        }
        children: list[Child] = []
        cleanup.callback(stop, children, drain + SECONDS_TO_STOP)
        # -P keeps the current folder, and whatever modules a user has in it, off the import path.
        python, socket_number = [sys.executable, "-P"], listener.fileno()
        api = Child(
            "the API",
            lambda: [*python, "-m", "pivotry_service", str(socket_number)],
            environment,
            [socket_number],
            says_ready=True,
        )
        children.append(api)
        for number in range(1, settings.workers + 1):
            children.append(Child(f"worker {number}", lambda: [*python, "-c", _WORKER], environment, says_ready=True))

        def tend_until(condition: Callable[[], bool]) -> bool:
            while not signals and not condition():
                if store:
                    store.tend()
                for child in children:
                    child.tend()
                time.sleep(0.1)
            return not signals

        if tend_until(lambda: api.has_been_ready):
            shown = f"[{settings.host}]" if ":" in settings.host else settings.host
            address = f"{'https' if settings.tls_cert else 'http'}://{shown}:{listener.getsockname()[1]}"
            print(f"Pivotry is at {address} (workers: {settings.workers})", flush=True)
        tend_until(bool)
    return 0


def _storage_settings(settings: ServiceSettings, store: EmbeddedStore | None) -> dict[str, str]:
    """The embedded store's files go beside it, unless a URL names another place."""
    url = settings.storage_url
    try:
        if store and not url:
            (folder := store.folder.with_name("files")).mkdir(0o700, exist_ok=True)
            url = folder.as_uri()
        if url:
            FileStorage(url).check()
    except (StorageError, OSError) as error:
        sys.exit(f"pivotry: {error}")
    return {"PIVOTRY_STORAGE_URL": url or "", "PIVOTRY_STORE_DIR": str(store.folder) if store else ""}


def _check_certificate(settings: ServiceSettings) -> None:
    if settings.tls_cert or settings.tls_key:
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(settings.tls_cert or "", settings.tls_key)
        except OSError as error:
            sys.exit(f"pivotry: PIVOTRY_TLS_CERT and PIVOTRY_TLS_KEY are not a certificate and its key: {error}")


def _listen(host: str, port: int) -> socket.socket:
    """The supervisor holds the socket, so connections wait while the API starts or restarts."""
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=2048
        )
    except OSError as error:
        sys.exit(f"pivotry: cannot listen on {host} port {port}: {error.strerror}")
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
