"""Pinball loss over nine deciles and steps 1 to 12 on real series, beside the peers, and without each member.

python -m benchmarks.accuracy FOLDER [--only peers|ablation] [--cache FOLDER]
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from rich.console import Console
from rich.progress import track
from threadpoolctl import threadpool_limits

from benchmarks.accuracy.peers import PEERS
from benchmarks.accuracy.runs import our_score, peer_score
from benchmarks.accuracy.yardstick import Score, Series, geometric_mean, load_series
from benchmarks.markdown import show_table

ERRORS = Console(stderr=True)


class Column:
    """One forecaster's results on every series."""

    def __init__(self, name: str, all_series: list[Series], score: Callable[[Series], Score]) -> None:
        bar = track(all_series, name, console=ERRORS, transient=True, disable=not ERRORS.is_terminal)
        self.losses, self.coverages = np.array([score(series) for series in bar]).T


def compare(all_series: list[Series], ours: Column, unit: np.ndarray, cache: Path) -> None:
    peers = {name: Column(name, all_series, partial(peer_score, peer=key, cache=cache)) for key, name in PEERS.items()}
    theirs = np.array([column.losses for column in peers.values()]) / unit
    ratios = np.array([ours.losses / unit, *theirs[1:], theirs.min(axis=0)])
    rows = [
        [series.name, *(f"{ratio:.3f}" for ratio in row), f"{coverage:.2f}"]
        for series, row, coverage in zip(all_series, ratios.T, ours.coverages, strict=True)
    ]
    rows.append(["geometric mean", *(f"{geometric_mean(column):.3f}" for column in ratios), ""])
    rows.append(["worst", *(f"{column.max():.3f}" for column in ratios), f"{ours.coverages.min():.2f}"])
    coverages = [f"{np.median(column.coverages):.2f}" for column in (ours, *list(peers.values())[1:])]
    rows.append(["median coverage", *coverages, "", coverages[0]])
    headings = ["Series", "sigaut", *list(peers)[1:], "best peer", "our coverage"]
    note = "The peers are told each series' period, and the best of them is picked afterwards."
    show_table("Loss relative to the last value", headings, rows, note)
    lost = [
        [series.name, list(peers)[winner], f"{our:.3f}", f"{best:.3f}", f"{our / best - 1:+.1%}"]
        for series, our, best, winner in zip(all_series, ratios[0], ratios[-1], theirs.argmin(axis=0), strict=True)
        if our > best
    ]
    headings = ["Series", "Best peer", "Our loss", "Its loss", "Ours is higher by"]
    show_table(f"Where we lose: {len(lost)} of {len(all_series)} series", headings, lost)


def ablate(all_series: list[Series], ours: Column, unit: np.ndarray) -> None:
    from sigaut_core.bank.members.table import AUTOMATA, MEMBERS

    models = {f"without {name}": {"without": (name,)} for name in MEMBERS}
    models |= {"without any automaton": {"without": tuple(AUTOMATA)}, "light preset": {"preset": "light"}}
    models |= {"paper preset": {"preset": "paper"}}
    columns = {name: Column(name, all_series, partial(our_score, **model)) for name, model in models.items()}
    rows = [
        [
            name,
            f"{geometric_mean(column.losses / unit):.3f}",
            f"{geometric_mean(column.losses / ours.losses) - 1:+.1%}",
            f"{(column.losses / ours.losses).max() - 1:+.1%}",
            f"{(column.losses / unit).max():.3f}",
            f"{np.median(column.coverages):.2f}",
        ]
        for name, column in ({"default": ours} | columns).items()
    ]
    headings = ["Model", "Loss", "Change", "Largest change on a series", "Worst series", "Median coverage"]
    show_table("What each member earns", headings, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="CSV files of a time and a value, and their MANIFEST.tsv")
    parser.add_argument("--only", choices=["peers", "ablation"], help="one of the two comparisons")
    parser.add_argument(
        "--cache", type=Path, default=Path("benchmarks/cache"), help="where the peers' results are kept"
    )
    options = parser.parse_args()
    try:
        all_series = load_series(options.folder)
    except (OSError, LookupError, ValueError) as error:
        parser.error(f"cannot read the series ({error!r}). {load_series.__doc__}")
    unit = Column("last value", all_series, partial(peer_score, peer="last_value", cache=options.cache)).losses
    ours = Column("sigaut", all_series, our_score)
    if options.only != "ablation":
        compare(all_series, ours, unit, options.cache)
    if options.only != "peers":
        ablate(all_series, ours, unit)


if __name__ == "__main__":
    with threadpool_limits(1):  # the matrices are too small to gain from more
        main()
