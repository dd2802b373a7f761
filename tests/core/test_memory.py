"""Compiled code indexes its arrays unchecked, and a write just past one seldom changes a forecast."""

import os
import subprocess
import sys

PROGRAM = """
import math
from sigaut_core import Forecaster, ModelSettings

small = {"classifiers": [{"kind": "grid", "width": 0.3}, {"kind": "lookahead"}], "max_states": 8}
models = [ModelSettings(preset=preset) for preset in ("light", "paper")]
models += [ModelSettings(), ModelSettings(automata=[small])]
numbers = [math.sin(step / 4) + 0.3 * math.sin(step * step) for step in range(400)]
for model in models:
    for horizon in (1, 12, 60):
        for readings in (numbers, [str(round(number)) for number in numbers]):
            forecaster = Forecaster(horizon=horizon, model=model)
            for step, reading in enumerate(readings):
                forecaster.update(None if step % 97 == 96 else reading)
            Forecaster.from_bytes(forecaster.to_bytes()).update(reading)
"""


def test_no_model_writes_past_the_end_of_an_array():
    """Python's debug allocator puts guard bytes around each block, and aborts on freeing one if they have changed."""
    environ = os.environ | {"PYTHONMALLOC": "debug"}
    done = subprocess.run([sys.executable, "-c", PROGRAM], env=environ, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
