"""The processes' own logs: a JSON object to a line, on standard error."""

import logging

from pythonjsonlogger.json import JsonFormatter

log = logging.getLogger("pivotry")


def log_as_json(level: str) -> None:
    handler = logging.StreamHandler()
    fields = "%(levelname)s %(name)s %(process)d %(message)s"
    handler.setFormatter(JsonFormatter(fields, rename_fields={"levelname": "level"}, timestamp=True))
    logging.basicConfig(level="WARNING", handlers=[handler])
    log.setLevel(level)
