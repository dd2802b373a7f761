"""An automaton, as `Forecaster.describe` gives it, in Graphviz's language."""

from collections.abc import Sequence
from typing import Any

from sigaut_flows.display.terminal import printable

Automaton = dict[str, Any]


def main_automaton(automata: Sequence[Automaton]) -> Automaton | None:
    """The one with most to draw. Those that keep only what followed each state have no transitions."""
    return max(automata, key=lambda automaton: len(automaton["transitions"]), default=None)


def as_dot(sensor: str, automaton: Automaton) -> str:
    """The current state is filled, and a likelier transition is thicker."""
    nodes = {state["label"]: f"s{place}" for place, state in enumerate(automaton["states"])}
    lines = [f"label={_quoted(sensor + ': ' + automaton['name'])}; labelloc=t; node [shape=box, style=rounded]"]
    for state in automaton["states"]:
        look = ', style="rounded,filled", fillcolor=lightblue' if state["label"] == automaton["current"] else ""
        label = _quoted(state["label"], f"visits: {state['visits']:,.0f}")
        lines.append(f"{nodes[state['label']]} [label={label}{look}]")
    for move in automaton["transitions"]:
        look = f'label="{move["probability"]:.2f}", penwidth={0.3 + 3 * move["probability"]:.2f}'
        lines.append(f"{nodes[move['from']]} -> {nodes[move['to']]} [{look}]")
    return "digraph automaton {\n" + "".join(f"  {line};\n" for line in lines) + "}"


def _quoted(*lines: str) -> str:
    """In a label, Graphviz gives a meaning to backslashes and to HTML's entities."""
    escaped = (printable(line).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines)
    return '"' + "\\n".join(escaped) + '"'
