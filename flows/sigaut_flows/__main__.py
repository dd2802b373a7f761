"""Where `sigaut` and `python -m sigaut_flows` start. It imports nothing of ours until signals are seen to."""

import os
import signal
import sys

INTERRUPTED = 130


def main() -> None:
    job_signals = (signal.SIGTERM, signal.SIGINT) if sys.argv[1:2] == ["run"] else ()
    for number in job_signals:
        signal.signal(number, lambda *_: os._exit(0))  # until the job is loaded there is nothing to save
    try:
        from sigaut_flows.cli import app

        app.main()
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    finally:
        for number in job_signals:
            signal.signal(number, signal.SIG_IGN)  # the job has ended, and its exit status stands


if __name__ == "__main__":
    main()
