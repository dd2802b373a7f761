"""Run a dataflow on Bytewax, and make plain errors of the ways in which its Rust core fails."""

import atexit
import ctypes
import gc
import logging
import os
import sys
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from datetime import timedelta
from pathlib import Path

from bytewax.dataflow import Dataflow
from bytewax.recovery import RecoveryConfig
from bytewax.testing import cluster_main, run_main

from sigaut_connectors.errors import RunError
from sigaut_flows.engine.recovery_db import disk_full, is_short_of_room, store_failure
from sigaut_flows.process.failures import RAISED_IN_STEPS, expected_failure

log = logging.getLogger(__name__)

OBJECTS_BETWEEN_COLLECTIONS = 50_000
NEVER = 2**31 - 1
# In a cluster, Bytewax's main thread asks for the interpreter's lock all the time, only to look for signals.
CLUSTER_SWITCH_SECONDS = 0.02
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3


class PeerLost(RunError):
    """Another process of the cluster failed, and has more to say about it."""


def execute(
    flow: Dataflow, interval: float, store: Path | None, index: int, peers: list[tuple[str, int]], plugins: bool = False
) -> None:
    recovery = None if store is None else RecoveryConfig(store)
    addresses = [f"[{host}]:{port}" if ":" in host else f"{host}:{port}" for host, port in peers]
    epoch = timedelta(seconds=interval)
    with native_output_kept(store, has_peers=len(addresses) > 1), _collecting_rarely(plugins):
        if len(addresses) > 1:
            _keep_freed_memory()
            sys.setswitchinterval(CLUSTER_SWITCH_SECONDS)
            cluster_main(flow, addresses, index, epoch_interval=epoch, recovery_config=recovery)
        else:
            run_main(flow, epoch_interval=epoch, recovery_config=recovery)


def _keep_freed_memory() -> None:
    """A batch that changes process is copied several times, and glibc would map new pages for each copy."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(M_MMAP_THRESHOLD, 16 << 20)
        mallopt(M_TRIM_THRESHOLD, 64 << 20)


@contextmanager
def _collecting_rarely(plugins: bool) -> Iterator[None]:
    """Python's collector would stop the job for seconds to scan a large fleet, so it looks only at new objects.

    Our sensors hold no reference cycles. Those with `plugins` may, so then old objects are scanned too.
    """
    thresholds = gc.get_threshold()
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS, thresholds[1] if plugins else NEVER)
    atexit.register(gc.freeze)  # taking each sensor apart would make a stop take seconds longer
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


@contextmanager
def native_output_kept(store: Path | None, has_peers: bool = False) -> Iterator[None]:
    """Bytewax panics on any error, and its network code prints among our records. Keep both, to explain a failure."""
    os.environ["RUST_BACKTRACE"] = "0"  # slow to make, and never about our step
    heard: deque[str] = deque(maxlen=200)
    RAISED_IN_STEPS.clear()
    try:
        with _diverted(heard, has_peers):
            yield
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic is no Exception
        raise _explained(RAISED_IN_STEPS[0] if RAISED_IN_STEPS else error, heard, store) from None


def _explained(error: BaseException, heard: Sequence[str], store: Path | None) -> BaseException:
    if failure := expected_failure(error):
        return failure
    words = " ".join([*map(str, _chain(error)), *heard])
    if "error building timely communication" in words:
        return RunError(f"cannot join the cluster: {words.rpartition('pipeline')[2].strip(': ')}; check --addresses")
    if store is not None and (failure := store_failure(store, words)):
        return failure
    if "thread panic" not in words:
        log.error("a fault in sigaut or Bytewax", exc_info=error)
        return RunError(f"the dataflow failed: {words[:2000]}")
    # That is all that a cluster says, whatever went wrong in Bytewax itself.
    if store is not None and is_short_of_room(store):
        return disk_full(store)
    return PeerLost("another process of the cluster has failed. The last snapshot is intact; start them all again")


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__


@contextmanager
def _diverted(heard: deque[str], has_peers: bool) -> Iterator[None]:
    """Lead descriptors 1 and 2 into `heard`. What Python prints, a plugin for one, goes to standard error."""
    sys.stdout.flush()
    sys.stderr.flush()
    source, sink = os.pipe()
    saved = {descriptor: os.dup(descriptor) for descriptor in (1, 2)}
    listener = threading.Thread(target=_listen, args=(source, heard), name="native output", daemon=True)
    with open(os.dup(2), "w", buffering=1, errors="backslashreplace") as errors:
        try:
            with redirect_stderr(errors), redirect_stdout(errors):
                for descriptor in saved:
                    os.dup2(sink, descriptor)
                listener.start()
                yield
        except BaseException:
            if has_peers:
                # Network threads may panic until the process ends, so only Python gets standard error back.
                sys.stderr = open(saved[2], "w", buffering=1, errors="backslashreplace")  # noqa: SIM115
                saved[2] = os.open(os.devnull, os.O_WRONLY)
            raise
        finally:
            for descriptor, original in saved.items():
                os.dup2(original, descriptor)
                os.close(original)
            os.close(sink)
            listener.join(timeout=5)


def _listen(source: int, heard: deque[str]) -> None:
    with open(source, errors="replace") as lines:
        for line in filter(None, map(str.strip, lines)):
            log.debug("%s", line)
            heard.append(line)
