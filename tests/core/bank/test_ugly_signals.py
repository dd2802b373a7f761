import numpy as np
import pytest

from sigaut_core import Forecaster
from tests.support.yardstick import LEVELS, announce, errors_of, loss, pinball, relative_loss, walk, wave

N = 6000


def bursts(rng, floor=0.0):
    signal = rng.normal(0, floor, N)
    for start in rng.integers(0, N - 40, 12):
        signal[start : start + 20] += rng.exponential(1000, 20)
    return signal


def on_off(rng):
    return np.repeat(np.resize([0.0, 2000.0], 400), rng.integers(5, 120, 400))[:N]


UGLY = {
    "random walk": lambda rng: walk(N),
    "heavy tails": lambda rng: rng.standard_t(1.5, N).cumsum(),
    "idle then bursts": bursts,
    "faint noise then bursts": lambda rng: bursts(rng, 1e-3),
    "on and off": on_off,
    "on and off with noise": lambda rng: on_off(rng) + rng.normal(0, 0.5, N),
    "coarse steps": lambda rng: np.round(walk(N) / 8) / 2,
    "counter": lambda rng: 1e9 + rng.poisson(3, N).cumsum(),
    "rare counts": lambda rng: rng.poisson(0.03, N).cumsum().astype(float),
    "wrapping counter": lambda rng: rng.poisson(40, N).cumsum() % 32768.0,
    "level shifts": lambda rng: rng.normal(size=N) + np.repeat(rng.normal(0, 100, 12), N // 12),
    "unit grows": lambda rng: walk(N) * np.where(np.arange(N) < 500, 1, 1e6),
    "missing readings": lambda rng: np.where(rng.random(N) < 0.3, np.nan, walk(N)),
    "growth": lambda rng: np.exp(np.arange(N) / 300 + walk(N) / 100),
}


@pytest.mark.parametrize(("preset", "limit"), [("default", 1.1), ("light", 1.35)])
@pytest.mark.parametrize("name", UGLY)
def test_it_is_never_much_worse_than_the_last_value(name, preset, limit):
    assert relative_loss(UGLY[name](np.random.default_rng(1)), 1000, preset=preset) < limit


@pytest.mark.parametrize("name", ["random walk", "coarse steps", "level shifts", "on and off"])
def test_a_young_forecaster_is_sane(name):
    assert relative_loss(UGLY[name](np.random.default_rng(1))[:400], 10) < 1.35


@pytest.mark.parametrize("glitch", [30.0, 70.0, 1e3, -999.0, 1e12, 1e308])
def test_one_glitch_is_soon_forgotten(glitch):
    clean = wave(3400, 50)
    dirty = np.where(np.arange(3400) == 3000, glitch, clean)
    assert loss(clean, announce(dirty)[0], 3020) < 1.3 * loss(clean, announce(clean)[0], 3020)


@pytest.mark.parametrize(
    ("marker", "share", "length"), [(-999, 0.02, 1), (-999, 0.1, 1), (0, 0.02, 1), (-999, 0.003, 8)]
)
def test_a_marker_that_recurs_does_not_spoil_the_forecasts_between(marker, share, length):
    clean = 100 + wave(4000, 50)
    marked = np.convolve(np.random.default_rng(1).random(4000) < share, np.ones(length))[:4000] > 0
    dirty, usual = (
        pinball(errors_of(clean, announce(values)[0], 1000)[~marked[1000:-12]])
        for values in (np.where(marked, marker, clean), clean)
    )
    assert dirty < 1.3 * usual


def test_a_brief_marker_counts_as_missing_until_it_lasts():
    _, forecaster = announce(np.where(np.arange(600) == 500, -999, wave(600, 50)))
    forecasts = [forecaster.update(-999.0) for _ in range(6)]
    assert forecasts[0].surprise > 5
    assert [forecast.quantiles[0, 1] < -900 for forecast in forecasts] == [False] * 3 + [True] * 3


@pytest.mark.parametrize("off", [0.0, 1.0])
def test_a_load_whose_switching_dwarfs_its_noise_is_learnt(off):
    noise = np.random.default_rng(0).normal(size=N)
    assert relative_loss(np.where(np.arange(N) % 96 > 70, off * noise, 2000 + noise), 2000) < 0.2


def test_corrections_are_in_the_readings_unit_after_an_absurd_level_shift():
    _, forecaster = announce(wave(600, 50))
    corrections = [forecaster.update(value).correction for value in (1e6 + wave(300, 50)).tolist()]
    estimates = [correction.estimated for correction in corrections[100:] if correction]
    assert 1e6 - 10 < min(estimates) < max(estimates) < 1e6 + 10


@pytest.mark.parametrize("stride", [2, 5])
def test_readings_that_are_never_neighbours_are_learnt_from(stride):
    values = wave(N, 96)
    errors = errors_of(values, announce(np.where(np.arange(N) % stride, np.nan, values))[0], 2000)[::stride, 9]
    assert ((errors[:, 0] >= 0) & (errors[:, 2] <= 0)).mean() == pytest.approx(0.8, abs=0.05)
    assert np.abs(errors[:, 1]).mean() < 0.3 * np.abs(values[10:] - values[:-10]).mean()


def test_gaps_that_add_up_to_any_length_are_survived():
    _, forecaster = announce(wave(300, 50))
    for _ in range(3):
        forecaster.skip(2**63 - 1)
        forecasts = [forecaster.update(value) for value in wave(100, 50).tolist()]
        forecaster = Forecaster.from_bytes(forecaster.to_bytes())
    assert np.abs(forecasts[-1].quantiles).max() < 5


@pytest.mark.parametrize("preset", ["default", "light", "paper"])
def test_gaps_with_no_reading_between_them_do_not_overflow(preset):
    _, forecaster = announce(wave(300, 50), preset=preset)
    for steps in (1, 2**63 - 1, 2**62, 2**63 - 1):
        forecaster.skip(steps)
        assert Forecaster.from_bytes(forecaster.to_bytes()).update(None) == forecaster.update(None)


@pytest.mark.parametrize("opening", [[1e308, -1e308, 1.0], [0.0, 65535.0], [1e-300, 2e-300, 1e-300], [7.0] * 500])
def test_an_absurd_start_is_soon_forgotten(opening):
    clean = wave(1000, 50)
    dirty = announce([*opening, *clean])[0][len(opening) :]
    assert loss(clean, dirty, 400) < 1.3 * loss(clean, announce(clean)[0], 400)


def test_it_recovers_when_the_unit_shrinks():
    clean = wave(4000, 50)
    dirty = announce(np.concatenate([wave(3000, 50) * 1e6, clean]))[0][3000:]
    assert loss(clean, dirty, 2000) < 1.3 * loss(clean, announce(clean)[0], 2000)


@pytest.mark.parametrize(("unit", "offset"), [(1e-200, 0), (1e-9, 0), (1e9, 0), (1e200, 0), (1e-2, 6779547060.561772)])
def test_the_unit_and_the_offset_do_not_matter(unit, offset):
    values = wave(2000, 50)
    announced = (announce(values * unit + offset)[0] - offset) / unit
    assert loss(values, announced, 500) == pytest.approx(loss(values, announce(values)[0], 500), rel=0.03)


def test_a_constant_is_forecast_exactly():
    assert (announce([7.0] * 500)[0] == 7).all()


@pytest.mark.parametrize("pattern", [[0.0, 1.0], [20.0, 21.0, 22.0, 21.0], [0.0] * 9 + [5.0]])
def test_an_exact_pattern_is_learnt(pattern):
    values = np.resize(pattern, 1500)
    assert relative_loss(values, 1000) < 0.05


@pytest.mark.parametrize("values", [[5.0] * 50 + [6.0] * 30, [10, 12, 11, 13] * 5, [1, np.nan, 2, 3] * 9])
def test_short_awkward_series_get_finite_ordered_bands(values):
    announced, _ = announce(values)
    assert np.nanmin(values) - 10 < announced.min() <= announced.max() < np.nanmax(values) + 10


def test_extreme_readings_never_give_nan_or_infinity():
    rng = np.random.default_rng(0)
    extremes = [0.0, 1.0, 5e-324, 1e-300, 1.7e308, -1.7e308, 1e30, np.nan, np.inf]
    forecaster = Forecaster()
    for value in np.repeat(rng.choice(extremes, 2000), rng.integers(1, 6, 2000)).tolist():
        forecast = forecaster.update(value)
        told = [forecast.novelty, forecast.surprise or 0, forecast.skill or 0, forecast.coverage or 0]
        assert np.isfinite(told).all()
        assert forecast.quantiles is None or np.isfinite(forecast.quantiles).all()


def test_nights_without_readings_do_no_harm():
    whole = wave(24 * 120, 24)
    days = np.where(np.arange(len(whole)) % 24 < 14, whole, np.nan)
    by_day = np.where(np.isnan(days), np.nan, 0)[:, None, None]
    assert loss(days, announce(days)[0] + by_day, 1000) < 1.25 * loss(days, announce(whole)[0] + by_day, 1000)


def test_a_long_ramp_is_followed_and_the_model_stops_growing():
    forecaster = Forecaster()
    sizes = []
    for step in range(1_000_000):
        forecast = forecaster.update(float(step))
        if step in (50_000, 999_999):
            sizes.append(len(forecaster.to_bytes()))
    assert forecast.quantiles[:, 1] == pytest.approx(np.arange(1_000_000, 1_000_012), abs=0.1)
    assert sizes[1] < 1.02 * sizes[0] < 48_000


def test_a_load_that_rests_at_zero_gets_no_negative_quantile():
    assert announce(bursts(np.random.default_rng(0)))[0].min() == 0


@pytest.mark.parametrize("preset", ["default", "light"])
@pytest.mark.parametrize("marker", [-999, 9999])
def test_a_usual_marker_is_known_at_once_even_where_it_is_no_absurd_jump(marker, preset):
    clean = 500 + 200 * wave(2000, 50, noise=0.3)
    marked = np.random.default_rng(1).random(2000) < 0.1
    marked[[0, 4]] = True
    dirty, usual = (
        pinball(errors_of(clean, announce(np.where(marked, stand_in, clean), preset=preset)[0], 500)[~marked[500:-12]])
        for stand_in in (marker, np.nan)
    )
    assert dirty < 1.02 * usual


@pytest.mark.parametrize("preset", ["default", "light"])
@pytest.mark.parametrize("clean", [20 + wave(3000, 50), 20 + walk(3000) / 10], ids=["wave", "walk"])
def test_a_marker_in_a_tenth_of_the_readings_is_not_lost_to_the_last_value(clean, preset):
    """Neither where the markers are scored as readings, nor beside a rule that knows to pass over them."""
    marked = np.random.default_rng(1).random(3000) < 0.1
    dirty = np.where(marked, -999, clean)
    assert relative_loss(dirty, 800, preset=preset) < 0.6
    last_real = clean[np.maximum.accumulate(np.where(marked, 0, np.arange(3000)))]
    naive = errors_of(clean, last_real[:, None, None], 800)
    naive = naive - np.quantile(naive[..., 0], LEVELS, axis=0).T
    assert loss(clean, announce(dirty, preset=preset)[0], 800) < 1.05 * pinball(naive)


def test_a_signal_that_passes_through_a_usual_marker_is_believed():
    values = -990.0 - np.abs(np.arange(1200) % 40 - 20)
    assert relative_loss(values, 600) < 0.1


def jumping(length, swing):
    steps = np.arange(length)
    return (
        swing * np.sin(2 * np.pi * steps / 40) + np.random.default_rng(0).normal(0, 0.2, length) + 15 * (steps >= 3000)
    )


@pytest.mark.parametrize("preset", ["default", "light"])
@pytest.mark.parametrize("swing", [0, 5])
def test_a_first_lasting_jump_is_not_forecast_to_turn_back_for_long(swing, preset):
    values = jumping(3040, swing)
    medians = announce(values, preset=preset)[0][:, 0, 1]
    assert np.abs(values[3006:3030] - medians[3005:3029]).mean() < 1.2


def test_the_cycle_is_forecast_again_though_gaps_follow_a_jump():
    values = jumping(4500, 5)
    values[3008::2] = np.nan
    assert loss(values, announce(values)[0], 3500) < 0.1


def test_a_drop_that_is_often_a_little_late_is_still_expected():
    rng = np.random.default_rng(0)
    values = np.concatenate([np.arange(rng.integers(47, 54)) for _ in range(100)]).astype(float)
    values += rng.normal(0, 0.5, len(values))
    assert loss(values, announce(values)[0], 500) < 1.0
