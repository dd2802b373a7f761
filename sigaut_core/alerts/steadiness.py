"""Whether a sensor's errors are plain noise. Noise reaches new extremes by chance, so there they prove less."""

import cython

if not cython.compiled:
    from math import fabs, sqrt

    from sigaut_core.base.stored import Stored
    from sigaut_core.native.numeric import clip, ramp

MEMORY = 4000.0  # readings
MEAN_MEMORY = 400.0
FIRST_TESTED = 40  # reading. Until then the means are too rough to measure from.
SIGNIFICANT, CERTAIN = 2.3, 3.7  # standard errors of a correlation
MODEL_CORRELATION = 0.033  # that a model makes by itself, as it reacts to noise
LIGHT_TAILS, HEAVY_TAILS = 1.7, 2.05  # the errors' mean square over their squared mean, which is 1.57 for a Gaussian
NEARLY_EXACT = 0.12  # the usual error over the usual move, which is 0.7 or more for noise
SETTLED, ADRIFT = 4.0, 8.0  # usual moves between a reading and the mean


@cython.no_gc
@cython.cclass
class Steadiness(Stored):
    """The size of plain noise cannot be foreseen. Two score tests ask if that of these errors can be.

    One predicts it from the last few errors, and the other from whether the level is above its mean. Each
    keeps a `sum` of products and their `square`. The three verdicts run from 0 to 1.

    - `steady`: neither test finds anything.
    - `heavy`: it is steady, and has heavy tails.
    - `wandering`: it is steady, and strays far from its mean, as a random walk does.
    """

    STORED = (
        *("seen", "usual_error", "usual_move", "usual_level", "usual_rank", "recent_rank", "straying"),
        *("spell_sum", "spell_square", "level_sum", "level_square", "size_mean", "size_square"),
        *("steady", "heavy", "wandering"),
    )

    def __init__(self) -> None:
        self.seen = self.usual_error = self.usual_move = self.usual_level = 0.0
        self.usual_rank = self.recent_rank = self.straying = 0.0
        self.spell_sum = self.spell_square = self.level_sum = self.level_square = 0.0
        self.size_mean = self.size_square = self.heavy = self.wandering = 0.0
        self.steady = 1.0

    def observe(self, error: float, move: float, before: float, expected: float) -> None:
        """`error` and `move` are sizes: of the forecast's error, and of the change from the reading `before`."""
        if not self.seen:
            self.usual_level = before
        rate = 1 / min(0.3 * self.seen + 1, MEAN_MEMORY)
        self.seen = min(self.seen + 1, MEMORY)
        size = clip(error / self.usual_error, 0, 1e6) if self.usual_error > 1e-290 else 0.0
        rank = size / (size + 2) - self.usual_rank  # bounded, or one pair of spikes would decide a test
        level = before - self.usual_level
        if self.seen > FIRST_TESTED:
            # A forecast that is near the mean only echoes the noise, so there the last reading tells the level.
            is_telling = fabs(expected - self.usual_level) > 2 * self.usual_error
            self.test(rank, expected - self.usual_level if is_telling else level)
        self.usual_error += rate * (min(error, 10 * self.usual_error or error) - self.usual_error)
        self.usual_move += rate * (move - self.usual_move)
        self.usual_level += rate * level
        self.usual_rank += rate * rank
        self.recent_rank += (rank - self.recent_rank) / 4
        self.straying += rate * (fabs(level) - self.straying)
        size = min(size, 10)  # or one spike would make the tails heavy, and hide the next
        self.size_mean += (size - self.size_mean) / self.seen
        self.size_square += (size * size - self.size_square) / self.seen

    def test(self, rank: float, level: float) -> None:
        by_spell, by_level, kept = rank * self.recent_rank, rank if level > 0 else -rank, 1 - 1 / MEMORY
        self.spell_sum = kept * self.spell_sum + by_spell
        self.level_sum = kept * self.level_sum + by_level
        self.spell_square = kept * kept * self.spell_square + by_spell * by_spell + 1e-12
        self.level_square = kept * kept * self.level_square + by_level * by_level + 1e-12

    def judge(self) -> None:
        if self.seen <= FIRST_TESTED:
            return
        score = max(self.spell_sum / sqrt(self.spell_square), fabs(self.level_sum) / sqrt(self.level_square))
        self.steady = 1 - ramp(score - MODEL_CORRELATION * sqrt(self.seen), SIGNIFICANT, CERTAIN)
        tails, move = self.size_square / (self.size_mean * self.size_mean + 1e-12), self.usual_move + 1e-300
        # A signal that is forecast almost exactly has no noise to speak of, whatever the shape of its few errors.
        noisy = ramp(self.usual_error / move, NEARLY_EXACT, 2 * NEARLY_EXACT)
        self.heavy = self.steady * self.steady * noisy * ramp(tails, LIGHT_TAILS, HEAVY_TAILS)
        self.wandering = self.steady * ramp(self.straying / move, SETTLED, ADRIFT)
