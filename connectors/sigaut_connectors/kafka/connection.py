"""Opens clients to one cluster, hears their complaints, and waits for them within a limit."""

import logging
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from math import inf
from typing import Any, TypeVar

from confluent_kafka import KafkaError, KafkaException
from confluent_kafka.admin import AdminClient

from sigaut_connectors.errors import RunError, StoppedEarly, UsageError
from sigaut_connectors.kafka.options import Options, Role, client_options, hide_secrets
from sigaut_connectors.kafka.settings import KafkaSettings

log = logging.getLogger("sigaut.kafka")

T = TypeVar("T")
Stopping = Callable[[], bool]

SLICE = 0.05
"""Seconds of one wait inside librdkafka. Signals and callbacks are served between two."""

_REQUEST_LIMIT = 5.0
_ATTEMPTS = (0.1, 0.3, 0.6)  # shares of that limit, for a call that cannot be interrupted
_STOP_GRACE = 10.0  # seconds that a job which was told to stop still waits for its brokers
_LISTED = 8
_QUIET = 30.0  # seconds before a warning of the same kind is logged again
_MISSING_GRACE = 2.0  # a topic that was just created takes a moment to reach every broker
DENIED = (KafkaError.TOPIC_AUTHORIZATION_FAILED, KafkaError.CLUSTER_AUTHORIZATION_FAILED)


class MissingTopic(UsageError):
    """The brokers answered, and do not have the topic."""

    def __init__(self, brokers: str, topic: str) -> None:
        super().__init__(f"Kafka at {brokers} has no topic {topic!r}; check the name, or create the topic")


class NoLeader(Exception):
    """The brokers answered, but not for these partitions."""

    def __init__(self, partitions: list[tuple[str, int]], problem: str = "no leader answers") -> None:
        super().__init__(f"{problem} for {self.listed(partitions)}")

    @staticmethod
    def listed(partitions: list[tuple[str, int]]) -> str:
        more = f" and {len(partitions) - _LISTED} more" if len(partitions) > _LISTED else ""
        return ", ".join(f"{topic}/{number}" for topic, number in partitions[:_LISTED]) + more


def never() -> bool:
    return False


def with_grace(stopping: Stopping) -> Stopping:
    """For a wait that a good last snapshot needs: it turns true some seconds after `stopping` was first seen to be."""
    deadline = inf

    def is_over() -> bool:
        nonlocal deadline
        if stopping():
            deadline = min(deadline, time.monotonic() + _STOP_GRACE)
        return time.monotonic() > deadline

    return is_over


class Link:
    """What the clients of one source or sink share. No text from librdkafka leaves here with a secret in it."""

    def __init__(
        self, role: Role, brokers: str, settings: KafkaSettings, stopping: Stopping = never, side: Role | None = None
    ) -> None:
        self.role = role
        self.brokers = brokers
        self.settings = settings
        self.stopping = stopping
        self.options = client_options(role, brokers, settings, side)
        self.request_limit = min(settings.timeout, _REQUEST_LIMIT)
        self._starting = False
        self._complaint = ""
        self._refused = False
        self._warned: dict[str, float] = {}

    def open(
        self, kind: Callable[[Options], T], options: Options | None = None, on_outage: Callable[[], None] | None = None
    ) -> T:
        """`options` go over the link's own. `on_outage` is called when the client has lost every broker."""

        def on_error(error: KafkaError) -> None:
            if error.code() != KafkaError._ALL_BROKERS_DOWN:  # which follows the error that says why
                self._on_error(error)
            elif on_outage is not None:
                on_outage()

        try:
            return kind(self.options | (options or {}) | {"error_cb": on_error, "logger": self})
        except (KafkaException, TypeError, ValueError) as error:
            raise UsageError(f"the Kafka options were refused: {self.words(error)}") from None

    def open_admin(self) -> AdminClient:
        """It writes nothing, so it must not ask for a producer's id, which a user who may not write is refused."""
        return self.open(AdminClient, {"enable.idempotence": False, "enable.gapless.guarantee": False})

    def reach(self, ask: Callable[[AdminClient], T]) -> T:
        """Ask at start, again and again, until there is an answer, a firm refusal or no time left."""
        began = time.monotonic()
        self._starting = True
        admin = self.open_admin()
        try:
            while True:
                try:
                    return ask(admin)
                except (KafkaException, MissingTopic, NoLeader) as error:
                    admin.poll(4 * SLICE)
                    self._give_up_if_hopeless(error, time.monotonic() - began)
        finally:
            self._starting = False

    def metadata(self, admin: AdminClient, topic: str, cancelled: Stopping = never) -> Any:
        """From any broker. Asking a producer's client for a missing topic lets the brokers create it."""
        for share in _ATTEMPTS[:-1]:
            with suppress(KafkaException):
                return admin.list_topics(topic, timeout=share * self.request_limit)
            self._serve(admin, cancelled)
        return admin.list_topics(topic, timeout=_ATTEMPTS[-1] * self.request_limit)

    def wait(self, admin: AdminClient, future: "Future[Any]", cancelled: Stopping = never) -> KafkaError | None:
        """Wait for a request to end, and give its error. Raises KafkaException only when the wait is given up."""
        while not wait([future], SLICE).done:
            self._serve(admin, cancelled)
        failure = future.exception()
        if failure is not None and not isinstance(failure, KafkaException):
            raise failure
        return failure.args[0] if failure else None

    def answer_if_any(self, admin: AdminClient, future: "Future[T]", cancelled: Stopping = never) -> T | None:
        return future.result() if self.wait(admin, future, cancelled) is None else None

    def _serve(self, admin: AdminClient, cancelled: Stopping) -> None:
        admin.poll(0)
        if cancelled() or (self._starting and (self._refused or self.stopping())):
            raise KafkaException(KafkaError(KafkaError._INTR, "interrupted"))

    def words(self, error: object) -> str:
        if isinstance(error, KafkaException) and error.args:
            error = error.args[0]
        return hide_secrets(error.str() if isinstance(error, KafkaError) else str(error), self.options)

    def warn(self, kind: str, text: str) -> None:
        now = time.monotonic()
        if now >= self._warned.get(kind, now):
            self._warned[kind] = now + _QUIET
            log.warning("%s", text)

    def log(self, level: int, template: str, *values: object) -> None:
        """librdkafka's own log. What matters in it also arrives as an error, so it shows only when asked for."""
        log.log(logging.INFO if "debug" in self.options else logging.DEBUG, "%s", self.words(template % values))

    def _on_error(self, error: KafkaError) -> None:
        self._complaint = self.words(error)
        self._refused |= error.code() == KafkaError._AUTHENTICATION or "certificate verify failed" in self._complaint
        if not error.fatal():
            self.warn("connection", f"waiting for Kafka at {self.brokers}: {self._complaint}")

    def _give_up_if_hopeless(self, error: KafkaException | MissingTopic | NoLeader, waited: float) -> None:
        where = f"Kafka at {self.brokers}"
        if self.stopping():
            raise StoppedEarly(f"stopped while waiting for {where}") from None
        if self._refused:
            raise RunError(
                f"no secure connection to {where}: {self._complaint}. Check the sasl.* and ssl.* options"
            ) from None
        if isinstance(error, MissingTopic):
            if waited >= min(_MISSING_GRACE, self.settings.timeout):
                raise error from None
        elif isinstance(error, NoLeader):
            if waited >= self.settings.timeout:
                raise RunError(
                    f"{where} answers, but {error}. Bring their brokers back; --kafka-timeout waits longer"
                ) from None
        elif error.args[0].code() in DENIED:
            raise RunError(f"{where} denied access: {self.words(error)}. Check the user's ACLs") from None
        elif waited >= self.settings.timeout:
            raise RunError(
                f"no answer from {where} within {self.settings.timeout:g} s: {self._complaint or self.words(error)}. "
                "Check the address, that the broker runs, and security.protocol; --kafka-timeout waits longer"
            ) from None
