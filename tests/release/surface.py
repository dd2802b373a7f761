"""All that a program may rely on, as lines of text. `python -m tests.release.surface NAME` stores a release's lines."""

import inspect
import json
import sys
from importlib import import_module
from importlib.resources import files
from pathlib import Path

import typer

from sigaut_flows.cli.app import app
from sigaut_flows.job.monitor import Monitor
from sigaut_flows.process.status import Status
from sigaut_flows.process.worker import StopFlag
from sigaut_flows.settings.job import JobSettings
from sigaut_flows.settings.load import KNOWN

FOLDER = Path(__file__).parent
MODULES = ("sigaut_core", "sigaut_core.plugins", "sigaut_core.study", "sigaut_flows")


def public_names():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            yield from described(f"{module.__name__}.{name}", getattr(module, name))
    yield from described("sigaut_flows.dataflow.flow", import_module("sigaut_flows.dataflow").flow)


def described(name, thing):
    yield f"name {name}"
    if inspect.isclass(thing):
        if issubclass(thing, Exception):
            yield from (f"base {name} {base.__name__}" for base in thing.__mro__[1:-2])
            return
        for attribute in dir(thing):
            if not attribute.startswith("_"):
                yield from described(f"{name}.{attribute}", getattr(thing, attribute))
    try:
        parameters = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):  # an attribute, or a compiled class
        return
    for place, parameter in enumerate(parameters):
        where = "by name" if parameter.kind is parameter.KEYWORD_ONLY else place
        yield f"argument {name} {parameter.name} {where}"


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        for parameter in command.params:
            yield from (f"flag {name} {spelling}" for spelling in parameter.opts)


def settings():
    for name, setting in KNOWN.items():
        default = setting.field.default
        yield f"setting {name}"
        if isinstance(default, str | int | float):
            yield f"default {name} {default}"


def metrics():
    status = Status(lag={("readings", 0): 1}, moved_at=0.0, snapshot_at=0.0, read_at=0.0)
    status.counts["scored"] = status.dead_letters["late"] = 1
    monitor = Monitor(JobSettings(), lambda: status, StopFlag())
    for family in monitor.collect():
        for sample in family.samples:
            yield " ".join(["metric", sample.name, family.type, *sorted(sample.labels)])
    yield from (f"route {path}" for path in ("/metrics", "/healthz", "/readyz") if monitor.answer(path)[0] != 404)


def record_fields():
    schema = json.loads(files("sigaut_connectors").joinpath("record.schema.json").read_text())
    for kind, shape in schema["$defs"].items():
        yield from (f"field {kind} {name}" for name in shape.get("properties", ()))
        yield from (f"always {kind} {name}" for name in shape.get("required", ()))


def surface():
    return {line for part in (public_names, flags, settings, metrics, record_fields) for line in part()}


if __name__ == "__main__":
    with (FOLDER / f"{sys.argv[1]}-surface.txt").open("x") as file:
        file.writelines(f"{line}\n" for line in sorted(surface()))
