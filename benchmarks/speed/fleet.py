"""Many grown sensors that each speak rarely, live from Kafka to Kafka: what recovery costs a real fleet."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from operator import itemgetter
from subprocess import Popen
from typing import NamedTuple

import numpy as np
import psutil

from benchmarks.markdown import show_table
from benchmarks.speed.jobs import JobFailed, Program, running
from benchmarks.speed.lab import Lab, Topic, verdict
from benchmarks.speed.live import Subscriber, cpu_seconds, timed_delays
from benchmarks.speed.workload import WarmWorkload
from tests.support.jobs import free_port, metrics

KB, MB, GB = 1024, 1024**2, 1024**3
# Readings of each sensor that are sent as a backlog. After the first number every sensor has been stored, and after the
# second about as many are in the log as a restart usually finds.
PAST_STEPS, LOGGED_STEPS = 20, 40
STEPS_TOGETHER = 5  # of one sensor in that backlog, which halves the wait for it
SNAPSHOT_SECONDS = 10
PATIENCE = 1800
FIGURES = ["KB written a reading", "CPU µs a reading", "Median, ms", "99th percentile, ms", "Longest, ms", "Memory, MB"]


class Spell(NamedTuple):
    """Some rounds in which each sensor spoke once. Bytes and CPU are for each reading."""

    written: float
    cpu_seconds: float
    delays: list[float]
    resident: int

    @property
    def tail(self) -> float:
        return float(np.percentile(self.delays, 99))

    def figures(self) -> list[str]:
        delays = [f"{1000 * delay:,.1f}" for delay in np.percentile(self.delays, [50, 99, 100])]
        return [f"{self.written / KB:.1f}", f"{self.cpu_seconds * 1e6:.0f}", *delays, f"{self.resident / MB:,.0f}"]


class Fleet:
    """A topic of readings and a job on it, which may be stopped and started again."""

    def __init__(self, sensors: int, period: float, source: Topic, output: Topic, flags: dict[str, object]) -> None:
        self.sensors, self.period, self.source, self.output = sensors, period, source, output
        self.port, self.steps = free_port(), 0
        self.flags = flags | {"input": source, "output": output, "listen": self.port}

    @contextmanager
    def caught_up(self, program: Program, steps: int) -> Iterator[Popen]:
        """The job, once it has forecast a backlog and stored all that came of it."""
        with running(program, **self.flags) as job:
            for first in range(0, steps, STEPS_TOGETHER):
                self.steps = min(first + STEPS_TOGETHER, steps)
                self.source.fill(sorted(WarmWorkload(self.sensors, self.steps).messages(first), key=itemgetter(0)))
            self.await_metric(job, "sigaut_forecasts_total", self.sensors * steps)
            if self.flags["state"]:
                self.await_snapshot(job)
            yield job

    def await_snapshot(self, job: Popen) -> None:
        began = time.monotonic()
        self._await(job, "sigaut_snapshot_age_seconds", lambda age: age < time.monotonic() - began)

    def await_metric(self, job: Popen, name: str, least: int) -> None:
        self._await(job, name, lambda value: value >= least)

    def _await(self, job: Popen, name: str, is_met: Callable[[float], bool]) -> None:
        deadline = time.monotonic() + PATIENCE
        while (value := metrics(self.port).get(name)) is None or not is_met(value):
            if job.poll() is not None or time.monotonic() > deadline:
                raise JobFailed(f"{name} stayed at {value}")
            time.sleep(0.1)

    def speak(self, job: Popen, rounds: int) -> Spell:
        first, self.steps = self.steps, self.steps + rounds
        messages = list(WarmWorkload(self.sensors, self.steps).messages(first))
        process, subscriber = psutil.Process(job.pid), Subscriber(self.output, job, self.output.ends())
        with closing(subscriber.consumer):
            written, cpu = process.io_counters().write_bytes, cpu_seconds(job)
            delays = timed_delays(self.source, subscriber, messages, first, self.sensors / self.period)
            written, cpu = process.io_counters().write_bytes - written, cpu_seconds(job) - cpu
        return Spell(written / len(messages), cpu / len(messages), delays, process.memory_info().rss)


@contextmanager
def _fleet(lab: Lab, sensors: int, period: float, recovery: bool) -> Iterator[Fleet]:
    """A smaller scale shortens time, and keeps the readings a second."""
    scale = min(lab.scale, 1)
    with lab.topic() as source, lab.topic() as output, lab.scratch() as folder:
        flags = {"state": folder / "state" if recovery else None, "snapshot_interval": SNAPSHOT_SECONDS * scale}
        yield Fleet(max(round(sensors * scale), 1), period * scale, source, output, flags)


def fleet(lab: Lab) -> None:
    """10,000 grown sensors that each speak once between snapshots."""
    cases = {"off": (lab.warm(), False, 3), "on": (lab.warm(), True, 6)}  # with the rounds that are measured
    if lab.baseline:
        cases["on, baseline"] = lab.warm(lab.baseline), True, 3
    spells = {}
    for name, (program, recovery, rounds) in cases.items():
        with _fleet(lab, 10_000, SNAPSHOT_SECONDS, recovery) as sensors, sensors.caught_up(program, PAST_STEPS) as job:
            sensors.speak(job, 1)  # so that each snapshot from here on has a whole round to store
            spells[name] = sensors.speak(job, rounds)
    off, on, baseline = spells["off"], spells["on"], spells.get("on, baseline")
    cpu = on.cpu_seconds / off.cpu_seconds
    notes = [
        verdict("at most 4 KB written a reading", on.written <= 4 * KB),
        verdict(f"at most 1.5 times the CPU of no recovery (it is {cpu:.2f})", cpu <= 1.5),
    ]
    if baseline:
        tail = on.tail / baseline.tail
        notes.append(verdict(f"at most a tenth of the baseline's 99th percentile (it is {tail:.3f})", tail <= 0.1))
    else:
        notes.append("Give --baseline to compare the 99th percentile with an earlier release's.")
    title = f"{sensors.sensors:,} grown sensors, each speaking every {sensors.period:g} s"
    show_table(
        title, ["Recovery", *FIGURES], [[name, *each.figures()] for name, each in spells.items()], " ".join(notes)
    )


def large(lab: Lab) -> None:
    """100,000 grown sensors that speak once a minute, in one process with recovery. It needs 8 GB of memory."""
    spells = {}
    with _fleet(lab, 100_000, 60, recovery=True) as sensors:
        with sensors.caught_up(lab.warm(), LOGGED_STEPS) as job:
            spells["running"] = sensors.speak(job, 2)
            stop = _seconds_to_stop(job)
        on_disk = sum(path.stat().st_size for path in sensors.flags["state"].rglob("*"))
        began = time.monotonic()
        with running(lab.warm(), **sensors.flags) as job:
            sensors.await_metric(job, "sigaut_sensors", sensors.sensors)
            restart = time.monotonic() - began
            spells["just restarted"] = sensors.speak(job, 1)
    notes = [f"A stop took {stop:.1f} s and a restart {restart:.1f} s. The state directory has {on_disk / MB:,.0f} MB."]
    for name, spell in spells.items():
        notes.append(verdict(f"no reading a quarter of a round late, {name}", max(spell.delays) < sensors.period / 4))
    note = " ".join(notes)
    title = f"{sensors.sensors:,} grown sensors, each speaking every {sensors.period:g} s, with recovery"
    show_table(title, ["While", *FIGURES], [[name, *spell.figures()] for name, spell in spells.items()], note)
    _show_a_million(sensors.sensors, spells["running"], max(each.resident for each in spells.values()), on_disk)


def _show_a_million(sensors: int, spell: Spell, resident: int, on_disk: int) -> None:
    times, rate = 1e6 / sensors, 1e6 / 60
    rows = [
        ["Processes", f"{times:.0f}"],
        ["Cores kept busy", f"{rate * spell.cpu_seconds:.1f}"],
        ["Memory, GB", f"{times * resident / GB:.0f}"],
        ["State on disk, GB", f"{times * on_disk / GB:.0f}"],
        ["Writes, MB a second", f"{rate * spell.written / MB:.0f}"],
    ]
    show_table("A million that speak once a minute, by multiplication", ["What", "Needed"], rows)


def _seconds_to_stop(job: Popen) -> float:
    began = time.monotonic()
    job.terminate()
    if job.wait(PATIENCE):
        raise JobFailed(f"it stopped with status {job.returncode}")
    return time.monotonic() - began
