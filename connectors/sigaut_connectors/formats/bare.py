"""A value and nothing else, as MQTT bridges send it: the key is the sensor, and the message's timestamp the time."""

from sigaut_connectors.formats.base import Format, Refusal, Sample, Samples
from sigaut_connectors.formats.values import is_number
from sigaut_connectors.messages import Message

BOOLEANS = {"true": True, "false": False}


def text_of(payload: bytes) -> str:
    text = payload.decode().strip()
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] == '"' else text


class Bare(Format):
    def recognises(self, payload: bytes, message: Message) -> bool:
        """Other text could be anything, so it is a class only with `--format bare`."""
        text = text_of(payload) if payload.isascii() else ""
        return is_number(text) or text in BOOLEANS or text.lower() == "nan"

    def read(self, payload: bytes, message: Message) -> Samples:
        try:
            text = text_of(payload)
        except UnicodeDecodeError:
            raise Refusal("malformed", "the message is not UTF-8 text; see --format") from None
        return [Sample(None, None, BOOLEANS.get(text, text))]
