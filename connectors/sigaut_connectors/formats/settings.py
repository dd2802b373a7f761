"""How to find readings in the input."""

import msgspec

from sigaut_connectors.durations import Seconds
from sigaut_connectors.errors import UsageError

# The parsers recurse, and must stay well inside the interpreter's stack.
DEEPEST = 200


class InputSettings(msgspec.Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    """`sensor`, `time` and `value` are a table's columns, or dotted paths into a message. Unset, they are found."""

    format: str = "auto"  # "csv" for any table, or a name in formats.registry
    sensor: str | None = None
    time: str | None = None
    value: tuple[str, ...] = ()
    timezone: str | None = None
    time_unit: str = "auto"
    trim: bool = False  # take the spaces from around a message's names and classes, as is always done in a table
    max_bytes: int = 1_048_576
    max_depth: int = 32
    max_name_bytes: int = 512
    schema_registry: str | None = None
    schema_registry_options: dict[str, str | int | float] = {}  # for confluent-kafka's client; may hold secrets
    schema_registry_timeout: Seconds = 60.0

    def __post_init__(self) -> None:
        for name in ("max_bytes", "max_depth", "max_name_bytes", "schema_registry_timeout"):
            if not getattr(self, name) > 0:
                raise UsageError(f"{name} is {getattr(self, name)}; give a number above 0")
        if self.max_depth > DEEPEST:
            raise UsageError(f"max_depth is {self.max_depth}; give at most {DEEPEST}")
        if "" in (self.sensor, self.time, *self.value):
            raise UsageError("--sensor, --time or --value is empty; give a column's name or a path such as data.value")
