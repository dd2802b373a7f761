"""librdkafka's options: our defaults, then the file's, then the environment's, then those that keep data safe."""

import os
import re
from collections.abc import Iterator, Mapping
from typing import Any, Literal

from sigaut_connectors.errors import UsageError
from sigaut_connectors.kafka.settings import OPTION_PREFIX, KafkaSettings
from sigaut_connectors.kafka.tokens import TokenCallback

Role = Literal["consumer", "producer"]
Options = dict[str, Any]

_COMMON: Options = {
    "client.id": "sigaut",
    "socket.keepalive.enable": True,
    "socket.nagle.disable": True,
    "reconnect.backoff.max.ms": 2000,
}
_DEFAULTS: dict[Role, Options] = {
    "consumer": {
        "isolation.level": "read_committed",
        "check.crcs": True,
        "queued.max.messages.kbytes": 4096,  # bounds each fetch too
        "queued.min.messages": 50_000,
        "fetch.queue.backoff.ms": 10,  # by default a full queue stops fetching for a whole second
        "fetch.wait.max.ms": 100,
        "topic.metadata.refresh.interval.ms": 30_000,
    },
    "producer": {
        "enable.idempotence": True,
        "partitioner": "murmur2_random",  # a key lands where Java's clients and kafka-python put it
        "queue.buffering.max.kbytes": 65_536,
        "message.max.bytes": 32 << 20,  # leave the verdict on one large record to the topic's own limit
    },
}
_FIXED: dict[Role, Options] = {
    "consumer": {
        "auto.offset.reset": "error",
        "enable.auto.commit": False,
        "enable.auto.offset.store": False,
        "enable.partition.eof": True,  # the only sign of having passed a transaction's marker
    },
    "producer": {"delivery.report.only.error": True},
}
_INSTEAD = {
    "auto.offset.reset": "use --start and --skip-expired",
    "bootstrap.servers": "name the brokers in the kafka:// address",
    "metadata.broker.list": "name the brokers in the kafka:// address",
    "group.id": "use --group",
    "transactional.id": "sigaut avoids repeats without transactions",
}
_SECRET = re.compile(r"password|passphrase|secret|token(?!\.endpoint)|\.pem$|\.config$|ssl_key")


def client_options(role: Role, brokers: str, settings: KafkaSettings, side: Role | None = None) -> Options:
    """`side` says whose chosen options to take: a consumer that reads the output back takes the producer's."""
    side = side or role
    chosen = dict(_flatten(settings.options)) | dict(_flatten(getattr(settings, side))) | _from_environment(side)
    _refuse_unsafe(chosen, _FIXED[role])
    callback = chosen.pop("oauth.cb", chosen.get("oauth_cb"))  # a variable's single _ reads as a dot
    if isinstance(callback, str):
        chosen["oauth_cb"] = TokenCallback(callback, chosen.get("sasl.oauthbearer.config"))
    options = _COMMON | _DEFAULTS[role] | chosen | _FIXED[role] | {"bootstrap.servers": brokers}
    if role == "consumer":
        # The client wants a group, though it joins none.
        return options | {"group.id": settings.group or "sigaut", "allow.auto.create.topics": False}
    return _keeping_order(options) | options


def hide_secrets(text: str, options: Options) -> str:
    secrets = set()
    for name, value in options.items():
        if _SECRET.search(name):
            secrets.add(str(value))
            if name.endswith(".config"):  # several name=value pairs, which an error may quote in part
                secrets.update(re.findall(r"=[\"']?([^\s\"';,]+)", str(value)))
    for secret in sorted(filter(None, secrets), key=len, reverse=True):
        text = text.replace(secret, "[hidden]")
    return text


def _flatten(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads an unquoted sasl.password as a table within a table."""
    for name, value in table.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{name}.")
        else:
            yield prefix + name, ",".join(map(str, value)) if isinstance(value, list) else value


def _from_environment(role: Role) -> Options:
    named = {
        variable.removeprefix(OPTION_PREFIX).lower().replace("_", ".").replace("..", "_"): value
        for variable, value in os.environ.items()
        if variable.startswith(OPTION_PREFIX)
    }
    shared = {name: value for name, value in named.items() if name.partition(".")[0] not in _DEFAULTS}
    own = {name.partition(".")[2]: value for name, value in named.items() if name.startswith(f"{role}.")}
    return shared | own


def _refuse_unsafe(chosen: Options, fixed: Options) -> None:
    for name, value in chosen.items():
        word = str(value).lower()
        if name in _INSTEAD:
            raise UsageError(f"the Kafka option {name} cannot be set; {_INSTEAD[name]}")
        if name in fixed and word != str(fixed[name]).lower():
            raise UsageError(f"the Kafka option {name} cannot be changed, as recovery depends on it; remove it")
        if name in ("acks", "request.required.acks") and word == "0":
            raise UsageError(f"the Kafka option {name} is 0, which would hide lost records; remove it")


def _keeping_order(options: Options) -> Options:
    """No record may overtake one that is being retried."""
    if str(options["enable.idempotence"]).lower() in ("true", "t", "1"):
        return {"enable.gapless.guarantee": True}
    return {"max.in.flight": 1}
