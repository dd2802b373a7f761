"""The flags that stand for settings, declared once for all commands."""

import functools
import inspect
import os
from collections.abc import Callable
from typing import Annotated, Any, NamedTuple

import typer

from sigaut_connectors.errors import UsageError
from sigaut_flows.process import logs
from sigaut_flows.settings.job import JobSettings
from sigaut_flows.settings.load import KNOWN, load_settings, variable_of

Command = Callable[..., None]


class Flag(NamedTuple):
    setting: str
    metavar: str
    help: str
    repeats: bool = False
    spelling: str = ""  # where the setting's own name would be unclear
    positional: bool = False

    @property
    def name(self) -> str:
        return self.spelling or self.setting.rpartition(".")[2]


READING = (
    Flag("value", "COLUMN", "The column or JSON path of the value. Repeat it for several sensors.", repeats=True),
    Flag("time", "COLUMN", "The column or JSON path of the time. Join a date and a time with +."),
    Flag("sensor", "COLUMN", "The column or JSON path of the sensor's name. Join several with +."),
    Flag("format", "NAME", "The input's format, where it cannot be told by looking."),
    Flag("timezone", "ZONE", "The zone of the calendar and of times that name none, such as Europe/Paris."),
    Flag("time_unit", "UNIT", "The unit of numeric times: s, ms, us, ns, min, h, d, excel, ticks or filetime."),
    Flag("missing", "MARKER", "What stands for a missing value, such as -999. Repeatable.", repeats=True),
    Flag("trim", "", "Take the spaces from around the names and classes in messages."),
    Flag("date_order", "dmy|mdy|ymd", "The order of day, month and year in a table."),
    Flag("decimal", ".|,", "A table's decimal mark."),
    Flag("separator", "MARK", "What separates a table's columns: one character, tab or space."),
    Flag("encoding", "NAME", "The file's encoding, such as cp1252."),
    Flag("header_line", "N", "The line that names a table's columns, from 1; 0 for none."),
    Flag("sheet", "NAME", "The sheet of a workbook, by name or by number from 1."),
    Flag("member", "NAME", "The file in a zip archive, by name or by a pattern such as '*.csv'."),
    Flag("sensor_name", "NAME", "The sensor of a file that names none. Otherwise it is the file's name."),
)
FORECASTING = (
    Flag("horizon", "DURATION|N", "How far ahead to forecast: a time such as 24h, or a number of steps."),
    Flag("every", "DURATION", "Resample: one step and one forecast for each window, such as 15m, 1d or 1mo."),
    Flag("aggregate", "NAME", "A window's value: mean, last, min, max, sum, held (on change) or increase (counters)."),
    Flag("hold_for", "DURATION", "For held, the longest that a value stands. Otherwise it is 1,000 windows."),
    Flag("range", "LOW,HIGH", "The values that a sensor can take, such as 0,100 or 0,inf. No quantile leaves them."),
    Flag("quantiles", "LEVELS", "The quantiles to forecast."),
    Flag("model.preset", "default|light|paper", "The model: light for very many sensors, paper for one automaton."),
    Flag("model.periods", "N,N", "Known periods, in steps or as durations. Otherwise they are found."),
    Flag("interval", "DURATION", "The time between readings. Otherwise it is inferred for each sensor."),
    Flag("reorder", "DURATION", "How long a reading waits for earlier ones."),
)
ALERTING = (
    Flag("above", "X", "Give the chance of rising above X within the horizon, and alert when it is likely."),
    Flag("below", "X", "The same, for falling below X."),
    Flag("chance", "P", "The chance of passing a limit at which its alert opens."),
    Flag("sensitivity", "S", "From 0 (no anomaly alerts) to below 1. At 0.9 there are several times more than at 0.5."),
    Flag("direction", "both|up|down", "Which anomalies raise an alert."),
    Flag("least_deviation", "X", "How far from what was expected an anomaly must be, in the sensor's unit."),
    Flag("silent_after", "DURATION", "When a sensor is overdue; 0 for never. Otherwise it goes by its own rhythm."),
)
KAFKA = (Flag("kafka.timeout", "DURATION", "How long to wait for the brokers at start.", spelling="kafka_timeout"),)

_CONFIG = Annotated[str | None, typer.Option("--config", metavar="FILE", help="A TOML file of settings.")]


def with_settings(*flags: Flag) -> Callable[[Command], Command]:
    """Give a command `flags` and --config, and call it with the outcome as its `settings` argument."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def configured(config: str | None = None, **arguments: Any) -> None:
            given: dict[str, Any] = {}
            for flag in flags:
                value = arguments.pop(flag.name, None)
                if value not in (None, []) and given.setdefault(flag.setting, value) != value:
                    raise UsageError(f"the {flag.setting} is given both as an argument and as a flag; give one")
            if given.get("log_format", os.environ.get(variable_of("log_format"))) == "json":
                logs.configure(JobSettings(log_format="json"))  # for what is said about the other settings
            settings = load_settings(given, config)
            logs.configure(settings.job)
            command(settings=settings, **arguments)

        own = inspect.signature(command, eval_str=True).parameters.values()
        parameters = [parameter for parameter in own if parameter.name != "settings"]
        parameters += [_parameter(flag.name, _annotation(flag)) for flag in flags] + [_parameter("config", _CONFIG)]
        # Typer reads a command's options from these two.
        configured.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        configured.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return configured

    return decorate


def _parameter(name: str, annotation: object) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def _annotation(flag: Flag) -> object:
    """Values stay text, so that flags, variables and the file are all checked in one place."""
    if flag.positional:
        return Annotated[str | None, typer.Argument(metavar=flag.metavar, help=flag.help, show_default=False)]
    field = KNOWN[flag.setting].field
    spelling = "--" + flag.name.replace("_", "-")
    if field.type is bool:
        return Annotated[bool | None, typer.Option(spelling, help=flag.help, show_default=False)]
    default = ",".join(map(str, field.default)) if isinstance(field.default, tuple) else field.default
    text = f"{flag.help}  [default: {default}]" if default else flag.help
    option = typer.Option(spelling, metavar=flag.metavar, help=text, show_default=False)
    return Annotated[list[str] | None, option] if flag.repeats else Annotated[str | None, option]
