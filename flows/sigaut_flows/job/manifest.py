"""job.json, which holds a state directory to its format, its input and the settings that its models learnt under."""

import logging
import os
from pathlib import Path
from typing import Any

import msgspec

from sigaut_connectors.errors import RunError, UsageError
from sigaut_flows.engine.envelope import RESTORE, STATE_FORMAT
from sigaut_flows.settings.fingerprint import learning_settings
from sigaut_flows.settings.load import Settings
from sigaut_flows.steps.endpoints.table import endpoint

log = logging.getLogger(__name__)

MANIFEST = "job.json"


class Manifest(msgspec.Struct):
    """Holds no address and no Kafka option, as those may be secret, and may change."""

    format: int
    input: str = ""
    settings: dict[str, Any] = {}
    id: str = ""  # by which other hosts' partitions are known to be of this state
    hosts: int = 1  # that may have partitions


def approve_change(state: Path, found: Manifest, wanted: Manifest, settings: Settings) -> None:
    changes = ", ".join(
        f"{name} was {_shown(found, name)} and is now {_shown(wanted, name)}"
        for name in sorted(found.settings | wanted.settings)
        if found.settings.get(name) != wanted.settings.get(name)
    )
    source = endpoint(settings.job.source)
    kept = keeps_position(found, wanted, settings)
    reading = "known topics from where they were, and any other" if kept else "the new input"
    reading += " from its end, as --start is latest" if source.starts_at_end(settings) else " from its start"
    only_grows = _columns(found) == _columns(wanted) and source.includes(_name(found))
    if found.input != wanted.input and not (settings.job.new_input or only_grows):
        raise UsageError(
            f"{state} belongs to the input {found.input}, not {wanted.input}. Give another --state, or keep the "
            f"sensors with --new-input, which reads {reading}"
        )
    if changes and not settings.job.relearn:
        raise UsageError(
            f"the settings differ from those of {state}: {changes}. Go back to the old ones, give another --state, "
            "or take the new ones with --relearn, which keeps the position, the numbering and what it can of each model"
        )
    if found.input != wanted.input:
        log.warning("the input was %s and is now %s; reading %s", found.input, wanted.input, reading)
    if changes:
        log.warning("the sensors that this concerns will learn again: %s", changes)


def keeps_position(found: Manifest, wanted: Manifest, settings: Settings) -> bool:
    """For other columns the input is read again, unless starting afresh would skip what is still unread."""
    source = endpoint(settings.job.source)
    return source.overlaps(_name(found)) and (_columns(found) == _columns(wanted) or source.starts_at_end(settings))


def _name(manifest: Manifest) -> str:
    return manifest.input.partition(" --")[0]


def _columns(manifest: Manifest) -> str:
    return manifest.input.partition(" --")[2]


def _shown(manifest: Manifest, name: str) -> str:
    return msgspec.json.encode(manifest.settings[name]).decode() if name in manifest.settings else "the default"


def manifest_of(settings: Settings) -> Manifest:
    name = endpoint(settings.job.source).input_name
    columns = settings.input
    chosen = [("sensor", columns.sensor), ("time", columns.time), ("sensor-name", settings.table.sensor_name)]
    chosen += [("value", column) for column in columns.value]
    name += "".join(f" --{flag} {column}" for flag, column in chosen if column is not None)
    return Manifest(STATE_FORMAT, os.fsencode(name).decode(errors="replace"), learning_settings(settings.sensor))


def read_manifest(state: Path) -> Manifest:
    path = state / MANIFEST
    try:
        manifest = msgspec.json.decode(path.read_bytes(), type=Manifest)
    except (FileNotFoundError, ValueError) as error:
        raise RunError(f"the state is damaged: cannot read {path} ({error}); {RESTORE}") from None
    if not 1 <= manifest.format <= STATE_FORMAT:
        raise UsageError(f"{state} has format {manifest.format} and this release reads {STATE_FORMAT}; upgrade sigaut")
    return manifest


def write_manifest(state: Path, manifest: Manifest) -> None:
    write_whole(state / MANIFEST, msgspec.json.format(msgspec.json.encode(manifest)) + b"\n")


def amend_manifest(state: Path, **fields: object) -> None:
    found = read_manifest(state)
    if (amended := msgspec.structs.replace(found, **fields)) != found:
        write_manifest(state, amended)


def write_whole(path: Path, data: bytes) -> None:
    draft = path.with_name(f"{path.name}.new")
    with draft.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
