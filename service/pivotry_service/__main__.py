"""The API alone: `python -m pivotry_service FD` serves on an inherited socket; with no FD it prints its OpenAPI."""

import json
import socket
import sys

import uvicorn

from pivotry_service.app import create_app
from pivotry_service.settings import ServiceSettings

app = create_app(ServiceSettings())
if len(sys.argv) == 1:
    print(json.dumps(app.openapi(), indent=1))
else:
    config = uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=1)
    uvicorn.Server(config).run([socket.socket(fileno=int(sys.argv[1]))])
