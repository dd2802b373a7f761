"""Alerts over a chart of the signal: a line where each opened, and a shade for as long as it lasted."""

from collections.abc import Sequence

import numpy as np

from sigaut_flows.tools.backtest.alerts import Episode
from sigaut_flows.tools.backtest.report.svg import Frame, tag, text

MOST_MARKS = 500


def alert_marks(frame: Frame, times: Sequence[tuple[float, int]], episodes: Sequence[Episode]) -> str:
    """`times` gives the place of some timestamps along the axis, from left to right."""
    places, stamps = np.array(times, float).T
    height, marks = frame.bottom - frame.top, []
    for kind, start, end, message in episodes[-MOST_MARKS:]:
        if end is not None and end < stamps[0]:
            continue
        left, right = map(frame.x, np.interp([float(start), stamps[-1] if end is None else float(end)], stamps, places))
        if start <= stamps[-1]:
            shade = tag("rect", x=left, y=frame.top, width=max(right - left, 0.0), height=height, class_="veil")
            line = tag("rect", x=left - 1, y=frame.top, width=2, height=height) * bool(start >= stamps[0])
            marks.append(tag("g", tag("title", text(f"{kind}: {message}")), shade, line, class_=f"alert {kind}"))
    return "".join(marks)
