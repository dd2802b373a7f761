"""An automaton's current and busiest states on a circle, with the moves between them."""

from cmath import rect
from math import pi, sqrt, tau

from sigaut_flows.display.formatting import percent
from sigaut_flows.tools.backtest.report.quality import SIZE
from sigaut_flows.tools.backtest.report.svg import XY, dot, drawing, label, path, tag, text
from sigaut_flows.tools.inspect.graph import Automaton

MOST_STATES, MOST_MOVES, LONGEST_LABEL = 10, 24, 9
CENTRE, RADIUS = complex(*SIZE) / 2, 104


def state_graph(automaton: Automaton) -> str:
    """A state's area shows its visits, and a move's thickness its probability. Points are complex numbers."""
    ranked = sorted(automaton["states"], key=lambda state: (state["label"] != automaton["current"], -state["visits"]))
    visits = dict(sorted((state["label"], max(state["visits"], 1)) for state in ranked[:MOST_STATES]))
    outwards = {name: rect(1, tau * place / len(visits) - pi / 2) for place, name in enumerate(visits)}
    centres = {name: CENTRE + RADIUS * direction for name, direction in outwards.items()}
    radii = {name: 4 + 11 * sqrt(count / max(visits.values())) for name, count in visits.items()}
    moves = [move for move in automaton["transitions"] if move["from"] in visits and move["to"] in visits]
    parts = []
    for move in sorted(moves, key=lambda move: -visits[move["from"]] * move["probability"])[:MOST_MOVES]:
        start, end = move["from"], move["to"]
        if start == end:
            curve = _loop(centres[end], radii[end], -outwards[end])
        else:
            curve = _arc(centres[start], radii[start], centres[end], radii[end])
        parts.append(_arrow(curve, move["probability"], f"{start} to {end}: {percent(move['probability'])}"))
    for name, centre in centres.items():
        look = "state current" if name == automaton["current"] else "state"
        parts.append(dot(_xy(centre), radii[name], look, f"{name}: {visits[name]:,.0f} visits"))
        parts.append(_name(name, centre + outwards[name] * (radii[name] + 8), outwards[name]))
    return drawing(SIZE, "State graph", *parts)


def _arc(start: complex, start_radius: float, end: complex, end_radius: float) -> list[complex]:
    """Bent to one side, so that a move and its reverse stay apart."""
    bend = (start + end) / 2 + (end - start) * 0.14j
    return [start + _unit(bend - start) * start_radius, bend, bend, end + _unit(bend - end) * (end_radius + 6)]


def _loop(centre: complex, radius: float, direction: complex) -> list[complex]:
    out, back = direction * rect(1, -0.55), direction * rect(1, 0.55)
    reach = radius + 30
    return [centre + out * radius, centre + out * reach, centre + back * reach, centre + back * (radius + 6)]


def _arrow(curve: list[complex], probability: float, tip: str) -> str:
    start, *controls = (f"{point.real:.1f} {point.imag:.1f}" for point in curve)
    line = tag("path", d=f"M{start}C{' '.join(controls)}", stroke_width=0.5 + 3 * probability, class_="move")
    end, heading = curve[-1], _unit(curve[-1] - curve[-2])
    wing = heading * 1j * (2 + 2.5 * probability)
    head = path(map(_xy, (end + wing, end + heading * 6, end - wing)), "head")
    return tag("g", tag("title", text(tip)), line, head)


def _name(name: str, at: complex, direction: complex) -> str:
    anchor = "middle" if abs(direction.real) < 0.2 else "start" if direction.real > 0 else "end"
    short = name if len(name) <= LONGEST_LABEL else name[: LONGEST_LABEL - 1] + "…"
    return label(_xy(at + 4j), short, anchor, "name")


def _unit(vector: complex) -> complex:
    return vector / abs(vector)


def _xy(point: complex) -> XY:
    return point.real, point.imag
