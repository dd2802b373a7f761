"""Opens clients to one cluster, hears their complaints, and waits for them within a limit."""

import logging
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

from confluent_kafka import KafkaError, KafkaException
from confluent_kafka.admin import AdminClient

from sigaut_connectors.errors import RunError, UsageError
from sigaut_connectors.kafka.options import Role, client_options, hide_secrets
from sigaut_connectors.kafka.settings import KafkaSettings

log = logging.getLogger("sigaut.kafka")

T = TypeVar("T")
Stopping = Callable[[], bool]

SLICE = 0.05
"""Seconds of one wait inside librdkafka. Signals and callbacks are served between two."""

_REQUEST_LIMIT = 5.0
_QUIET = 30.0  # seconds before a warning of the same kind is logged again
_MISSING_GRACE = 2.0  # a topic that was just created takes a moment to reach every broker
_DENIED = (KafkaError.TOPIC_AUTHORIZATION_FAILED, KafkaError.CLUSTER_AUTHORIZATION_FAILED)


class MissingTopic(UsageError):
    """The brokers answered, and do not have the topic."""

    def __init__(self, brokers: str, topic: str) -> None:
        super().__init__(f"Kafka at {brokers} has no topic {topic!r}; check the name, or create the topic")


def never() -> bool:
    return False


class Link:
    """What the clients of one source or sink share. No text from librdkafka leaves here with a secret in it."""

    def __init__(self, role: Role, brokers: str, settings: KafkaSettings, stopping: Stopping = never) -> None:
        self.brokers = brokers
        self.settings = settings
        self.stopping = stopping
        self.options = client_options(role, brokers, settings)
        self.request_limit = min(settings.timeout, _REQUEST_LIMIT)
        self._starting = False
        self._complaint = ""
        self._refused = False
        self._warned: dict[str, float] = {}

    def open(self, kind: Callable[[dict[str, Any]], T], **callbacks: Callable[..., None]) -> T:
        try:
            return kind(self.options | callbacks | {"error_cb": self._on_error, "logger": self})
        except (KafkaException, TypeError, ValueError) as error:
            raise UsageError(f"the Kafka options were refused: {self.words(error)}") from None

    def reach(self, ask: Callable[[AdminClient], T]) -> T:
        """Ask at start, again and again, until there is an answer, a firm refusal or no time left."""
        began = time.monotonic()
        self._starting = True
        admin = self.open(AdminClient)
        try:
            while True:
                try:
                    return ask(admin)
                except (KafkaException, MissingTopic) as error:
                    admin.poll(4 * SLICE)
                    self._give_up_if_hopeless(error, time.monotonic() - began)
        finally:
            self._starting = False

    def answer(self, admin: AdminClient, future: "Future[T]", cancelled: Stopping = never) -> T:
        while not wait([future], SLICE).done:
            admin.poll(0)
            if cancelled() or (self._starting and (self._refused or self.stopping())):
                raise KafkaException(KafkaError(KafkaError._INTR, "interrupted"))
        return future.result()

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
        if error.code() == KafkaError._ALL_BROKERS_DOWN:
            return  # it follows the error that says why
        self._complaint = self.words(error)
        self._refused |= error.code() == KafkaError._AUTHENTICATION or "certificate verify failed" in self._complaint
        if not error.fatal():
            self.warn("connection", f"waiting for Kafka at {self.brokers}: {self._complaint}")

    def _give_up_if_hopeless(self, error: KafkaException | MissingTopic, waited: float) -> None:
        where = f"Kafka at {self.brokers}"
        if self.stopping():
            raise RunError(f"stopped while waiting for {where}") from None
        if self._refused:
            raise RunError(
                f"no secure connection to {where}: {self._complaint}. Check the sasl.* and ssl.* options"
            ) from None
        if isinstance(error, MissingTopic):
            if waited >= min(_MISSING_GRACE, self.settings.timeout):
                raise error from None
        elif error.args[0].code() in _DENIED:
            raise RunError(f"{where} denied access: {self.words(error)}. Check the user's ACLs") from None
        elif waited >= self.settings.timeout:
            raise RunError(
                f"no answer from {where} within {self.settings.timeout:g} s: {self._complaint or self.words(error)}. "
                "Check the address, that the broker runs, and security.protocol; --kafka-timeout waits longer"
            ) from None
