"""Speed and size, as ratios within one run. It takes about 40 minutes, and wants an idle machine."""

import argparse
import compileall
import os
import platform
import sys
import time
from contextlib import ExitStack
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.speed import fleet, footprint, live, profile, throughput
from benchmarks.speed.jobs import JobFailed
from benchmarks.speed.lab import Lab
from tests.broker.jars import NoBroker

RATES = (throughput.headline, profile.profile, throughput.processes, throughput.formats, throughput.recovery)
SCALING = (throughput.growth, throughput.files, footprint.size, footprint.memory, footprint.restart, footprint.light)
WITH_BROKER = (throughput.kafka, throughput.partitions, live.latency, live.idle, fleet.fleet, fleet.large)
PARTS = {part.__name__: part for part in (*RATES, *SCALING, *WITH_BROKER)}


def parse_options() -> argparse.Namespace:
    listing = "parts:\n" + "\n".join(f"  {name:12}{part.__doc__}" for name, part in PARTS.items())
    parser = argparse.ArgumentParser(
        "python -m benchmarks.speed", description=__doc__, epilog=listing, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help="all of them, if none is named")
    parser.add_argument("--scale", type=float, default=1.0, help="of the work; 0.01 checks that a part runs")
    parser.add_argument(
        "--baseline", type=Path, metavar="PYTHON", help="a Python that has an earlier release, for fleet"
    )
    options = parser.parse_args()
    if options.baseline and not options.baseline.is_file():
        parser.error(f"there is no {options.baseline}; give the bin/python of that release's environment")
    if unknown := [name for name in options.parts if name not in PARTS]:
        parser.error(f"there is no part {unknown[0]!r}; give any of {', '.join(PARTS)}")
    if not 0 < options.scale <= 100:
        parser.error("--scale must be above 0, and at most 100")
    return options


def _compile_to_bytecode() -> None:
    """As pip does for an installed package. From a checkout, each job might otherwise compile its modules anew."""
    for package in ("sigaut_core", "sigaut_connectors", "sigaut_flows", "benchmarks"):
        compileall.compile_dir(Path(find_spec(package).origin).parent, quiet=1)


def main() -> None:
    options, failed = parse_options(), []
    releases = ", ".join(f"{name} {version(name)}" for name in ("sigaut", "bytewax", "river"))
    machine = f"{os.cpu_count()} {platform.machine()} cores with a load of {os.getloadavg()[0]:.1f} at the start"
    print(f"{releases}, Python {platform.python_version()}; {machine}.")
    if options.scale < 1:
        print(f"At a scale of {options.scale:g}, start-up outweighs the work, and the verdicts mean little.")
    _compile_to_bytecode()
    with TemporaryDirectory(prefix="sigaut-bench-") as folder, ExitStack() as stack:
        lab = Lab(Path(folder), options.scale, stack, options.baseline)
        for name in (name for name in PARTS if name in (options.parts or PARTS)):
            start = time.monotonic()
            try:
                PARTS[name](lab)
            except (JobFailed, NoBroker) as error:
                print(f"{name} was not measured: {error}", file=sys.stderr)
                failed.append(name)
            print(f"[{name}: {time.monotonic() - start:.0f} s]", file=sys.stderr)
    if failed:
        sys.exit(f"not measured: {', '.join(failed)}")


if __name__ == "__main__":
    main()
