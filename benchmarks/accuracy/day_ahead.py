"""Forecasts a day ahead, beside four plain rules, on the series that span two weeks or more.

python -m benchmarks.accuracy.day_ahead FOLDER
"""

import argparse
import csv
from pathlib import Path

import numpy as np

from benchmarks.accuracy.leaderboard import forecasts_at
from benchmarks.accuracy.yardstick import DECILES, read_values, score_forecasts
from benchmarks.markdown import show_table

SECONDS_A_DAY = 86400
RULES = ("Last value", "Yesterday", "Last week", "Median of 14 days")
FIRST_DAY, FIRST_SCORED_DAY = 2, 8  # the rules gather their errors from the first
ORIGINS_A_DAY = 7  # which divides no day, so that they fall at every time of day


def rule_forecasts(values: np.ndarray, day: int, origin: int) -> np.ndarray:
    """Each rule's points for the day after a reading. Until there is a last week, yesterday stands in."""
    leads = origin + np.arange(1, day + 1)
    days = np.array([values[leads - back * day] for back in range(1, 15) if origin + 1 >= back * day])
    return np.array([np.full(day, values[origin]), days[0], days[6 if len(days) > 6 else 0], np.median(days, axis=0)])


def compare(values: np.ndarray, day: int) -> tuple[list[float], float]:
    """Our loss and then each rule's, and our coverage. A rule gets the deciles of its own past errors at each step."""
    origins = np.arange(FIRST_DAY * day, len(values) - day, day / ORIGINS_A_DAY + 0.1).astype(int)
    truth = values[origins[:, None] + np.arange(1, day + 1)]
    points = np.array([rule_forecasts(values, day, origin) for origin in origins])
    errors, scored = truth[:, None] - points, np.flatnonzero(origins >= max(FIRST_SCORED_DAY * day, len(values) // 5))
    scored = scored[:: -(-len(scored) // 300)]
    rules = np.array(
        [points[at] + np.quantile(errors[origins + day <= origins[at]], DECILES, axis=0) for at in scored]
    ).transpose(2, 0, 3, 1)
    ours = score_forecasts(truth[scored], forecasts_at(values, day, origins[scored].tolist())[0])
    return [ours.loss, *(score_forecasts(truth[scored], rule).loss for rule in rules)], ours.coverage


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="CSV files, and a MANIFEST.tsv with the columns file and interval_s")
    folder, rows = parser.parse_args().folder, []
    with (folder / "MANIFEST.tsv").open(newline="") as manifest:
        entries = list(csv.DictReader(manifest, delimiter="\t"))
    for entry in entries:
        values, day = read_values(folder / entry["file"]), round(SECONDS_A_DAY / float(entry["interval_s"]))
        if len(values) >= 14 * day:
            (ours, *rules), coverage = compare(values, day)
            best = RULES[int(np.argmin(rules))]
            rows.append([Path(entry["file"]).stem, str(day), best, f"{ours / min(rules):.2f}", f"{coverage:.2f}"])
    show_table("A day ahead", ["Series", "Steps", "Best rule", "Our loss over its", "Our coverage"], rows)


if __name__ == "__main__":
    main()
