"""Gather settings from flags, SIGAUT_* variables and a TOML file, which rank in that order, and check them once.

A setting has one name: `time_unit` in the file is SIGAUT_TIME_UNIT and --time-unit. The settings of the
[model] and [kafka] tables carry the table's name: `model.preset` is SIGAUT_MODEL_PRESET.
"""

import difflib
import logging
import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, get_args, get_origin

import msgspec

from sigaut_connectors.durations import Seconds, format_duration, parse_duration
from sigaut_connectors.errors import UsageError
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.kafka.settings import OPTION_PREFIX, KafkaSettings
from sigaut_connectors.tables.settings import TableSettings
from sigaut_core.automaton_settings import hint
from sigaut_core.settings import ModelSettings
from sigaut_flows.settings.config_file import read_config
from sigaut_flows.settings.job import JobSettings
from sigaut_flows.settings.sensor import Rule, SensorSettings

log = logging.getLogger(__name__)

Group = TypeVar("Group", bound=msgspec.Struct)

PREFIX = "SIGAUT_"
CONFIG_VARIABLE = "SIGAUT_CONFIG"
READ_ELSEWHERE = ("SIGAUT_TEST_", OPTION_PREFIX)
TABLES: dict[str, type[msgspec.Struct]] = {"model": ModelSettings, "kafka": KafkaSettings}
SENSOR_GROUPS = tuple(type(group) for group in SensorSettings.__struct_defaults__ if isinstance(group, msgspec.Struct))
TOP_LEVEL: tuple[type[msgspec.Struct], ...] = (
    *(JobSettings, InputSettings, TableSettings, SensorSettings),
    *(group for group in SENSOR_GROUPS if group not in TABLES.values()),
)
DERIVED = ("horizon_time", "period_times")  # from other settings, as the clock's timezone is from the input's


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
            derived = field.name in DERIVED or (field.name == "timezone" and group is not InputSettings)
            if field.type not in SENSOR_GROUPS and not derived:
                yield prefix + field.name, Setting(group, field)


KNOWN = dict(_known_settings())
OF_SENSORS = [name for name, setting in KNOWN.items() if setting.group in (SensorSettings, *SENSOR_GROUPS)]
OF_RULES = [name for name in OF_SENSORS if name not in ("output_format", "sensors")]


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

    def build(group: type[Group]) -> Group:
        fields = {KNOWN[name].field.name: value for name, value in values.items() if KNOWN[name].group is group}
        try:
            return group(**fields)
        except ValueError as error:
            raise UsageError(str(error)) from None

    job, sensor = build(JobSettings), _applied({"alert": values.get("alerts") is not None, **values}, SensorSettings())
    step = max(variant.clock.step or 0 for variant in sensor.variants)
    if job.expire_after is not None and job.expire_after < step:
        log.warning(
            "--expire-after is shorter than a step of %s, so sensors may expire between steps", format_duration(step)
        )
    return Settings(
        job=job,
        input=build(InputSettings),
        table=build(TableSettings),
        sensor=sensor,
        kafka=build(KafkaSettings),
    )


def with_arguments(settings: SensorSettings, **arguments: object) -> SensorSettings:
    """With those of the arguments that are not None, which are checked as settings of the same names."""
    given = {name: value for name, value in arguments.items() if value is not None}
    return _applied({name: _convert(name, value, "the arguments") for name, value in given.items()}, settings)


def _applied(values: Mapping[str, object], base: SensorSettings) -> SensorSettings:
    settings = base.changed({name: values[name] for name in (*OF_SENSORS, "timezone") if name in values})
    # Each setting of a window must be of use to some sensor: a rule's to its own, and the top level's to any.
    users = [(dict(rule.values), [own]) for rule, own in zip(settings.sensors, settings.variants, strict=False)]
    for given, variants in [*users, (values, settings.variants)]:
        if given.get("aggregate", "mean") != "mean" and not any(variant.resamples for variant in variants):
            raise UsageError(f"aggregate is {given['aggregate']}, and there is no window; give one with --every")
        if given.get("hold_for") and not any(variant.clock.aggregate == "held" for variant in variants):
            raise UsageError("hold_for is only for aggregate held; give that too, or leave it out")
    return settings


def _from_file(path: Path) -> dict[str, object]:
    document = _flattened(read_config(path), str(path))
    return {name: _convert(name, value, str(path)) for name, value in document.items()}


def _flattened(document: Mapping[str, Any], source: str) -> dict[str, Any]:
    flat = dict(document)
    for table in TABLES:
        entries = flat.pop(table, {})
        if not isinstance(entries, dict):
            raise UsageError(f"{table} in {source} is a single value; write a [{table}] table")
        flat |= {f"{table}.{name}": value for name, value in entries.items()}
    return flat


def _rule(entry: object, source: str) -> Rule:
    if not isinstance(entry, Mapping) or not isinstance(match := entry.get("match"), str) or not match:
        raise UsageError(f'a rule in {source} names no sensors; start each [[sensors]] table with match = "pump-*"')
    source, entry = f"the rule for {match!r} in {source}", dict(entry)
    if isinstance(entry.get("model"), ModelSettings):
        entry["model"] = msgspec.to_builtins(entry["model"])
    elif isinstance(entry.get("model"), str):
        entry["model"] = {"preset": entry["model"]}
    values = _flattened(entry, source)
    skip = values.pop("skip", False)
    if not isinstance(skip, bool):
        raise UsageError(f"skip in {source} is unusable; give true or false")
    del values["match"]
    for name in values:
        if name in KNOWN and name not in OF_RULES:
            raise UsageError(f"{name} in {source} is the whole job's; move it to the top of the file, above any table")
        if name not in OF_RULES:
            meant = _closest(name, [*OF_RULES, "skip"]) or _closest(f"model.{name}", OF_RULES)
            advice = f"did you mean {meant!r}?" if meant else "docs/settings.md lists them all"
            raise UsageError(f"{name!r} in {source} is not a setting; {advice}")
    return Rule(match, skip, tuple((name, _convert(name, value, source)) for name, value in values.items()))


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
        if name == "sensors":
            return tuple(_rule(entry, source) for entry in _rule_tables(value))
        if name == "horizon":
            return _horizon(value)
        if name == "model.periods" and (durations := _durations(value)):
            return durations
        if name == "every" and value is not None:
            return value if isinstance(value, str) else str(parse_duration(value))
        if kind in (Seconds, Seconds | None) and value is not None:
            return parse_duration(value)
        return msgspec.convert(_shaped(value, kind), kind, strict=False)
    except msgspec.DecodeError as error:
        choices = [repr(choice) for choice in _choices(kind)]
        advice = f"; give one of {', '.join(choices)}" if choices else ""
        advice = "; give a plain number" if kind in (float, float | None) else advice
        advice = hint(error) if name == "model.automata" else advice
        raise UsageError(f"{name} in {source} is unusable: {error}{advice}") from None
    except UsageError:
        raise
    except ValueError as error:
        raise UsageError(f"{name} in {source} is unusable: {error}") from None


def _rule_tables(value: object) -> Iterable[object]:
    tables = msgspec.json.decode(value) if isinstance(value, str) else value
    if not isinstance(tables, list | tuple):
        raise ValueError("it is not a list of rules; head each with [[sensors]], in double brackets")
    return tables


def _horizon(value: object) -> int | str:
    """A number of steps, or a duration as text."""
    if isinstance(value, timedelta):
        return f"{value.total_seconds():f}s"
    if _has_unit(value):
        parse_duration(value)
        return str(value)
    with suppress(msgspec.ValidationError):
        return msgspec.convert(value, int, strict=False)
    raise ValueError("give a whole number of steps, or a duration such as 24h")


def _durations(value: object) -> tuple[object, ...]:
    """The parts of a list, if they are durations and not numbers of steps."""
    parts = _shaped(value, tuple[str, ...])
    if not isinstance(parts, list | tuple) or not any(map(_has_unit, parts)):
        return ()
    if not all(_has_unit(part) and parse_duration(part) for part in parts):
        raise ValueError("give them all as durations, or all as numbers of steps")
    return tuple(parts)


def _has_unit(value: object) -> bool:
    return isinstance(value, str) and value.strip()[-1:].isalpha()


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
