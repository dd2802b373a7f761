"""Run a job from start to end, as `sigaut run` does."""

import logging
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, closing, nullcontext
from functools import partial
from pathlib import Path

from sigaut_connectors.errors import RunError, UsageError
from sigaut_core.errors import PluginError
from sigaut_flows.dataflow import build_flow
from sigaut_flows.engine import execute
from sigaut_flows.engine.recovery_db import STORE
from sigaut_flows.job import progress, state_directory
from sigaut_flows.job.shutdown import StoppedEarly, leaving_if_peers_stay, stopping_on_signals
from sigaut_flows.process.status import Status
from sigaut_flows.process.worker import Prepare, StopFlag, Worker
from sigaut_flows.sensors.sensor import Sensor
from sigaut_flows.settings.job import JobSettings, host_and_port
from sigaut_flows.settings.load import Settings
from sigaut_flows.steps.endpoints.table import endpoint
from sigaut_flows.steps.outputs import check_addresses
from sigaut_flows.storage.context import SensorKind

log = logging.getLogger(__name__)


def run(settings: Settings, sensors: SensorKind = Sensor) -> Status:
    """Run to the end of the input or to a signal, and give the final counts."""
    job, stop = settings.job, StopFlag()
    check_addresses(settings)
    _check_model(settings, sensors)
    prepare = partial(_prepare, settings, sensors)
    with ExitStack() as stack:
        stack.enter_context(stopping_on_signals(stop))
        if job.state is not None and not job.process_id:
            stack.enter_context(state_directory.claimed(Path(job.state), settings))
        try:
            status = _supervise(job, stop, prepare) if job.processes > 1 else _run_here(job, stop, prepare)
        except StoppedEarly:
            status = Status()
    progress.conclude(job, status, stopped=stop.is_set())
    return status


def _run_here(job: JobSettings, stop: StopFlag, prepare: Prepare) -> Status:
    worker = Worker(job.process_id or 0, len(job.addresses) or 1, stop)
    with _served(job, worker.report, stop), progress.logged(worker.report):
        start = prepare(worker)
        if worker.count > 1:
            log.info("process %d of %d is waiting for the others", worker.index, worker.count)
        with leaving_if_peers_stay(worker) if worker.count > 1 else nullcontext():
            start([host_and_port(address) for address in job.addresses])
    return worker.report()


def _supervise(job: JobSettings, stop: StopFlag, prepare: Prepare) -> Status:
    from sigaut_flows.job.supervisor import Supervisor

    workers = [Worker(index, job.processes, stop) for index in range(job.processes)]
    if not endpoint(job.source).partitioned and not endpoint(job.output).partitioned:
        # Process 0 has the reading to do, so the last one takes the writing.
        for worker in workers:
            worker.writer, worker.written = job.processes - 1, workers[0].written
    supervisor = Supervisor(workers, prepare)
    with closing(supervisor), _served(job, supervisor.status, stop), progress.logged(supervisor.status):
        supervisor.wait()
    return supervisor.status()


def _prepare(settings: Settings, sensors: SensorKind, worker: Worker) -> Callable[[list[tuple[str, int]]], None]:
    job = settings.job
    worker.recovers = job.state is not None
    store = None
    if job.state is not None:
        # Process 0 keeps every partition, so no rescale has files to move. Bytewax wants a folder of the others too.
        store = Path(job.state, "no-store" if job.process_id else STORE)
        store.mkdir(parents=True, exist_ok=True)
    try:
        flow = build_flow(settings, sensors, worker)
    except RunError as error:
        raise StoppedEarly(str(error)) if worker.stop.is_set() else error from None
    return partial(execute.execute, flow, job.snapshot_interval, store, worker.index)


def _served(job: JobSettings, status: Callable[[], Status], stop: StopFlag) -> AbstractContextManager[None]:
    if job.listen is None:
        return nullcontext()
    from sigaut_flows.job.monitor import Monitor, serving

    return serving(job.listen, Monitor(job, status, stop))


def _check_model(settings: Settings, sensors: SensorKind) -> None:
    """Settings from which no sensor can be built are refused before anything is touched."""
    try:
        if settings.sensor.model.plugins:
            from sigaut_core.single.build_parts import check_plugins

            check_plugins(settings.sensor.model.automata)
        sensors("trial", settings.sensor)
    except (ValueError, PluginError) as error:
        raise UsageError(str(error)) from None
