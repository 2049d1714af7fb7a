"""The API alone: `python -m pivotry_service FD` serves on an inherited socket; with no FD it prints its OpenAPI."""

import gc
import json
import socket
import sys

import uvicorn

from pivotry_service.api.app import create_app
from pivotry_service.settings import ServiceSettings
from pivotry_worker.logs import log_as_json

settings = ServiceSettings()
app = create_app(settings)
if len(sys.argv) == 1:
    print(json.dumps(app.openapi(), indent=1))
else:
    log_as_json(settings.log_level)
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        timeout_graceful_shutdown=1,
        ssl_certfile=settings.tls_cert,
        ssl_keyfile=settings.tls_key,
    )
    gc.freeze()  # a full collection of the libraries' objects would stall every request
    uvicorn.Server(config).run([socket.socket(fileno=int(sys.argv[1]))])
