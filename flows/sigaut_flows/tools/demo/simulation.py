"""Three made-up sensors. They are the same on every run."""

import math
import random
from collections.abc import Iterator

from sigaut_flows.display.formatting import moment

READINGS, CHANGE_AT = 3000, 2000
CHANGER = "simulated-pump"
START, INTERVAL = 1_767_225_600, 600  # seconds

STORIES = {
    CHANGER: "a swell, then surges",
    "simulated-room": "a daily cycle",
    "simulated-tank": "fills and drains",
}


def csv_lines() -> Iterator[str]:
    noise = random.Random(0)
    yield "sensor,ts,value\n"
    for step in range(READINGS):
        ts = moment((START + INTERVAL * step) * 10**9, "%Y-%m-%dT%H:%M:%SZ")
        for name, (value, deviation) in zip(STORIES, (_pump(step), _room(step), _tank(step)), strict=True):
            yield f"{name},{ts},{noise.gauss(value, deviation):.2f}\n"


def _pump(step: int) -> tuple[float, float]:
    if step < CHANGE_AT:
        return 46 + 5 * math.sin(math.tau * step / 20), 0.7
    return 62 - 2.4 * ((step - CHANGE_AT) % 9), 0.7


def _room(step: int) -> tuple[float, float]:
    day = math.tau * step * INTERVAL / 86_400
    return 21 - 2.5 * math.cos(day) + 0.8 * math.sin(2 * day) + 0.5 * math.sin(day / 9.3), 0.12


def _tank(step: int) -> tuple[float, float]:
    place = step % 37
    return 20 + (2 * place if place < 30 else 60 - 60 / 7 * (place - 30)), 1.5
