"""Writes record.schema.json from the records' shapes: `python -m sigaut_connectors.records.schema`."""

import json
from pathlib import Path
from typing import Any, get_args

import msgspec

from sigaut_connectors.records.shapes import AnyRecord

PATH = Path(__file__).parents[1] / "record.schema.json"


def record_schema() -> dict[str, Any]:
    shapes = {shape.__struct_config__.tag: shape for shape in get_args(AnyRecord)}
    _, definitions = msgspec.json.schema_components(shapes.values())
    by_type = {tag: definitions.pop(shape.__name__) | shape.RULES for tag, shape in shapes.items()}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "$id": "urn:sigaut:record:1",
        "title": "A sigaut record",
        "description": "Later releases may add fields and reasons, so a reader should ignore what it does not know.",
        "oneOf": [{"$ref": f"#/$defs/{tag}"} for tag in shapes],
        "$defs": by_type | definitions,
    }


def _text(item: Any, indent: str = "") -> str:
    """JSON with a line for each field of a record, which is easier to read than a line for each key."""
    if not isinstance(item, dict) or len(indent) >= 8:
        return json.dumps(item)
    lines = [f"{indent}  {json.dumps(key)}: {_text(value, indent + '  ')}" for key, value in item.items()]
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


if __name__ == "__main__":
    PATH.write_text(_text(record_schema()) + "\n")
