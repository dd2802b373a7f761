"""python -m benchmarks.alerts [PART...] [--data FOLDER] [--scale S]"""

import argparse
import os
from pathlib import Path

from benchmarks.alerts import cost, injected, labelled, limits, noise

PARTS = ("labelled", "injected", "noise", "limits", "cost")


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure the alerts.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--data", default=os.environ.get("SIGAUT_TEST_DATA"), help="holds anomalies/ and series/")
    parser.add_argument("--scale", type=float, default=1.0, help="the share of the simulated readings to use")
    options = parser.parse_args()
    for part in options.parts or PARTS:
        if part not in PARTS:
            parser.error(f"there is no part {part!r}; give any of {', '.join(PARTS)}")
        elif part == "noise":
            noise.show(options.scale)
        elif part == "cost":
            cost.show(options.scale)
        elif options.data is None:
            print(f"\nSkipped {part}, which needs real series: give --data or set SIGAUT_TEST_DATA.")
        elif part == "labelled":
            labelled.show(Path(options.data, "anomalies"))
        elif part == "injected":
            injected.show(Path(options.data, "series"))
        else:
            limits.show(Path(options.data, "series"))


if __name__ == "__main__":
    main()
