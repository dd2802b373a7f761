"""Forecasts a day ahead, or more, beside four plain rules, on the series that span two weeks or more.

python -m benchmarks.accuracy.day_ahead FOLDER [--days N]
"""

import argparse
import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.accuracy.leaderboard import forecasts_at
from benchmarks.accuracy.yardstick import DECILES, read_values, score_forecasts
from benchmarks.markdown import show_table
from sigaut_core.settings import LONGEST_HORIZON

SECONDS_A_DAY = 86400
RULES = ("Last value", "Yesterday", "Last week", "Median of 14 days")
FIRST_DAY, FIRST_SCORED_DAY = 2, 7  # the rules gather their errors from the first. To the second, add the horizon
ORIGINS_A_DAY = 7  # which divides no day, so that they fall at every time of day
FOLDER_HELP = "CSV files, and a MANIFEST.tsv with the columns file and interval_s"


def long_series(folder: Path, days: int) -> Iterator[tuple[str, np.ndarray, int]]:
    """The name, values and readings a day of each series that spans so many days."""
    with (folder / "MANIFEST.tsv").open(newline="") as manifest:
        entries = list(csv.DictReader(manifest, delimiter="\t"))
    for entry in entries:
        values, day = read_values(folder / entry["file"]), round(SECONDS_A_DAY / float(entry["interval_s"]))
        if len(values) >= days * day:
            yield Path(entry["file"]).stem, values, day


def rule_forecasts(values: np.ndarray, day: int, horizon: int, origin: int) -> np.ndarray:
    """Each rule's points after a reading, repeated up to the horizon. Until there is a week, yesterday stands in."""
    past = values[: origin + 1]
    days = past[-min(len(past) // day, 14) * day :].reshape(-1, day)
    turns = (past[-1:], days[-1], days[-7:] if len(days) >= 7 else days[-1], np.median(days, axis=0))
    return np.array([np.resize(turn, horizon) for turn in turns])


def compare(values: np.ndarray, day: int, horizon: int) -> tuple[list[float], float]:
    """Our loss and then each rule's, and our coverage. A rule gets the deciles of its own past errors at each step."""
    origins = np.arange(FIRST_DAY * day, len(values) - horizon, day / ORIGINS_A_DAY + 0.1).astype(int)
    truth = values[origins[:, None] + np.arange(1, horizon + 1)]
    points = np.array([rule_forecasts(values, day, horizon, origin) for origin in origins])
    errors = truth[:, None] - points
    scored = np.flatnonzero(origins >= max(FIRST_SCORED_DAY * day + horizon, len(values) // 5))
    scored = scored[:: -(-len(scored) * horizon // (300 * day))]
    rules = np.array(
        [points[at] + np.quantile(errors[origins + horizon <= origins[at]], DECILES, axis=0) for at in scored]
    ).transpose(2, 0, 3, 1)
    ours = score_forecasts(truth[scored], forecasts_at(values, horizon, origins[scored].tolist())[0])
    return [ours.loss, *(score_forecasts(truth[scored], rule).loss for rule in rules)], ours.coverage


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help=FOLDER_HELP)
    parser.add_argument("--days", type=int, default=1, help="ahead. Series that are too short or too fast are left out")
    options, rows = parser.parse_args(), []
    for name, values, day in long_series(options.folder, 12 + 2 * options.days):
        if (horizon := options.days * day) <= LONGEST_HORIZON:
            (ours, *rules), coverage = compare(values, day, horizon)
            best = RULES[int(np.argmin(rules))]
            rows.append([name, str(horizon), best, f"{ours / min(rules):.2f}", f"{coverage:.2f}"])
    title = "A day ahead" if options.days == 1 else f"{options.days} days ahead"
    show_table(title, ["Series", "Steps", "Best rule", "Our loss over its", "Our coverage"], rows)


if __name__ == "__main__":
    main()
