"""Calendar months, and sensors that report by them. All times here are nanoseconds."""

from datetime import date, timedelta

from sigaut_connectors.durations import MONTH
from sigaut_connectors.time_units import SECOND
from sigaut_flows.sensors.zones import DAY, LATEST, Zone

EPOCH = date(1970, 1, 1)
LAST_MONTH = 300 * 12  # later than any timestamp


def month_of(wall: int) -> int:
    """Counted from January 1970."""
    day = EPOCH + timedelta(days=wall // DAY)
    return (day.year - 1970) * 12 + day.month - 1


def month_start(month: int) -> int:
    years, month = divmod(min(month, LAST_MONTH), 12)
    return (date(1970 + years, month + 1, 1) - EPOCH).days * DAY


def day_of_month(wall: int) -> int:
    """From 0, and -1 for the last."""
    month = month_of(wall)
    return -1 if month_of(wall + DAY) != month else (wall - month_start(month)) // DAY


def months_between(earlier: int, later: int, zone: Zone) -> int:
    """How many months apart two times are if they fall on the same day of the month, and otherwise 0."""
    first, second = zone.wall(earlier), zone.wall(later)
    dates = {(wall - month_start(month_of(wall))) // DAY for wall in (first, second)}
    same_day = len(dates) == 1 or day_of_month(first) == day_of_month(second)
    return month_of(second) - month_of(first) if same_day else 0


class MonthlyDates:
    """The times of a sensor that reports every so many months, on one day of the month or on its last."""

    def __init__(self, months: int, zone: Zone, earlier: int) -> None:
        self.months, self.zone, self.seconds = months, zone, float(months * MONTH)
        self.earlier_day = day_of_month(zone.wall(earlier))

    def times(self, ts: int, steps: int) -> tuple[int, ...]:
        wall = self.zone.wall(ts)
        month, day = month_of(wall), day_of_month(wall)
        if day == -1:  # which a sensor of the 28th is too, in February
            day = self.earlier_day
        times = []
        for step in range(1, steps + 1):
            first, following = (month_start(month + step * self.months + later) for later in (0, 1))
            midnight = following - DAY if day == -1 else min(first + day * DAY, following - DAY)
            times.append(min(self.zone.instant(midnight + wall % DAY), LATEST))
        return tuple(times)


def whole_months(length: float) -> int:
    """The months in an interval that is within a few days of a whole number of them, and otherwise 0."""
    months = round(length / (MONTH * SECOND))
    return months if abs(length - months * MONTH * SECOND) < 3 * DAY else 0
