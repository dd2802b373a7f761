"""Charts of how good the forecasts were: the loss by step, and calibration."""

from math import isfinite

from sigaut_flows.display.formatting import duration, number, percent
from sigaut_flows.tools.backtest.report.svg import Frame, dot, drawing, padded, path, round_numbers
from sigaut_flows.tools.backtest.report.time_axis import ahead_ticks
from sigaut_flows.tools.backtest.scores import ALL, LAST, MODEL, NAMES, SEASONAL, Scores

SIZE = (340, 300)
LOOKS = {SEASONAL: "seasonal", LAST: "last", MODEL: "model"}


def loss_by_step(scores: Scores, has_period: bool, interval: float) -> str:
    lines = {
        who: [(step + 1, loss) for step in scores.shown_steps() if isfinite(loss := scores.loss.of(who, step))]
        for who in LOOKS
        if who != SEASONAL or has_period
    }
    highest = padded([0.0, *(loss for line in lines.values() for _, loss in line)])[1]
    frame = Frame(SIZE, (0.5, scores.horizon + 0.5), (0, highest))
    parts = [frame.axes(ahead_ticks(scores.horizon, interval))]
    for who, line in lines.items():
        parts.append(path([frame.at(*point) for point in line], f"line {LOOKS[who]}"))
        for step, loss in line:
            tip = f"{NAMES[who]}, {duration(step * interval)} ahead: {number(loss)}"
            parts.append(dot(frame.at(step, loss), 2.5, LOOKS[who], tip))
    return drawing(SIZE, "Loss by step", *parts)


def calibration(scores: Scores) -> str:
    """For each quantile, the share of readings that fell below it. A bar spans those that fell exactly on it."""
    frame = Frame(SIZE, (0, 1), (0, 1))
    parts = [frame.axes([(share, percent(share)) for share in round_numbers(0, 1)[:-1]], percent)]
    parts.append(path([frame.at(0, 0), frame.at(1, 1)], "ideal"))
    for index, level in enumerate(scores.levels):
        low, high = scores.below.of(MODEL, ALL, index), scores.not_above.of(MODEL, ALL, index)
        if isfinite(low):
            tip = f"quantile {level:g}: {low:.1%} below it, {high - low:.1%} on it"
            parts.append(path([frame.at(level, low), frame.at(level, high)], "line model"))
            parts.append(dot(frame.at(level, min(max(level, low), high)), 4, "model", tip))
    return drawing(SIZE, "Calibration", *parts)
