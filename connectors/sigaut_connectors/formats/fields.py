"""The values that `--value` chooses in an object, where a path to an object chooses all that it holds."""

from collections.abc import Collection, Iterator
from typing import Any

from sigaut_connectors.formats.base import SEPARATOR, Notice
from sigaut_connectors.formats.encoded import decimal_in, opened
from sigaut_connectors.formats.paths import ABSENT, Path, follow
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.formats.usual_keys import is_surely_identifier
from sigaut_connectors.formats.values import is_number
from sigaut_core.base.readings import LONGEST_VECTOR

Field = tuple[str, Any]  # what it adds to the sensor's name, and its value

IDENTIFIER = "{0!r} is taken for an identifier, and is not forecast; if it is a measurement, add --value {0}"
OBJECTS = "the list {0!r} is not read; if its objects hold readings, give --value {0}"
MIXED = "the list {0!r} is not read, as it holds more than numbers; name its parts, as in --value '{0}[0]'"
TOO_LONG = f"the list {{0!r}} is not read, as a vector has at most {LONGEST_VECTOR} numbers; see --value and --time"


def is_batch(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(item, dict) for item in value)


class Fields:
    """`skipped` are the keys of the sensor and the time. `time` is looked at in case it is a list of times."""

    def __init__(self, settings: InputSettings, skipped: Collection[str], time: Path | None) -> None:
        self.paths = [(path, SEPARATOR.join(path.steps)) for path in map(Path, settings.value)]
        self.named = {name for _, name in self.paths}
        self.skipped, self.time = skipped, time
        # A name this long is refused anyway. Uncut, one huge key would be copied for every field under it.
        self.name_cut = settings.max_name_bytes + 1

    def find(self, document: dict[Any, Any]) -> tuple[list[Field], list[Notice]]:
        """The fields, and what was passed over that may be missed."""
        fields: list[Field] = []
        notices: list[Notice] = []
        for path, name in self.paths:
            value = path.find(document)
            value = through_list(document, path.steps) if value is ABSENT else resolved(value)
            if isinstance(value, dict):
                for leaf in self.leaves(value, name and name + SEPARATOR, document):
                    if isinstance(leaf, Notice):
                        notices.append(leaf)
                    else:
                        fields.append(leaf)
            elif value is not ABSENT:
                fields.append((name if len(self.paths) > 1 else "", value))
        return fields, notices

    def are_unnamed_lists(self, fields: list[Field]) -> bool:
        return all(isinstance(value, list) and name and name not in self.named for name, value in fields)

    def leaves(self, node: dict[Any, Any], prefix: str, document: dict[Any, Any]) -> Iterator[Field | Notice]:
        """Every number, boolean and list of numbers. Text is more often a label, so it has to be asked for."""
        for key, found in node.items():
            name, value = f"{prefix}{key}", found if type(found) is float else resolved(found)
            if isinstance(value, dict):
                yield from self.leaves(value, name[: self.name_cut] + SEPARATOR, document)
            elif key in self.skipped or name in self.named:
                continue
            elif type(value) is not float and is_surely_identifier(key):
                if is_number(value):
                    yield Notice(IDENTIFIER, name)
            elif value is None or is_number(value):
                yield name, value
            elif isinstance(value, list) and value:
                yield from self.list_leaf(name, value, document)

    def list_leaf(self, name: str, items: list[Any], document: dict[Any, Any]) -> Iterator[Field | Notice]:
        if is_batch(items):
            yield Notice(OBJECTS, name)
        elif not all(item is None or is_number(item) for item in items):
            if any(is_number(item) or isinstance(item, list) for item in items):
                yield Notice(MIXED, name)
        elif len(items) <= LONGEST_VECTOR or (self.time and isinstance(self.time.find(document), list)):
            yield name, items
        else:
            yield Notice(TOO_LONG, name)


def through_list(document: dict[Any, Any], steps: list[str]) -> Any:
    """For `meters.power` or `meters[*].power`: the list's objects, each with what the rest leads to as its value."""
    for length in range(1, len(steps)):
        if is_batch(items := follow(document, steps[:length])):
            rest = steps[length + (steps[length] == "*") :]
            values = ((item, follow(item, rest)) for item in items if isinstance(item, dict))
            return [item | {"value": value} for item, value in values if value is not ABSENT] or ABSENT
    return ABSENT


def resolved(value: Any) -> Any:
    value = opened(value)
    number = decimal_in(value) if isinstance(value, dict) else None
    return value if number is None else number
