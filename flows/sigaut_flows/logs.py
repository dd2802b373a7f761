"""Logs go to standard error, one line each, as text or JSON."""

import json
import logging
import re
import sys
from datetime import UTC, datetime

from sigaut_flows.job_settings import JobSettings

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")
_CREDENTIALS = re.compile(r"(?<=://)[^/\s]+@")


def printable(text: str) -> str:
    """One line, without the passwords of addresses, and without what a sensor's name might do to a terminal."""
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], _CREDENTIALS.sub("***@", text))


class TextFormat(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        level = "" if record.levelno == logging.INFO else f"{record.levelname.lower()}: "
        trace = f"\n{self.formatException(record.exc_info)}" if record.exc_info else ""
        return f"sigaut: {level}{printable(record.getMessage())}{trace}"


class JsonFormat(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        fields = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "pid": record.process,
            "message": printable(record.getMessage()),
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


def configure(job: JobSettings | None = None) -> None:
    job = job or JobSettings()
    _HANDLER.setFormatter(JsonFormat() if job.log_format == "json" else TextFormat())
    _HANDLER.setLevel(job.log_level.upper())
    logging.getLogger().addHandler(_HANDLER)
    # Other libraries stay at warnings: some of them log their requests, passwords included.
    for name in ("sigaut", "sigaut_core", "sigaut_connectors", "sigaut_flows"):
        logging.getLogger(name).setLevel(job.log_level.upper())
