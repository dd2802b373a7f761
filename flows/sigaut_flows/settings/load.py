"""Gather settings from flags, SIGAUT_* variables and a TOML file, which rank in that order, and check them once.

A setting has one name: `time_unit` in the file is SIGAUT_TIME_UNIT and --time-unit. The settings of the
[model] and [kafka] tables carry the table's name: `model.preset` is SIGAUT_MODEL_PRESET.
"""

import difflib
import logging
import os
import tomllib
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, get_args, get_origin

import msgspec

from sigaut_connectors.errors import UsageError
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.kafka.settings import OPTION_PREFIX, KafkaSettings
from sigaut_connectors.tables.settings import TableSettings
from sigaut_core.automaton_settings import hint
from sigaut_core.settings import ModelSettings
from sigaut_flows.settings.clock import ClockSettings
from sigaut_flows.settings.job import JobSettings
from sigaut_flows.settings.sensor import SensorSettings

log = logging.getLogger(__name__)

Group = TypeVar("Group", bound=msgspec.Struct)

PREFIX = "SIGAUT_"
CONFIG_VARIABLE = "SIGAUT_CONFIG"
READ_ELSEWHERE = ("SIGAUT_TEST_", OPTION_PREFIX)
TABLES: dict[str, type[msgspec.Struct]] = {"model": ModelSettings, "kafka": KafkaSettings}
TOP_LEVEL: tuple[type[msgspec.Struct], ...] = (JobSettings, InputSettings, TableSettings, SensorSettings, ClockSettings)


class Settings(msgspec.Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    job: JobSettings = JobSettings()
    input: InputSettings = InputSettings()
    table: TableSettings = TableSettings()
    sensor: SensorSettings = SensorSettings()
    kafka: KafkaSettings = KafkaSettings()


class Setting(NamedTuple):
    group: type[msgspec.Struct]
    field: msgspec.structs.FieldInfo


def _known_settings() -> Iterator[tuple[str, Setting]]:
    groups = [("", group) for group in TOP_LEVEL] + [(f"{table}.", group) for table, group in TABLES.items()]
    for prefix, group in groups:
        for field in msgspec.structs.fields(group):
            if field.type not in (ClockSettings, ModelSettings):
                yield prefix + field.name, Setting(group, field)


KNOWN = dict(_known_settings())


def variable_of(name: str) -> str:
    return PREFIX + name.replace(".", "_").upper()


def load_settings(
    given: Mapping[str, object] | None = None, config: str | Path | None = None, environ: Mapping[str, str] = os.environ
) -> Settings:
    """Settings from `given` (values or their text, by name), over the variables, over the file `config`."""
    config = config or environ.get(CONFIG_VARIABLE)
    values = _from_file(Path(config)) if config else {}
    values |= _from_variables(environ)
    for name, value in (given or {}).items():
        values[name] = _convert(name, value, "the flags or arguments")

    def build(group: type[Group], **nested: object) -> Group:
        fields = {KNOWN[name].field.name: value for name, value in values.items() if KNOWN[name].group is group}
        try:
            return group(**fields, **nested)
        except ValueError as error:
            raise UsageError(str(error)) from None

    return Settings(
        job=build(JobSettings),
        input=build(InputSettings),
        table=build(TableSettings),
        sensor=build(SensorSettings, clock=build(ClockSettings), model=build(ModelSettings)),
        kafka=build(KafkaSettings),
    )


def _from_file(path: Path) -> dict[str, object]:
    try:
        document = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise UsageError(f"cannot read the settings in {path}: {error.strerror}") from None
    except (tomllib.TOMLDecodeError, UnicodeDecodeError, RecursionError) as error:
        raise UsageError(f"{path} is not valid TOML: {error}") from None
    for table in TABLES:
        entries = document.pop(table, {})
        if not isinstance(entries, dict):
            raise UsageError(f"{table} in {path} is a single value; write a [{table}] table")
        document |= {f"{table}.{name}": value for name, value in entries.items()}
    return {name: _convert(name, value, str(path)) for name, value in document.items()}


def _from_variables(environ: Mapping[str, str]) -> dict[str, object]:
    names = {variable_of(name): name for name in KNOWN}
    values = {}
    for variable, text in environ.items():
        if not variable.startswith(PREFIX) or variable.startswith(READ_ELSEWHERE) or variable == CONFIG_VARIABLE:
            continue
        if variable in names:
            if text:
                values[names[variable]] = _convert(names[variable], text, variable)
            continue
        meant = _closest(variable.removeprefix(PREFIX), [name.removeprefix(PREFIX) for name in names] + ["CONFIG"])
        if meant:
            raise UsageError(f"the variable {variable} is not a setting; did you mean {PREFIX}{meant}?")
        # Kubernetes, for one, makes up such variables for a service called sigaut.
        log.warning("the variable %s is not a setting, and is ignored", variable)
    return values


def _convert(name: str, value: object, source: str) -> object:
    """`value` as the setting's type. The messages leave it out, as it may be a secret."""
    if name not in KNOWN:
        raise UsageError(f"{name!r} in {source} is not a setting; {_suggestion(name, value)}")
    kind = KNOWN[name].field.type
    try:
        return msgspec.convert(_shaped(value, kind), kind, strict=False)
    except msgspec.DecodeError as error:
        choices = [repr(choice) for choice in _choices(kind)]
        advice = f"; give one of {', '.join(choices)}" if choices else ""
        advice = "; give a plain number, and any time in seconds" if kind in (float, float | None) else advice
        advice = hint(error) if name == "model.automata" else advice
        raise UsageError(f"{name} in {source} is unusable: {error}{advice}") from None


def _shaped(value: object, kind: Any) -> object:
    """Read text as a list (with commas, or as JSON) or a table (as JSON) where the setting is one."""
    shape = get_origin(kind)
    if isinstance(value, str):
        if shape is dict or (shape is tuple and value.lstrip().startswith("[")):
            return msgspec.json.decode(value)
        if shape is tuple:
            return [_shaped(part.strip(), get_args(kind)[0]) for part in value.split(",")]
        return _as_number(value, kind)
    if shape is tuple and isinstance(value, int | float):
        value = [value]
    if kind == tuple[str, ...] and isinstance(value, list):
        return [str(item) if isinstance(item, int | float) else item for item in value]
    return value


def _as_number(text: str, kind: Any) -> object:
    """People write .5 and yes, which JSON's rules refuse."""
    if kind is bool:
        return {"yes": True, "on": True, "no": False, "off": False}.get(text.lower(), text)
    if kind in (float, float | None):
        try:
            return float(text)
        except ValueError:
            pass
    return text


def _choices(kind: Any) -> Iterator[str]:
    for argument in get_args(kind):
        yield from [argument] if isinstance(argument, str) else _choices(argument)


def _suggestion(name: str, value: object) -> str:
    if isinstance(value, dict) and value and set(value) <= set(KNOWN):
        return f"move {', '.join(value)} to the top of the file, above any [table]"
    last = name.rpartition(".")[2]
    if last in KNOWN:
        return f"move {last} to the top of the file, above any [table]"
    misplaced = [known for known in KNOWN if known.endswith(f".{last}")]
    meant = misplaced[0] if misplaced else _closest(name, [*KNOWN, *TABLES])
    return f"did you mean {meant!r}?" if meant else "docs/settings.md lists them all"


def _closest(name: str, known: Collection[str]) -> str | None:
    return next(iter(difflib.get_close_matches(name, known, n=1, cutoff=0.75)), None)
