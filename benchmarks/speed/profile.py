"""Where a reading's CPU time goes, by Linux's perf."""

import re
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

from benchmarks.markdown import show_table
from benchmarks.speed.jobs import CEILING, FLOWS, OURS, JobFailed
from benchmarks.speed.lab import Lab
from benchmarks.speed.throughput import HEADLINE
from benchmarks.speed.workload import Workload

SAMPLES_A_SECOND = 1000
START_UP, KERNEL, PYTHON = "Start-up", "Writing and paging, in the kernel", "Steps in plain Python, and Bytewax"
# The innermost frame whose module's path matches one of these names a sample's part.
PARTS = {
    "Model: members": r"sigaut_core/bank/members/",
    "Model: weights and quantiles": r"sigaut_core/bank/learning/",
    "Model: periods": r"sigaut_core/bank/periods/",
    "Model: anomaly score": r"sigaut_core/alerts/",
    "Model: the rest": r"sigaut_core/(?!native/|base/stored)",
    "Decoding": r"sigaut_connectors/(formats/|timestamps)",
    "Encoding": r"sigaut_connectors/records/",
    "Clock and sensor": r"sigaut_flows/(sensors|alerts)/",
    "Keying and batches": r"sigaut_flows/steps/",
}


def profile(lab: Lab) -> None:
    """The headline's CPU time by part of the flow, with and without the model. It needs perf."""
    if shutil.which("perf") is None:
        raise JobFailed("perf is not installed")
    workload, costs = lab.workload(*HEADLINE), {}
    for flow in (OURS, CEILING):
        start_up = _samples(lab, flow, Workload(1, 2))
        samples = _samples(lab, flow, workload) - start_up + Counter({START_UP: start_up.total()})
        costs[flow] = Counter({part: 1e6 * n / SAMPLES_A_SECOND / workload.readings for part, n in samples.items()})
    rows = [[part, *(f"{each[part]:.1f}" for each in costs.values())] for part in (*PARTS, PYTHON, KERNEL, START_UP)]
    rows.append(["All", *(f"{each.total():.1f}" for each in costs.values())])
    show_table(f"CPU µs a reading by part, file to file, {workload} readings", ["Part", *costs], rows)


def _samples(lab: Lab, flow: str, workload: Workload) -> Counter[str]:
    with lab.scratch() as folder:
        data = str(folder / "perf.data")
        record = ["perf", "record", "-q", "-e", "cpu-clock", "-F", str(SAMPLES_A_SECOND), "--call-graph", "dwarf,4096"]
        lab.file_to_file([*record, "-o", data, sys.executable, "-m", *FLOWS[flow]], workload)
        script = ["perf", "script", "-i", data, "-F", "ip,dso", "--no-inline"]
        stacks = subprocess.run(script, capture_output=True, text=True, check=True).stdout
    return Counter(_part(re.findall(r"\((.*)\)", stack)) for stack in stacks.split("\n\n") if stack.strip())


def _part(modules: list[str]) -> str:
    """`modules` has the file of each frame, innermost first."""
    for module in modules:
        if part := next((part for part, pattern in PARTS.items() if re.search(pattern, module)), None):
            return part
    return KERNEL if Path(modules[0]).name.startswith("[kernel") else PYTHON
