"""Logs go to standard error, one line each, as text or JSON."""

import json
import logging
import re
import sys
from datetime import UTC, datetime

from sigaut_flows.display.terminal import printable
from sigaut_flows.settings.job import JobSettings

_CREDENTIALS = re.compile(r"(?<=://)[^/\s]+@")


def _message(record: logging.LogRecord) -> str:
    return _CREDENTIALS.sub("***@", record.getMessage())


class TextFormat(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        level = "" if record.levelno == logging.INFO else f"{record.levelname.lower()}: "
        trace = f"\n{self.formatException(record.exc_info)}" if record.exc_info else ""
        return f"sigaut: {level}{printable(_message(record))}{trace}"


class JsonFormat(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        fields = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "pid": record.process,
            "message": _message(record),
        }
        return json.dumps(fields | ({"traceback": self.formatException(record.exc_info)} if record.exc_info else {}))


class _StandardError(logging.Handler):
    """Looks the stream up each time, as the engine moves it."""

    def emit(self, record: logging.LogRecord) -> None:
        try:
            sys.stderr.write(self.format(record) + "\n")
            sys.stderr.flush()
        except (OSError, ValueError):
            pass  # a job does not fail for want of a log


_HANDLER = _StandardError()
_LOGGERS = ("sigaut", "sigaut_core", "sigaut_connectors", "sigaut_flows")


def configure(job: JobSettings | None = None) -> None:
    job = job or JobSettings()
    _HANDLER.setFormatter(JsonFormat() if job.log_format == "json" else TextFormat())
    _HANDLER.setLevel(job.log_level.upper())
    logging.getLogger().addHandler(_HANDLER)
    # Other libraries stay at warnings: some of them log their requests, passwords included.
    for name in _LOGGERS:
        logging.getLogger(name).setLevel(job.log_level.upper())
