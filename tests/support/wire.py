import json
from importlib.resources import files

from jsonschema import Draft202012Validator

SCHEMA = json.loads(files("sigaut_connectors").joinpath("record.schema.json").read_text())
VALIDATOR = Draft202012Validator(SCHEMA)


def not_json(constant):
    raise AssertionError(f"{constant} is on the wire")


def checked_record(encoded):
    """Parse a record, holding it to strict JSON and to the published schema, which must list each of its fields."""
    record = json.loads(encoded, parse_constant=not_json)
    VALIDATOR.validate(record)
    assert record.keys() <= SCHEMA["$defs"][record["type"]]["properties"].keys()
    return record
