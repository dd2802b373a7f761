"""The flows that are measured, each as a whole process."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from tempfile import TemporaryFile
from typing import NamedTuple

OURS, CEILING, SNARIMAX, HOLT_WINTERS = "sigaut", "no model", "SNARIMAX", "HoltWinters"
FLOWS = {
    OURS: ("sigaut_flows", "run"),
    CEILING: ("benchmarks.speed.ceiling", "run"),
    SNARIMAX: ("benchmarks.speed.river_flow", "snarimax"),
    HOLT_WINTERS: ("benchmarks.speed.river_flow", "holt-winters"),
}

Program = str | list[str]
"""One of FLOWS, or the start of a command line."""


class JobFailed(RuntimeError):
    pass


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_bytes: int


@contextmanager
def running(flow: Program, **flags: object) -> Iterator[subprocess.Popen]:
    """A flag that is None is left out. Whatever still runs at the end is killed."""
    command = [sys.executable, "-m", *FLOWS[flow]] if isinstance(flow, str) else list(flow)
    for name, value in flags.items():
        flag = "--" + name.replace("_", "-")
        command += [] if value is None else [flag] if value is True else [flag, str(value)]
    plain = {name: value for name, value in os.environ.items() if not name.startswith("SIGAUT_")}
    with TemporaryFile("w+") as log, subprocess.Popen(command, env=plain, stderr=log, start_new_session=True) as job:
        try:
            yield job
        except JobFailed as error:
            log.seek(0)
            raise JobFailed(f"{' '.join(command)}: {error}\n{log.read()[-2000:]}") from None
        finally:
            if job.poll() is None:
                with suppress(ProcessLookupError):
                    os.killpg(job.pid, signal.SIGKILL)


def run_to_end(flow: Program, **flags: object) -> Cost:
    start = time.perf_counter()
    with running(flow, **flags) as job:
        _, status, usage = os.wait4(job.pid, 0)
        seconds, job.returncode = time.perf_counter() - start, os.waitstatus_to_exitcode(status)
        if job.returncode:
            raise JobFailed(f"it ended with status {job.returncode}")
    return Cost(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
