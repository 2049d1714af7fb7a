"""`pivotry serve`: the store, the workers and the API under one supervisor."""

import os
import signal
import socket
import ssl
import sys
import time
from contextlib import ExitStack

from redis import Redis

from pivotry_service.settings import ServiceSettings, is_loopback
from pivotry_service.stack.embedded_store import answers, embedded_store
from pivotry_service.stack.supervisor import Child, stop
from pivotry_worker.keys import Keys
from pivotry_worker.settings import load

SECONDS_TO_STOP = 2.0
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
            store, url = cleanup.enter_context(embedded_store(settings.data_dir, settings.max_store_bytes))
        while not signals and not answers(url, store):
            pass
        if not (signals or is_loopback(settings.host) or settings.allow_anonymous or Keys(Redis.from_url(url)).exist()):
            sys.exit(
                f"pivotry: {settings.host} is open to other hosts, so first run `pivotry keys create NAME`, or give "
                f"--allow-anonymous"
            )

        environment = os.environ | {
            "PIVOTRY_REDIS_URL": url,
            "PIVOTRY_HOST": settings.host,
            "PIVOTRY_ALLOW_ANONYMOUS": str(settings.allow_anonymous),
        }
        # -P keeps the current folder, and whatever modules a user has in it, off the import path.
        api = [sys.executable, "-P", "-m", "pivotry_service", str(listener.fileno())]
        children: list[Child] = []
        cleanup.callback(stop, children, SECONDS_TO_STOP)
        children.append(Child("the API", api, environment, [listener.fileno()]))
        for number in range(1, settings.workers + 1):
            children.append(Child(f"worker {number}", [sys.executable, "-P", "-c", _WORKER], environment))
        shown = f"[{settings.host}]" if ":" in settings.host else settings.host
        scheme = "https" if settings.tls_cert else "http"
        print(f"Pivotry is at {scheme}://{shown}:{listener.getsockname()[1]} (workers: {settings.workers})", flush=True)
        while not signals:
            for child in [store, *children] if store else children:
                child.restart_if_dead()
            time.sleep(0.1)
    return 0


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
