"""A time zone's clock. All times here are nanoseconds; a *wall* time is a local one, counted as if it were UTC."""

from bisect import bisect_left
from datetime import timedelta
from functools import lru_cache

from sigaut_connectors.time_units import EPOCH, SECOND
from sigaut_connectors.zones import find_zone

DAY = 86_400 * SECOND
SEASON = 128 * DAY  # clock changes are looked up for this much time at once
LATEST = 2**63 - 1


class Zone:
    def __init__(self, name: str | None) -> None:
        self.name = name
        self._rules = find_zone(name or "UTC")
        self.is_fixed = self._rules.utcoffset(None) is not None
        self._changes = lru_cache(maxsize=64)(self._find_changes)

    def offset(self, ts: int) -> int:
        """How far the local clock is ahead of UTC."""
        local = (EPOCH + timedelta(seconds=min(ts, LATEST) // SECOND)).astimezone(self._rules)
        return (local.utcoffset() or timedelta()) // timedelta(seconds=1) * SECOND

    def wall(self, ts: int) -> int:
        return ts + self.offset(ts)

    def instant(self, wall: int) -> int:
        """When the local clock first shows `wall`, or jumps past it."""
        before, after = self.offset(wall - DAY), self.offset(wall + DAY)
        if before == after or self.offset(wall - before) == before:
            return wall - before
        return wall - after if self.offset(wall - after) == after else self.steady_until(wall - after, wall - before)

    def steady_until(self, ts: int, limit: int) -> int:
        """The first clock change after `ts`, or `limit` if that is sooner."""
        if not self.is_fixed:
            for season in range(ts // SEASON, min(limit, LATEST) // SEASON + 1):
                for change in self._changes(season):
                    if change > ts:
                        return min(change, limit)
        return limit

    def _find_changes(self, season: int) -> list[int]:
        """zoneinfo does not list its changes, so they are found by asking for each day's offset."""
        days = range(season * SEASON, (season + 1) * SEASON, DAY)
        return [self._change_within(day) for day in days if self.offset(day) != self.offset(day + DAY)]

    def _change_within(self, day: int) -> int:
        seconds, before = range(day, day + DAY + SECOND, SECOND), self.offset(day)
        return seconds[bisect_left(seconds, True, key=lambda ts: self.offset(ts) != before)]


shared_zone = lru_cache(maxsize=64)(Zone)
