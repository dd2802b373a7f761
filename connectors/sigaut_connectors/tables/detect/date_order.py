"""Day first or month first? Settled by which dates exist, and by how the calendar runs."""

from collections.abc import Callable, Iterable
from datetime import date

from sigaut_connectors.errors import UsageError
from sigaut_connectors.tables.dates import ORDERS, Stamp, readings_of

IMPOSSIBLE_DATE = 4  # counts as so many jumps
ROWS_BETWEEN_CHECKS = 3000
SMOOTH_DAYS = 7


class Case:
    """What speaks against one order."""

    def __init__(self, order: str) -> None:
        self.order = order
        self.impossible = self.jumps = self.month_steps = self.day_steps = 0
        self.last: date | None = None

    def see(self, day: date | None) -> None:
        if day is None:
            self.impossible += 1
            return
        if self.last and abs((day - self.last).days) > SMOOTH_DAYS:
            if day.day == self.last.day and abs((day - self.last).days) <= 31:
                self.month_steps += 1
            else:
                self.jumps += 1
        elif self.last:
            self.day_steps += 1
        self.last = day

    def weight(self, within_days: bool) -> int:
        # A step of a month is natural for monthly figures, and not for a clock that ticks within the day.
        return IMPOSSIBLE_DATE * self.impossible + self.jumps + (self.month_steps if within_days else 0)


def settle_order(stamps: Iterable[Stamp], in_header: Callable[[], str | None]) -> str | None:
    """The order, or None if it makes no difference to any date. It reads no further than it must."""
    cases = [Case(order) for order in ORDERS]
    last, within_days, example, plain = Stamp("", ""), False, "", 0
    for row, stamp in enumerate(stamps, 1):
        if row % ROWS_BETWEEN_CHECKS == 0 and example and is_certain(cases, example):
            break
        if last.date and stamp.clock != last.clock:
            # A meter that is read by hand each month has a new time of day too, but never runs through midnight.
            runs_on = stamp.date == last.date or {stamp.clock[:2], last.clock[:2]} == {"23", "00"}
            within_days = within_days or runs_on or "." not in stamp.date
        if stamp.date == last.date:
            continue
        if not (days := readings_of(stamp.date)):
            continue
        last = stamp
        if len(days) == len(ORDERS) and len(set(days.values())) == 1:
            plain += 1
            if not example and (plain > 1 or not stamp.date[:2].isdigit() or stamp.date[:4].isdigit()):
                return None
        elif not example or days.get("dmy") != days.get("mdy"):
            example = stamp.date if not example or len(days) > 1 else example
        for case in cases:
            case.see(days.get(case.order))
    try:
        return verdict(cases, within_days, example) if example else None
    except UsageError:
        if order := in_header():
            return order
        if "." in example and not cases[0].impossible and cases[0].weight(within_days) <= cases[2].weight(within_days):
            return "dmy"  # dots are the habit of countries that put the day first
        raise


def is_certain(cases: list[Case], example: str) -> bool:
    """Whether more rows could hardly change the verdict. The run of the calendar alone is never taken for that."""
    day_first, month_first, year_first = cases
    if not year_first.impossible and not year_first.jumps:
        return False
    fewer, more = sorted((day_first.impossible, month_first.impossible))
    return more > 4 * fewer + 1 or ("." in example and day_first.day_steps > 0 and not day_first.impossible)


def verdict(cases: list[Case], within_days: bool, example: str) -> str | None:
    day_first, month_first, year_first = cases
    # A short year comes first so rarely that it has to fit better.
    if year_first.weight(within_days) >= min(day_first.weight(within_days), month_first.weight(within_days)):
        cases = [day_first, month_first]
    best, *others = sorted(cases, key=lambda case: case.weight(within_days))
    # With dots, a few scattered days are too little to put the month first.
    is_unusual = "." in example and best is month_first and not (day_first.impossible or within_days)
    if not is_unusual and all(clearly_better(best, other, within_days) for other in others):
        return best.order
    days = readings_of(example)
    if days.get("dmy") == days.get("mdy") and not best.impossible and best is not year_first:
        return "dmy" if "." in example else None
    if best.impossible:
        raise UsageError(
            "some dates have the day first and others the month; mend them, or give --date-order dmy or mdy "
            "to make dead letters of those that do not fit"
        )
    meanings = " or ".join(f"{day:%d %B %Y} ({order})" for order, day in days.items())
    raise UsageError(f"the date {example} could be {meanings}, and no other settles it; give --date-order")


def clearly_better(best: Case, other: Case, within_days: bool) -> bool:
    if 4 * best.impossible < other.impossible:
        return True
    return best.impossible <= other.impossible + 1 and 4 * best.weight(within_days) < other.weight(within_days)
