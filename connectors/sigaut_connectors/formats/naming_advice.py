"""Works out the flags that would add fields to a sensor's name, for the warnings about merged series."""

from collections.abc import Sequence
from shlex import quote
from typing import Any

from sigaut_connectors.formats.base import LIST_NAME, NAMED_BY, SEPARATOR
from sigaut_connectors.formats.labels import device_of, metric_of
from sigaut_connectors.formats.merged_series import Observation
from sigaut_connectors.formats.parts import MESSAGE_KEY, OPTIONAL
from sigaut_connectors.formats.usual_keys import DEVICES, SENSOR_KEYS, is_among
from sigaut_connectors.messages import Message


def naming_paths(given: str | None, context: dict[Any, Any], message: Message) -> list[str]:
    """The paths that give the sensor its present name; none if it is named by the key. `given` is --sensor."""
    if given:
        return given.split("+")
    if NAMED_BY in context:
        return list(context[NAMED_BY])
    own = [key for key in SENSOR_KEYS if key in context][:1]
    if message.by_labels or not (own or message.key):
        return [*(own or device_of(context)), *metric_of(context)]
    return own


def advice_for(
    paths: list[str], naming: list[str], seen: Sequence[Observation], context: dict[Any, Any], message: Message
) -> str:
    """The flags that add these paths to the sensor's name."""
    if paths == [LIST_NAME]:
        lists = sorted({str(each.labels[LIST_NAME]) for each in seen if LIST_NAME in each.labels})
        return " ".join(f"--value {quote(name)}" for name in lists) + " --value OTHER_LIST" * (len(lists) == 1)
    added = [path + OPTIONAL * any(path not in each.labels for each in seen) for path in paths if path != LIST_NAME]
    if not naming:
        # A topic's key may name a device, while a file's name is needed only where nothing else would be left.
        has_device = any(is_among(path.rpartition(SEPARATOR)[2], f"{DEVICES} instance") for path in paths)
        needs_key = (message.ts is not None and not has_device) or all(path.endswith(OPTIONAL) for path in added)
        naming = [MESSAGE_KEY] if needs_key and message.key else []
        naming += [
            path for path, label in metric_of(context).items() if not isinstance(label, dict) and path not in paths
        ]
    return "--sensor " + quote("+".join([*naming, *added]))
