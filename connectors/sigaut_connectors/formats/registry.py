"""The wire formats by name. "auto" asks each in this order."""

from sigaut_connectors.formats.bare import Bare
from sigaut_connectors.formats.base import Format
from sigaut_connectors.formats.confluent import Confluent
from sigaut_connectors.formats.documents import LAYOUTS, Json, Msgpack
from sigaut_connectors.formats.line_protocol import LineProtocol
from sigaut_connectors.formats.otlp_protobuf import OtlpProtobuf
from sigaut_connectors.formats.prometheus import PrometheusText

FORMATS: dict[str, type[Format]] = {
    "avro": Confluent,
    "protobuf": Confluent,
    "json-schema": Confluent,
    "otlp": OtlpProtobuf,
    "json": Json,
    "msgpack": Msgpack,
    "prometheus": PrometheusText,
    "influx": LineProtocol,
    "bare": Bare,
    **{name: Json for name in LAYOUTS if name != "otlp"},  # a layout's name means JSON in that layout
}
