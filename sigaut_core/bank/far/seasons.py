"""The far model's two periods, and what the history says of each lead by them."""

import cython

from sigaut_core.bank.far.search import choose_far_periods
from sigaut_core.bank.periods.calendar import follows_local_time

if not cython.compiled:
    from math import fmod
    from math import nan as NAN

    from sigaut_core.bank.far.long_history import LongHistory
    from sigaut_core.bank.far.profile import Marginal, Profile
    from sigaut_core.bank.far.similarity import Weekdays
    from sigaut_core.bank.far.sizes import QUANTILES, RECENT, SHORT_TURNS, STEADY, WEEK
    from sigaut_core.bank.far.workspace import FarWorkspace
    from sigaut_core.bank.layout import Layout
    from sigaut_core.bank.members.phase import Phase
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.numeric import add_scaled, copy

LEAST_TURNS = 1.3  # of a period, that the history must have room for
SHORTEST_TURN = 12.0
SAME_PERIOD = 0.02


class Seasons(Stored):
    """The profiles of a short and a long period, and the `recent` and `lasting` marginals.

    Without a `phase` member there are no periods. A profile with none stands for the next shorter, or for `recent`.
    """

    STORED = ("weekdays", "short_profile", "long_profile", "recent", "lasting")

    def __init__(self, layout: Layout, history: LongHistory, phase: Phase | None) -> None:
        self.layout, self.history, self.phase = layout, history, phase
        self.weekdays = Weekdays()
        self.short_profile = Profile(layout, history, self.weekdays, turns=SHORT_TURNS, fading=0.95)
        self.long_profile = Profile(layout, history, Weekdays(), turns=12, fading=0.9)
        self.recent = Marginal(layout, span=max(layout.horizon, 48))
        self.lasting = Marginal(layout, span=max(16 * layout.horizon, 2000))

    def periods(self) -> list[float]:
        return [period for period in (self.short_profile.period, self.long_profile.period) if period]

    def turn(self) -> float:
        """The time by which anomalies are told apart as fast or slow."""
        return max(self.short_profile.period or self.layout.horizon / 2.0, SHORTEST_TURN)

    def pass_gap(self, missed: int) -> int:
        """Returns how many steps the history took. A long gap loses whole turns, so that it pushes little out."""
        period = max(self.short_profile.period, self.long_profile.period)
        if missed > max(period, self.layout.horizon):
            missed = cython.cast(cython.longlong, fmod(missed, period) + 0.5) if period else self.layout.horizon
        missed = min(missed, self.history.length) if self.history.count else 0
        for _ in range(missed):
            self.history.push(NAN)
        return missed

    def refresh_marginals(self) -> None:
        self.recent.refresh(self.history)
        self.lasting.refresh(self.history)

    def advance(self, steps: int) -> None:
        """The history has taken so many steps."""
        self.short_profile.advance(steps)
        self.long_profile.advance(steps)

    def search(self) -> bool:
        """Choose the periods, and make the profiles afresh. Returns whether the short period is now another."""
        history, held = self.history, (self.short_profile.period, self.long_profile.period)
        if self.phase is None:
            return False
        if self.phase.given:
            given = sorted([period for period in self.phase.given if LEAST_TURNS * period <= history.length])
            short, long = given[0] if given else 0.0, given[len(given) - 1] if len(given) > 1 else 0.0
        else:
            short, long = choose_far_periods(history, self.layout.horizon, self.phase.day, self.phase.periods(), held)
        self.short_profile.period, self.long_profile.period = float(short), float(long)
        # Told apart by weekday, the last leads need a week of visits that are older than they are far.
        is_weekly = long == WEEK * short and history.held() >= long + min(max(self.layout.horizon, short), long)
        self.weekdays.compare(history, short if is_weekly else 0.0)
        self.rebuild()
        return bool(abs(short - held[0]) > SAME_PERIOD * short)

    def rebuild(self) -> int:
        for profile in (self.short_profile, self.long_profile):
            profile.allocate()
            profile.check()
        return 0

    def shift_clock(self, steps: float) -> None:
        """Local time jumps, and the history with it, if the periods are days or weeks."""
        if self.phase is None or not any(follows_local_time(period, self.phase.day) for period in self.periods()):
            return
        for _ in range(min(round(steps), self.history.length)):
            self.history.push(NAN)
        self.history.take_back(min(-round(steps), self.history.length))
        self.rebuild()

    def unroll(self, work: FarWorkspace) -> None:
        """Fill in the workspace's profiles and marginal."""
        copy(work.marginal.at, self.lasting.fields.at + QUANTILES, work.marginal.size)
        if not self.short_profile.period:
            self.recent.unroll(work.short_profile)
        else:
            self.short_profile.unroll(work.short_profile)
            if self.short_profile.is_thin():
                self.recent.unroll(work.fallback)
                self.short_profile.complete(work.short_profile, work.fallback)
        if self.unroll_cycle(work):
            return
        if not self.long_profile.period:
            work.long_profile.show(work.short_profile.first, work.short_profile.stride)
            return
        self.long_profile.unroll(work.long_profile)
        if self.long_profile.is_thin():
            self.long_profile.complete(work.long_profile, work.short_profile)

    def unroll_cycle(self, work: FarWorkspace) -> bool:
        """A period too long for the history comes from the near bank's cycle, with the short profile's spread."""
        if self.phase is None or not self.history.unit:
            return False
        cycle = self.phase.longest_cycle()
        if cycle is None or LEAST_TURNS * cycle.period <= self.history.length or cycle.turns < 1:
            return False
        for lead in range(work.length):
            work.spare[lead] = self.history.level_of(cycle.usual_value(lead)) - self.recent.fields.at[STEADY]
        work.long_profile.show_own()
        for field in range(self.recent.fields.size):
            copy(work.long_profile.row(field), work.short_profile.row(field), work.length)
            if field <= RECENT or field >= QUANTILES:
                add_scaled(work.long_profile.row(field), work.spare, 1, work.length)
        return True
