"""`sigaut backtest` from the file to the tables and the report."""

import logging
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from fnmatch import fnmatchcase
from pathlib import Path

from rich.console import Console
from rich.progress import Progress

from sigaut_connectors.errors import UsageError
from sigaut_connectors.files.source import read_file
from sigaut_connectors.kafka.settings import is_kafka
from sigaut_connectors.messages import DeadLetter, Reading
from sigaut_connectors.plurals import many
from sigaut_connectors.text.containers import Unpacking
from sigaut_connectors.text.stream import describe, is_live, read_chunks
from sigaut_flows.display.formatting import duration
from sigaut_flows.settings.load import Settings
from sigaut_flows.settings.rule_use import RuleUse, warn_of_unused_rules
from sigaut_flows.tools.backtest.report.page import MOST_CHARTED, as_page
from sigaut_flows.tools.backtest.silence import watching_silence
from sigaut_flows.tools.backtest.tables import as_text
from sigaut_flows.tools.backtest.trial import Result, Trial

log = logging.getLogger(__name__)

ROWS_A_REDRAW = 500


@dataclass(frozen=True)
class Plan:
    sensors: int
    warm_up: int | timedelta = 0
    only: tuple[str, ...] = ()
    report: Path | None = None

    def wants(self, sensor: str) -> bool:
        return not self.only or sensor in self.only or any(fnmatchcase(sensor, pattern) for pattern in self.only)


def run_backtest(path: str, settings: Settings, plan: Plan) -> None:
    _check_ends(path, plan.report)
    try:
        results = score_file(path, settings, plan)
    except UsageError:
        raise
    except ValueError as error:
        raise UsageError(f"the model cannot take this file: {error}") from None
    if plan.report:
        plan.report.write_text(as_page(Path(describe(path)).name, results), encoding="utf-8")
        log.info("wrote %s", plan.report)
    print(as_text(results))


def _check_ends(path: str, report: Path | None) -> None:
    if is_kafka(path):
        raise UsageError("backtest reads a file, or - for standard input; save the topic's messages to one first")
    if report is None:
        return
    if report.is_dir() or not report.parent.is_dir():
        raise UsageError(f"cannot write the report to {report}; give a file's name in a folder that exists")
    if not is_live(path) and report.exists() and report.samefile(path):
        raise UsageError(f"the report would replace the readings in {path}; give it another name")


def score_file(path: str, settings: Settings, plan: Plan) -> list[Result]:
    trials: dict[str, Trial] = {}
    refused: Counter[str] = Counter()
    passed_over, rules = 0, RuleUse(settings.sensor)
    for item in watching_silence(_read_with_progress(path, settings), trials, settings.sensor):
        if isinstance(item, DeadLetter):
            if not refused[item.reason]:
                log.warning("%s:%d: %s", item.origin, item.position, item.detail)
            refused[item.reason] += 1
        elif trial := trials.get(item.sensor):
            trial.feed(item)
        elif not rules.skips(item.sensor) and plan.wants(item.sensor):
            if len(trials) == plan.sensors:
                passed_over += 1
                continue
            traced = plan.report is not None and len(trials) < MOST_CHARTED
            trials[item.sensor] = Trial(item.sensor, settings.sensor, plan.warm_up, traced)
            trials[item.sensor].feed(item)
    results = [result for trial in trials.values() for result in trial.finish()]
    _warn(sum((trial.refused for trial in trials.values()), refused), passed_over, plan)
    warn_of_unused_rules(settings.sensor, rules.counts)
    if all(result.scores.is_empty for result in results):
        raise UsageError(f"there is nothing to score in {describe(path)}: {_why_empty(results, plan)}")
    return results


def _read_with_progress(path: str, settings: Settings) -> Iterator[Reading | DeadLetter]:
    """Progress is in rows. A row's number would not do, as a file that is newest first is read from its end."""
    console = Console(stderr=True)
    total, unpacking = 0, Unpacking(settings.table.sheet, settings.table.member)
    if console.is_terminal and not is_live(path):
        total = sum(chunk.count(b"\n") for chunk in read_chunks(path, unpacking))
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task, rows, position = progress.add_task("backtest", total=total or None), 0, -1
        for item in read_file(path, settings.input, settings.table, settings.sensor.resamples):
            if item.position != position:
                rows, position = rows + 1, item.position
                if rows % ROWS_A_REDRAW == 0:
                    progress.update(task, completed=rows)
            yield item


def _warn(refused: Counter[str], passed_over: int, plan: Plan) -> None:
    if refused:
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in refused.most_common())
        log.warning("left out %s (%s); `sigaut run --dead-letter` tells why", many(refused.total(), "reading"), reasons)
    if passed_over:
        others = f"{many(passed_over, 'reading')} of sensors after the first {plan.sensors}"
        log.warning("left out %s; raise --sensors, or choose with --only", others)


def _why_empty(results: list[Result], plan: Plan) -> str:
    if not results:
        return f"no sensor matches --only {' '.join(plan.only)}" if plan.only else "it holds no usable reading"
    length = duration(plan.warm_up.total_seconds()) if isinstance(plan.warm_up, timedelta) else f"{plan.warm_up:,}"
    after = f" after a --warm-up of {length}" if plan.warm_up else ""
    return f"no sensor has two readings or windows within one horizon of each other{after}"
