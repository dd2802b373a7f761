"""Prometheus metrics, health and readiness over HTTP."""

import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import product
from socketserver import TCPServer
from typing import get_args

from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from prometheus_client.core import CollectorRegistry, CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from sigaut_connectors.errors import UsageError
from sigaut_connectors.records.shapes import AlertKind
from sigaut_flows.process.status import Status
from sigaut_flows.process.worker import StopFlag
from sigaut_flows.settings.job import JobSettings, host_and_port

COUNTERS = {
    "messages": "Messages or table cells read.",
    "forecasts": "Forecast records, one for each accepted reading.",
    "abstentions": "Forecast records that abstained.",
    "corrections": "Correction records.",
    "gaps": "Readings that came after a gap.",
    "interval_changes": "Times that a sensor changed its interval.",
    "scored": "Readings for which a band had been forecast.",
    "covered": "Readings inside the outermost quantiles forecast for them.",
    "expired": "Idle sensors whose model was dropped.",
}

# Each has a series from the start, or Prometheus would see no rise at the first such letter.
DEAD_LETTER_REASONS = (
    *("malformed", "oversized", "too_deep", "bad_sensor", "bad_time", "bad_value", "unknown_schema", "wrong_kind"),
    *("repeated", "late", "future", "too_fast", "too_many_sensors"),
)


class Monitor(Collector):
    def __init__(self, job: JobSettings, status: Callable[[], Status], stop: StopFlag) -> None:
        self.status, self.stop, self.stall_after = status, stop, job.stall_after
        self.registry = CollectorRegistry()
        self.registry.register(self)

    def collect(self) -> Iterator[Metric]:
        status, now = self.status(), time.monotonic()
        counts = status.counts
        for name, meaning in COUNTERS.items():
            yield CounterMetricFamily(f"sigaut_{name}", meaning, counts[name])
        yield CounterMetricFamily("sigaut_late_readings", "Readings that came too late.", status.dead_letters["late"])
        letters = CounterMetricFamily("sigaut_dead_letters", "Input that gave no forecast.", labels=["reason"])
        for reason, count in sorted((dict.fromkeys(DEAD_LETTER_REASONS, 0) | status.dead_letters).items()):
            letters.add_metric([reason], count)
        alerts = CounterMetricFamily("sigaut_alerts", "Alerts that opened, and that closed.", labels=["kind", "state"])
        for kind, state in product(get_args(AlertKind), ("open", "closed")):
            alerts.add_metric([kind, state], counts[f"alerts {kind} {state}"])
        yield alerts
        lag = GaugeMetricFamily("sigaut_lag_messages", "Messages not yet read.", labels=["topic", "partition"])
        available = GaugeMetricFamily(
            "sigaut_partition_available", "1 if an input partition can be read.", labels=["topic", "partition"]
        )
        for (topic, partition), unread in sorted(status.lag.items()):
            available.add_metric([topic, str(partition)], unread is not None)
            if unread is not None:
                lag.add_metric([topic, str(partition)], unread)
        yield from (
            letters,
            lag,
            available,
            GaugeMetricFamily("sigaut_sensors", "Sensors that have a model.", counts["sensors"]),
        )
        if counts["scored"]:
            share = counts["covered"] / counts["scored"]
            yield GaugeMetricFamily("sigaut_coverage_ratio", "Covered over scored, since the start.", share)
        for name, at in (("snapshot", status.snapshot_at), ("progress", status.moved_at), ("message", status.read_at)):
            if at is not None:
                yield GaugeMetricFamily(f"sigaut_{name}_age_seconds", f"Time since the last {name}.", now - at)

    def condition(self) -> str:
        status = self.status()
        moved_at = status.moved_at
        if moved_at is None:
            return "starting"
        if time.monotonic() - moved_at > self.stall_after:
            return "stalled"
        if self.stop.is_set():
            return "stopping"
        if lost := [f"{topic}/{number}" for (topic, number), unread in sorted(status.lag.items()) if unread is None]:
            return f"cannot read {', '.join(lost)}"
        return "running"

    def answer(self, path: str) -> tuple[int, str, bytes]:
        if path == "/metrics":
            return 200, CONTENT_TYPE_LATEST, generate_latest(self.registry)
        if path not in ("/healthz", "/readyz"):
            return 404, "text/plain", b"try /metrics, /healthz or /readyz\n"
        condition = self.condition()
        well = condition != "stalled" if path == "/healthz" else condition == "running"
        return 200 if well else 503, "text/plain", f"{condition}\n".encode()


class _Server(ThreadingHTTPServer):
    monitor: Monitor

    def server_bind(self) -> None:
        TCPServer.server_bind(self)  # the HTTP server would look its own name up, which can take seconds

    def handle_error(self, request: object, client_address: object) -> None:
        """A client that hangs up is no news."""


class _Server6(_Server):
    address_family = socket.AF_INET6


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 10

    def do_GET(self) -> None:
        code, kind, body = self.server.monitor.answer(self.path.partition("?")[0])
        self.send_response(code)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: object) -> None:
        """Probes would fill the log."""


@contextmanager
def serving(address: str, monitor: Monitor) -> Iterator[None]:
    host, port = host_and_port(address)
    try:
        server = (_Server6 if ":" in host else _Server)((host, port), _Handler)
    except OSError as error:
        raise UsageError(f"cannot listen on {host}:{port}: {error.strerror}; give --listen another address") from None
    server.monitor = monitor
    threading.Thread(target=server.serve_forever, args=(0.2,), name="monitor", daemon=True).start()
    with server:
        try:
            yield
        finally:
            server.shutdown()
