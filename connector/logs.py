"""The service's log: one JSON object a line, on standard error."""

import logging
import sys
from datetime import UTC, datetime

import orjson

_CONTEXT = (
    "source",
    "message_id",
    "incident_id",
    "report_id",
    "delivery_id",
    "recipient",
    "alert",
    "alert_id",
    "task",
)
# These report every task and connection, and their debug lines hold URLs and headers.
_CHATTY = ("alembic", "celery", "kombu", "urllib3", "authlib", "requests_oauthlib")


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "at": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "text": record.getMessage(),
        }
        line.update((name, record.__dict__[name]) for name in _CONTEXT if name in record.__dict__)
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return orjson.dumps(
            {key: str(value).encode(errors="replace").decode() for key, value in line.items()}
        ).decode()


def start_logging(level: str) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(JsonFormatter())
    logging.basicConfig(level=level.upper(), handlers=[handler], force=True)
    logging.captureWarnings(True)
    for name in _CHATTY:
        logging.getLogger(name).setLevel(logging.WARNING)
