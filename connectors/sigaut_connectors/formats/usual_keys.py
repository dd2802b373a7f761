"""What the fields of a message are usually called, and so what a key says about its field."""

import re
from collections.abc import Collection
from functools import lru_cache
from typing import Any

# These are read wherever they stand.
SENSOR_KEYS = ("sensor", "sensor_id", "sensorId", "sensor_name", "sensorName", "device", "device_id", "deviceId")
TIME_KEYS = ("ts", "timestamp", "time", "@timestamp", "datetime")
VALUE_KEYS = ("value", "Value", "VALUE")

# The rest are matched by `simplified`, in order of preference.
TIMES = "ts timestamp datetime timestamputc datetimeutc timeutc timestampms unixtime epoch eventtime time date"
TIMES += " lastupdated lastchanged"
DEVICES = "sensor sensorid sensorname entityid device deviceid devicename deveui mac macaddress serial serialnumber"
DEVICES += " station stationid meter meterid assetid machineid nodeid topic host hostname"
METRICS = "measurement metric metricname name resourcename field tag tagid tagname variable parameter"
LABEL_SETS = "labels tags dimensions metric"
UNITS = "unit units uom unitofmeasurement u"
# These may tell series apart, but may as well describe one, or differ in every message.
MAYBE_SERIES = "id key channel type kind index idx port address addr model room site location unit u"
POWERS_OF_TEN = "scale scaler exponent poweroftenmultiplier"
COUNTERS = "seq seqno sequence sequencenumber fcnt fport offset partition lsn version"

WORDS = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
IDENTIFIER_ENDINGS = frozenset({"id", "ids", "uuid", "guid", "eui", "imei", "imsi", "iccid", "mac", "serial"})
ID_OWNERS = "device dev sensor gateway gw node station meter tag asset machine client site tenant user logger"
ID_OWNERS += " message msg event packet record row trace span correlation request"
RUN_TOGETHER = frozenset(name for name in f"{DEVICES} tagid".split() if name.endswith(("id", "eui", "number")))
MOST_KEYS_KEPT, LARGEST_KEPT = 2048, 100


@lru_cache(MOST_KEYS_KEPT)
def simplified(key: object) -> str:
    """The key without case or punctuation, so that Device-ID and device_id are one."""
    return "".join(filter(str.isalnum, str(key).lower()))


def keys_among(keys: Collection[Any], usual: str) -> tuple[Any, ...]:
    """Those of an object's keys that are among the `usual` names, in the order of those."""
    return (_keys_among if len(keys) <= LARGEST_KEPT else _keys_among.__wrapped__)(tuple(keys), usual)


@lru_cache(MOST_KEYS_KEPT)
def _keys_among(keys: tuple[Any, ...], usual: str) -> tuple[Any, ...]:
    found = {simplified(key): key for key in reversed(keys)}
    return tuple(found[name] for name in usual.split() if name in found)


def is_among(key: object, usual: str) -> bool:
    return bool(_keys_among((key,), usual))


@lru_cache(MOST_KEYS_KEPT)
def is_identifier(key: object) -> bool:
    """True of id, gatewayId and dev_eui, and not of humid or grid."""
    words = WORDS.findall(str(key))
    return bool(words and words[-1].lower() in IDENTIFIER_ENDINGS) or simplified(key) in RUN_TOGETHER


@lru_cache(MOST_KEYS_KEPT)
def is_surely_identifier(key: object) -> bool:
    """It identifies a device or a message. Not so recipe_id or stateId, which change with what is measured."""
    words = [word.lower() for word in WORDS.findall(str(key))]
    return is_identifier(key) and (len(words) < 2 or words[-1] != "id" or words[-2] in ID_OWNERS.split())
