"""Sensors and automata, as `Forecaster.describe` gives them, for a terminal."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from sigaut_connectors.plurals import many
from sigaut_flows.display.formatting import UNKNOWN, decimal, duration, percent, periods, table
from sigaut_flows.tools.inspect.graph import Automaton

SUCCESSORS_SHOWN = 3


def listing(sensors: Sequence[dict[str, Any]]) -> str:
    if not sensors:
        return "No sensors yet. They appear with the job's first snapshot."
    heading = ["sensor", "readings", "last (UTC)", "skill", "coverage", "period", "states"]
    rows = [
        [each["sensor"], f"{each['readings']:,}", _last(each), *_trust(each), f"{each['states']:,}"] for each in sensors
    ]
    return f"{table([heading, *rows])}\n\n{many(len(sensors), 'sensor')}, as of the last snapshot."


def sensor(about: dict[str, Any]) -> str:
    facts = {
        "sensor": about["sensor"],
        "readings": f"{about['readings']:,}",
        "last (UTC)": _last(about),
        "interval": _interval(about["interval"]),
        **({"window": _window(about["window"])} if about["window"] else {}),
        "horizon": many(about["horizon"], "step") + _in_time([about["horizon"]], about["interval"]),
        **dict(zip(("skill", "coverage"), _trust(about), strict=False)),
        "period": periods(about["periods"]) + _in_time(about["periods"], about["interval"]),
        "snapshot": f"{about['snapshot_bytes']:,} bytes",
    }
    automata = [
        [each["name"], each["current"] or UNKNOWN, f"{len(each['states']):,}", str(len(each["transitions"]) or UNKNOWN)]
        for each in about["automata"]
    ]
    weights = [[name, f"{weight:+.3f}"] for name, weight in about["weights"].items()]
    parts = [table(facts.items(), left=2)]
    parts += [table([["automaton", "current state", "states", "transitions"], *automata], left=2)] if automata else []
    parts += [table([["member", "weight"], *weights])] if weights else []
    return "\n\n".join(parts)


def automaton(about: Automaton) -> str:
    """Its states, the most visited first."""
    successors = defaultdict(list)
    for move in sorted(about["transitions"], key=lambda move: -move["probability"]):
        successors[move["from"]].append(f"{move['to']} {percent(move['probability'])}")
    rows = [["state", "likeliest next" if successors else "", "visits"]]
    for state in sorted(about["states"], key=lambda state: -state["visits"]):
        label = state["label"] + (" (current)" if state["label"] == about["current"] else "")
        rows.append([label, ", ".join(successors[state["label"]][:SUCCESSORS_SHOWN]), f"{state['visits']:,.0f}"])
    return table(rows, left=2)


def _interval(seconds: float | None) -> str:
    return UNKNOWN if not seconds else f"{seconds:.10g} s" + (f" ({duration(seconds)})" if seconds >= 60 else "")


def _window(window: dict[str, Any]) -> str:
    if window["every"] is None:
        return f"not chosen yet, after {many(window['count'], 'reading')}"
    zone = f" in {window['timezone']}" if window["timezone"] else ""
    return f"{window['aggregate']} of each {window['every']}{zone}; {many(window['count'], 'reading')} in the open one"


def _in_time(steps: Sequence[float], interval: float | None) -> str:
    return f" ({periods(steps, interval)})" if steps and interval else ""


def _last(about: dict[str, Any]) -> str:
    return str(about["last_ts"] or UNKNOWN)[:19].replace("T", " ")


def _trust(about: dict[str, Any]) -> list[str]:
    return [decimal(about["skill"]), percent(about["coverage"]), periods(about["periods"])]
