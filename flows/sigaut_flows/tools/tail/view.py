"""Draws the board. Whatever came from a record is made printable, and never read as markup."""

import math

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from sigaut_connectors.plurals import many
from sigaut_flows.display.formatting import duration
from sigaut_flows.display.terminal import printable
from sigaut_flows.tools.tail.board import Board, Forecast, Value

_BARS = "▁▂▃▄▅▆▇█"
_TREND_STEPS = 12
_WIDE = 110  # columns; below it the date, the trend and the skill are left out
_FRAME = 7  # lines around the rows


def draw(board: Board, title: str, width: int, height: int | None) -> RenderableType:
    """All sensors, or as many as fit in `height` lines."""
    names = sorted(name for name, row in board.rows.items() if row.forecast)
    pane = _alert_pane(board, None if height is None else max(height // (3 if names else 1) - 4, 2))
    shown = names if height is None else names[: max(height - _FRAME - len(board.corrections) - len(pane), 1)]
    parts: list[RenderableType] = [_line(f"{title}  sensors: {len(names):,}  records: {board.records:,}", "bold")]
    if shown:
        parts.append(_table(board, shown, width >= _WIDE))
    elif not board.unreadable and not pane:
        parts.append(_line("No forecasts yet.", "dim"))
    if len(shown) < len(names):
        parts.append(_line(f"and {len(names) - len(shown):,} more; choose among them with --only", "dim"))
    if board.unreadable:
        unreadable = many(board.unreadable, "message")
        parts.append(_line(f"Cannot read {unreadable}. Is this a job's output, in JSON or msgpack?", "yellow"))
    parts += pane
    if board.corrections:
        parts += [Text(), _line("Latest corrections", "bold")]
    for fix in reversed(board.corrections):
        parts.append(
            _line(f"{_time(fix.ts)}  {fix.sensor}  estimated {_value(fix.estimated)}, observed {_value(fix.observed)}")
        )
    return Group(*parts)


def _alert_pane(board: Board, most: int | None) -> list[Text]:
    lines = [
        _line(
            f"{_time(alert.ts)}  {alert.state:6}  {alert.kind:7}  {alert.sensor}  {alert.message}",
            "red" if alert.state == "open" else "dim",
        )
        for alert in board.alerts.most_pressing(most)
    ]
    return [Text(), _line(f"Alerts: {board.alerts.count_open():,} open", "bold"), *lines] if lines else []


def _table(board: Board, names: list[str], wide: bool) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column("Sensor")  # the one column that gives way when the screen is narrow
    for heading in ("Time (UTC)", "Value", "Next", "Band", *(("Ahead", "Skill") if wide else ()), "Corrections"):
        table.add_column(heading, justify="left" if heading == "Ahead" else "right", no_wrap=True, max_width=30)
    for name in names:
        row = board.rows[name]
        assert row.forecast is not None
        forecast = row.forecast
        following, band = _outlook(forecast)
        cells = [name, _time(forecast.ts)[0 if wide else 11 :], _value(forecast.value), following, band]
        if wide:
            cells += [
                f"{_trend(forecast)} {_reach(forecast)}".strip(),
                "" if forecast.skill is None else f"{forecast.skill:+.2f}",
            ]
        table.add_row(*map(_line, [*cells, f"{row.corrections:,}"]), style="dim" if forecast.reason else None)
    return table


def _outlook(forecast: Forecast) -> tuple[str, str]:
    """The next step's likeliest value, and how sure that is."""
    if forecast.quantiles:
        levels = list(forecast.quantiles.values())
        band = f"{_value(levels[0][0])} to {_value(levels[-1][0])}" if len(levels) > 1 else ""
        return _value(_middle(forecast)[0]), band
    if forecast.probabilities:
        label, chances = max(forecast.probabilities.items(), key=lambda entry: entry[1][0])
        return label, f"{chances[0]:.0%} likely"
    return "-", (forecast.reason or "").replace("_", " ")


def _middle(forecast: Forecast) -> list[float | list[float | None]]:
    return forecast.quantiles[min(forecast.quantiles, key=lambda level: abs(float(level) - 0.5))]


def _trend(forecast: Forecast) -> str:
    """The medians over the horizon, scaled to the whole band, so that a move within the noise looks flat."""
    numbers = [step for steps in forecast.quantiles.values() for step in steps]
    plain = [number for number in numbers if isinstance(number, float) and math.isfinite(number)]
    if not plain or len(plain) < len(numbers):
        return ""
    low, span = min(plain) / 2, max(plain) / 2 - min(plain) / 2  # halved, as the difference might overflow
    medians = [step for step in _middle(forecast) if isinstance(step, float)]
    heights = [(step / 2 - low) / span if span else 0.5 for step in medians[:: math.ceil(len(medians) / _TREND_STEPS)]]
    return "".join(_BARS[round(height * (len(_BARS) - 1))] for height in heights)


def _reach(forecast: Forecast) -> str:
    """How far the forecast goes, and for a number the median there."""
    steps = _middle(forecast) if forecast.quantiles else next(iter(forecast.probabilities.values()), [])
    if not steps or forecast.interval is None:
        return ""
    last = f"{_value(steps[-1])} " if forecast.quantiles and isinstance(steps[-1], float) else ""
    return f"{last}in {duration(len(steps) * forecast.interval)}"


def _value(value: Value) -> str:
    if isinstance(value, list):
        return f"({', '.join(map(_value, value))})"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.4g}"
    if isinstance(value, bool):
        return "true" if value else "false"
    return "-" if value is None else value


def _time(ts: str) -> str:
    return ts[:19].replace("T", " ")


def _line(text: str, style: str = "") -> Text:
    return Text(printable(text), style, no_wrap=True, overflow="ellipsis")
