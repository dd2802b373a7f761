"""A small plant in which each kind of alert has one episode."""

import math
import random

from tests.support.jobs import reading

STEPS, SPIKE_AT, SILENT_FROM, BACK_AT = 500, 400, 200, 260
RULES = '[{"match": "tank", "above": 95}]'


def plant_readings():
    """(sensor, step, value): the pump has a spike, the tank fills past 95 and drains, and the fan falls silent."""
    noise = random.Random(0)
    for step in range(STEPS):
        pump = 40 + 5 * math.sin(math.tau * step / 20) + 30 * (step == SPIKE_AT)
        yield "pump", step, round(noise.gauss(pump, 0.3), 2)
        yield "tank", step, round(noise.gauss(100 - abs(step - 120) / 2, 0.1), 2)
        if not SILENT_FROM <= step < BACK_AT:
            yield "fan", step, round(noise.gauss(900, 5), 1)


def plant_lines():
    return [reading(*each) for each in plant_readings()]
