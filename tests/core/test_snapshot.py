import copy
import random
import tracemalloc

import msgpack
import numpy as np
import pytest

from sigaut_core import Forecaster, ModelSettings, SnapshotError, snapshot
from tests.support.yardstick import wave

VALUES = (wave(3000, 48) + wave(3000, 336, seed=1)).tolist()


def trained(values=VALUES, **settings):
    forecaster = Forecaster(**settings)
    for value in values:
        forecaster.update(value)
    return forecaster


@pytest.mark.parametrize(
    "model", [{}, {"preset": "light"}, {"preset": "light", "periods": (48,)}, {"periods": (48.5, 7)}]
)
def test_a_restored_forecaster_goes_on_exactly(model):
    rng = random.Random(0)
    unbroken, restored = (Forecaster(model=ModelSettings(**model), seed="a") for _ in range(2))
    for index, value in enumerate(VALUES):
        if index < 40 or rng.random() < 0.1:
            restored = Forecaster.from_bytes(restored.to_bytes())
        value = rng.choices([value, np.nan, 1e9], [500, 10, 1])[0]
        gap = rng.choices([0, 3, 5000], [1000, 5, 1])[0]
        unbroken.skip(gap)
        restored.skip(gap)
        assert restored.update(value) == unbroken.update(value)
    assert restored.to_bytes() == unbroken.to_bytes()


def test_a_copy_is_independent():
    original = trained(VALUES[:100])
    twin = copy.deepcopy(original)
    assert twin.update(1.0) == original.update(1.0)
    twin.update(2.0)
    assert twin.to_bytes() != original.to_bytes()


def test_sizes_stay_within_their_budgets():
    long = np.concatenate([wave(12000, 48, noise=0.5) + wave(12000, 336, seed=1)] * 2).tolist()
    assert len(trained(long).to_bytes()) <= 48_000
    assert len(trained(long, model=ModelSettings(preset="light")).to_bytes()) <= 4_000
    assert len(trained(long[:10]).to_bytes()) <= 8_000
    data = trained(long).to_bytes()
    tracemalloc.start()
    kept = [Forecaster.from_bytes(data) for _ in range(10)]
    used, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert used / len(kept) <= 64_000


def test_a_truncated_snapshot_is_named():
    data = trained(VALUES[:100]).to_bytes()
    for length in (0, 1, 30, len(data) // 2, len(data) - 1):
        with pytest.raises(SnapshotError, match="truncated"):
            Forecaster.from_bytes(data[:length])


def test_a_newer_snapshot_is_named():
    envelope = msgpack.unpackb(Forecaster().to_bytes())
    with pytest.raises(SnapshotError, match=r"version 3, newer.*upgrade"):
        Forecaster.from_bytes(msgpack.packb({**envelope, "version": 3}))


def test_a_flipped_bit_is_noticed():
    data, rng = trained(VALUES[:300]).to_bytes(), random.Random(0)
    for place in [*range(200), *rng.sample(range(len(data)), 200)]:
        damaged = bytearray(data)
        damaged[place] ^= 1 << rng.randrange(8)
        with pytest.raises(SnapshotError):
            Forecaster.from_bytes(bytes(damaged))


def test_other_settings_are_named():
    with pytest.raises(SnapshotError, match="other model settings: preset"):
        Forecaster.from_bytes(Forecaster().to_bytes(), model=ModelSettings(preset="light"))


def leaves(state):
    for index, item in enumerate(state):
        yield from leaves(item) if isinstance(item, list) else [(state, index)]


def spoilings(item, rng):
    if isinstance(item, bytes):
        return [b"", b"\xff" * len(item), b"\x7f" * len(item), rng.randbytes(len(item)), item + bytes(9000), None]
    if isinstance(item, float):
        return [np.nan, np.inf, -1e308, 0.0, -1.0, 1e-320, "x"]
    return [-1, 0, 1, 7, 2**31, 2**63 - 1, -(2**63), 2**64 - 1, True, [], 1.5]


@pytest.mark.parametrize("preset", ["default", "light"])
def test_any_spoilt_field_under_a_good_checksum_is_refused_or_harmless(preset):
    settings, state = snapshot.unseal(trained(model=ModelSettings(preset=preset)).to_bytes())
    rng, refused = random.Random(0), 0
    for holder, index in list(leaves(state)):
        original = holder[index]
        for holder[index] in spoilings(original, rng):
            try:
                forecaster = Forecaster.from_bytes(snapshot.seal(settings, state))
            except SnapshotError:
                refused += 1
                continue
            for value in VALUES[:140]:
                forecast = forecaster.update(value)
            assert forecast.quantiles is None or np.isfinite(forecast.quantiles).all()
            forecaster.describe()
        holder[index] = original
    assert refused > 100


def test_a_sensor_that_sent_a_few_readings_costs_next_to_nothing():
    assert len(trained(VALUES[:7]).to_bytes()) < 400
