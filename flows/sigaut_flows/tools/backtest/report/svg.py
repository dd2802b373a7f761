"""The little of SVG and HTML that the report needs. All text passes through `text`."""

import html
from collections.abc import Callable, Iterable, Sequence
from math import ceil, floor, log10

from sigaut_flows.display.terminal import printable
from sigaut_flows.tools.backtest.scores import LARGEST

XY = tuple[float, float]


def text(words: str) -> str:
    return html.escape(printable(words))


def tag(name: str, *children: str, **attributes: object) -> str:
    """`children` are markup. In an attribute's name, _ stands for - and a last one is dropped."""
    pairs = (
        f' {key.rstrip("_").replace("_", "-")}="{text(f"{value:.1f}" if isinstance(value, float) else str(value))}"'
        for key, value in attributes.items()
    )
    return f"<{name}{''.join(pairs)}>{''.join(children)}</{name}>"


def label(at: XY, words: str, anchor: str = "middle", look: str = "") -> str:
    return tag("text", text(words), x=at[0], y=at[1], text_anchor=anchor, class_=look)


def path(points: Iterable[XY], look: str) -> str:
    """A lone point shows as a dot."""
    return tag("path", d="M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in points) + "h0", class_=look)


def dot(at: XY, radius: float, look: str, tip: str) -> str:
    return tag("circle", tag("title", text(tip)), cx=at[0], cy=at[1], r=radius, class_=look)


def drawing(size: tuple[int, int], title: str, *parts: str) -> str:
    return tag("svg", *parts, viewBox=f"0 0 {size[0]} {size[1]}", role="img", aria_label=title)


def round_numbers(low: float, high: float, most: int = 6) -> list[float]:
    power = 10.0 ** floor(log10((high - low) / most))
    step = next(power * times for times in (1, 2, 5, 10, 20) if (high - low) / (power * times) <= most)
    return [count * step for count in range(ceil(low / step), floor(high / step + 1e-9) + 1)]


def padded(values: Sequence[float], share: float = 0.06) -> XY:
    """A range around `values` that is never empty."""
    low, high = (min(max(end(values, default=0.0), -LARGEST), LARGEST) for end in (min, max))
    margin = max((high - low) * share, abs(high) * 1e-13, 1e-290) if high > low else abs(high) / 10 + 0.1
    return low - margin, high + margin


class Frame:
    """Axes. What lies beyond their range is drawn at its edge."""

    def __init__(self, size: tuple[int, int], across: XY, up: XY, foot: int = 24) -> None:
        self.size, self.across, self.up = size, across, up
        self.left, self.right, self.top, self.bottom = 62.0, size[0] - 14.0, 8.0, float(size[1] - foot)

    def x(self, value: float) -> float:
        return self.left + (self.right - self.left) * _share(value, self.across)

    def y(self, value: float) -> float:
        return self.bottom - (self.bottom - self.top) * _share(value, self.up)

    def at(self, x: float, y: float) -> XY:
        return self.x(x), self.y(y)

    def axes(self, ticks: Iterable[tuple[float, str]], show: Callable[[float], str] | None = None) -> str:
        parts, levels = [], round_numbers(*self.up)
        for level, words in zip(levels, map(show, levels) if show else _distinct(levels), strict=True):
            y = self.y(level)
            parts += [path([(self.left, y), (self.right, y)], "grid"), label((self.left - 6, y + 4), words, "end")]
        for place, words in ticks:
            x = self.x(place)
            parts += [path([(x, self.top), (x, self.bottom)], "grid"), label((x, self.size[1] - 6), words)]
        return "".join(parts)


def _share(value: float, span: XY) -> float:
    return min(max((float(value) - span[0]) / (span[1] - span[0]), 0.0), 1.0)


def _distinct(levels: Sequence[float]) -> list[str]:
    """Small moves around a large value are told by their last digits, which is all that there is room for."""
    words = [f"{level:.6g}" for level in levels]
    if len(set(words)) == len(words):
        return words
    return ["…" + f"{level:.{max(0, -floor(log10(levels[1] - levels[0])))}f}"[-7:] for level in levels]
