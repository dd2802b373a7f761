"""`sigaut tune` from file to file: split in time order, search on the first part, and report on the last."""

from dataclasses import dataclass
from itertools import islice
from math import inf
from pathlib import Path
from statistics import geometric_mean

from msgspec.structs import replace
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from sigaut_connectors.errors import UsageError
from sigaut_core import ModelSettings
from sigaut_core.base.readings import CLASS, kind_name
from sigaut_flows.display.terminal import printable
from sigaut_flows.settings.load import Settings
from sigaut_flows.tools.tune.config_file import as_toml
from sigaut_flows.tools.tune.loss import relative_loss
from sigaut_flows.tools.tune.search import climb
from sigaut_flows.tools.tune.series import Series, read_series
from sigaut_flows.tools.tune.space import Space

FEWEST_READINGS = 200
WARM_UP = 0.3
"""The share of the search's readings that a model learns from before it is scored."""


@dataclass(frozen=True)
class Plan:
    output: Path
    force: bool
    single: bool
    trials: int
    hold_out: float
    sensors: int
    readings: int

    def split(self, series: Series) -> int:
        return int(len(series.values) * (1 - self.hold_out))


def run_tuning(path: str, settings: Settings, plan: Plan) -> None:
    if plan.output.exists() and not plan.force:
        raise UsageError(f"{plan.output} exists; give --force to replace it, or another --output")
    if not plan.output.parent.is_dir():
        raise UsageError(f"there is no folder {plan.output.parent} for the output")
    console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
    whole = _usable_series(path, settings, plan, console)
    searched = [series.head(plan.split(series)) for series in whole]
    tuned = _search(searched, settings, plan, console)
    plan.output.write_text(as_toml(replace(settings, sensor=replace(settings.sensor, model=tuned))), encoding="utf-8")
    _report(whole, searched, settings, plan, tuned)


def _usable_series(path: str, settings: Settings, plan: Plan, console: Console) -> list[Series]:
    found, refused = read_series(path, settings, plan.sensors, plan.readings)
    if refused:
        console.print(f"Left out {refused} unusable readings; `sigaut run --dead-letter` tells why.")
    long = [series for series in found if len(series.values) >= FEWEST_READINGS]
    if not long:
        raise UsageError(f"{path} has no sensor with {FEWEST_READINGS} readings among its first {plan.sensors}")
    for series in found:
        used = series in long and series.kind == long[0].kind
        fate = f"the last {len(series.values) - plan.split(series)} held out" if used else "not used"
        console.print(f"{printable(series.name)}: {len(series.values)} readings, each {kind_name(series.kind)}; {fate}")
    return [series for series in long if series.kind == long[0].kind]


def _search(searched: list[Series], settings: Settings, plan: Plan, console: Console) -> ModelSettings:
    space = Space(searched)
    start = space.start(settings.sensor.model, plan.single)

    def loss_of(model: ModelSettings) -> float:
        try:
            return _loss(searched, _warm_ups(searched), settings, model)
        except ValueError as error:
            if model is start:
                raise UsageError(f"the model cannot take this file: {error}") from None
            return inf

    best = start
    with Progress(*Progress.get_default_columns(), MofNCompleteColumn(), console=console, transient=True) as progress:
        task = progress.add_task("searching", total=plan.trials)
        for trial, (model, loss) in enumerate(islice(climb(start, space.neighbours, loss_of), plan.trials), 1):
            if trial == 1 or model is not best:
                console.print(f"trial {trial} of at most {plan.trials}: loss {loss:.3f}")
            best = model
            progress.update(task, completed=trial)
    return best


def _warm_ups(searched: list[Series]) -> list[int]:
    return [int(len(series.values) * WARM_UP) for series in searched]


def _loss(all_series: list[Series], starts: list[int], settings: Settings, model: ModelSettings) -> float:
    sensor = replace(settings.sensor, model=model)
    losses = (relative_loss(series, sensor, start) for series, start in zip(all_series, starts, strict=True))
    return geometric_mean(max(loss, 1e-6) for loss in losses)


def _report(whole: list[Series], searched: list[Series], settings: Settings, plan: Plan, tuned: ModelSettings) -> None:
    measure = "Brier score" if whole[0].kind == CLASS else "Pinball loss"
    print(f"{measure}, relative to repeating the last value. Lower is better.")
    print(f"{'':10}{'searched':>10}{'held out':>10}")
    given = {"given": settings.sensor.model} if settings.sensor.model != ModelSettings() else {}
    held_out = {}
    for name, model in {"default": ModelSettings(), **given, "tuned": tuned}.items():
        held_out[name] = _loss(whole, [plan.split(series) for series in whole], settings, model)
        print(f"{name:10}{_loss(searched, _warm_ups(searched), settings, model):10.3f}{held_out[name]:10.3f}")
    if held_out["tuned"] >= held_out["default"]:
        print("The tuned model is no better than the default on the readings held out.")
    print(f"Wrote {plan.output}. Use it with: sigaut run --config {plan.output} --input ...")
