"""A job seldom collects garbage, and a reference cycle made while decoding would keep a whole batch in memory."""

import gc

import msgpack
import pytest

from sigaut_connectors.formats.decoder import Decoder
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.messages import Message

GOOD = b'{"sensor":"a","ts":1767225600,"value":1}'
ODD = [
    b"{bad",
    GOOD.replace(b"1}", b"NaN}"),
    GOOD.replace(b"1}", b"{}}"),
    GOOD.replace(b"1767225600", b'"noon"'),
    GOOD + b"\n" + GOOD,
    b'{"sensor":"a","ts":1767225600}',
    b'[%b,3,{"sensor":{},"value":1}]' % GOOD,
    msgpack.packb({"sensor": "a", "ts": 1767225600, "value": 1}) * 2,
    b'[{"n":"a","t":1767225600,"v":1},{"n":"b","t":"x","v":"y"}]',
    b"m,a=b v=1 1767225600000000000\nm,a=b v=1x zz",
]


@pytest.mark.parametrize("paths", [{}, {"sensor": "absent", "time": "absent"}])
def test_odd_messages_leave_no_cycles(paths):
    decoder = Decoder(InputSettings(**paths), ())
    messages = [Message(payload=payload, origin="feed", position=0) for payload in ODD]
    decoder.decode(messages)  # for the warnings and caches of a first time
    gc.collect()
    gc.disable()
    try:
        assert len(decoder.decode(messages)) >= len(ODD)
        assert gc.collect(0) == 0
    finally:
        gc.enable()
