"""The wire formats by name. "auto" asks each in this order."""

from sigaut_connectors.formats.avro import Avro
from sigaut_connectors.formats.bare import Bare
from sigaut_connectors.formats.base import Format
from sigaut_connectors.formats.documents import LAYOUTS, Json, Msgpack
from sigaut_connectors.formats.line_protocol import LineProtocol
from sigaut_connectors.formats.prometheus import PrometheusText

FORMATS: dict[str, type[Format]] = {
    "avro": Avro,
    "json": Json,
    "msgpack": Msgpack,
    "prometheus": PrometheusText,
    "influx": LineProtocol,
    "bare": Bare,
    **dict.fromkeys(LAYOUTS, Json),  # a layout's name means JSON in that layout
}
