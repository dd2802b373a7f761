"""OpenTelemetry's metrics as its Kafka exporter sends them by default. Needs the `protobuf` extra."""

from typing import Any

from sigaut_connectors.formats.base import Refusal, shown
from sigaut_connectors.formats.documents import Json
from sigaut_connectors.messages import Message

FIRST_FIELD, SECOND_FIELD = 0x0A, 0x12  # Protobuf's tags for these, where they hold messages


def is_otlp(payload: bytes) -> bool:
    """Whether it is a run of resources that fills the payload. No text has the tag of their list of scopes."""
    if payload[0] != FIRST_FIELD or SECOND_FIELD not in payload:
        return False
    at = 0
    while at < len(payload) and payload[at] == FIRST_FIELD:
        length = 0
        for place, byte in enumerate(payload[at + 1 : at + 6]):
            length |= (byte & 0x7F) << 7 * place
            at += 1
            if byte < 0x80:
                break
        at += 1 + length
    return at == len(payload)


class OtlpProtobuf(Json):
    """`--format otlp` takes either encoding."""

    def recognises(self, payload: bytes, message: Message) -> bool:
        return is_otlp(payload)

    def parse(self, payload: bytes, message: Message) -> Any:
        if not is_otlp(payload):
            return super().parse(payload, message)
        try:
            from google.protobuf.json_format import MessageToDict
            from google.protobuf.message import DecodeError
            from opentelemetry.proto.metrics.v1.metrics_pb2 import MetricsData
        except ImportError:
            detail = "the message seems to be OTLP in Protobuf; run: pip install 'sigaut[protobuf]', or send otlp_json"
            raise Refusal("malformed", detail) from None
        try:
            return MessageToDict(MetricsData.FromString(payload))
        except (DecodeError, ValueError) as error:
            raise Refusal("malformed", f"the message is not OTLP metrics: {shown(error)}; see --format") from None
