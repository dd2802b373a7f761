"""Run a job from start to end, as `sigaut run` does."""

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from functools import partial
from pathlib import Path

from sigaut_connectors.errors import RunError, StoppedEarly, UsageError
from sigaut_core.errors import PluginError
from sigaut_core.settings import HORIZON
from sigaut_flows.dataflow import build_flow
from sigaut_flows.engine import execute
from sigaut_flows.job import hosts, progress, state_directory
from sigaut_flows.job.lanes import lanes_for
from sigaut_flows.job.shutdown import leaving_if_peers_stay, stopping_on_signals
from sigaut_flows.job.state_directory import Store
from sigaut_flows.process.status import Status
from sigaut_flows.process.worker import Start, StopFlag, Worker
from sigaut_flows.sensors.sensor import Sensor
from sigaut_flows.settings.job import JobSettings, host_and_port
from sigaut_flows.settings.load import Settings
from sigaut_flows.settings.rule_use import watching_rules
from sigaut_flows.steps.endpoints.table import endpoint
from sigaut_flows.steps.outputs import check_addresses
from sigaut_flows.storage.context import SensorKind
from sigaut_flows.storage.shard import deal_shards

log = logging.getLogger(__name__)

READING_COST = 0.14  # of a file, less that of writing one, over that of forecasting at the default horizon


def run(settings: Settings, sensors: SensorKind = Sensor) -> Status:
    """Run to the end of the input or to a signal, and give the final counts."""
    job, stop = settings.job, StopFlag()
    check_addresses(settings)
    _check_model(settings, sensors)
    prepare = partial(_prepare, settings, sensors)
    with stopping_on_signals(stop):
        try:
            status = (_supervise if job.processes > 1 else _run_here)(settings, stop, prepare)
        except StoppedEarly:
            status = Status()
    progress.conclude(job, status, stopped=stop.is_set())
    return status


def _run_here(settings: Settings, stop: StopFlag, prepare: Callable[[Store, Worker], Start]) -> Status:
    job = settings.job
    worker = Worker(job.process_id or 0, len(job.addresses) or 1, stop)
    with _served(job, worker.report, stop), _logged(settings, worker.report), _claimed(settings, stop) as store:
        start = prepare(store, worker)
        if worker.count > 1 and store.folder is None:
            log.info(hosts.WAITING, worker.index, worker.count)
        with leaving_if_peers_stay(worker) if worker.count > 1 else nullcontext():
            start([host_and_port(address) for address in job.addresses])
    return worker.report()


def _supervise(settings: Settings, stop: StopFlag, prepare: Callable[[Store, Worker], Start]) -> Status:
    from sigaut_flows.job.supervisor import Supervisor

    job = settings.job
    workers = [Worker(index, job.processes, stop) for index in range(job.processes)]
    if not endpoint(job.source).partitioned and not endpoint(job.output).partitioned:
        # Process 0 has the reading to do, so it gets fewer sensors, and the last process takes the writing.
        owners = deal_shards(job.processes, READING_COST * min(HORIZON / settings.sensor.horizon, 1))
        for worker in workers:
            worker.owners, worker.writer, worker.written = owners, job.processes - 1, workers[0].written
    # Every process lists all the partitions, and Bytewax deals them out.
    with _claimed(settings, stop) as store:
        supervisor = Supervisor(workers, partial(prepare, store))
        with closing(supervisor), _served(job, supervisor.status, stop), _logged(settings, supervisor.status):
            supervisor.wait()
    return supervisor.status()


def _claimed(settings: Settings, stop: StopFlag) -> AbstractContextManager[Store]:
    job = settings.job
    if job.state is None:
        return nullcontext(Store(None, lanes_for(settings)))
    if len(job.addresses) > 1:
        return hosts.joined(Path(job.state), settings, stop)
    return state_directory.claimed(Path(job.state), settings)


def _prepare(settings: Settings, sensors: SensorKind, store: Store, worker: Worker) -> Start:
    worker.recovers, worker.lanes = store.folder is not None, store.lanes
    try:
        flow = build_flow(settings, sensors, worker)
    except RunError as error:
        raise StoppedEarly(str(error)) if worker.stop.is_set() else error from None
    plugins = any(variant.model.plugins for variant in settings.sensor.variants)
    return partial(execute.execute, flow, settings.job.snapshot_interval, store.folder, worker.index, plugins=plugins)


@contextmanager
def _logged(settings: Settings, status: Callable[[], Status]) -> Iterator[None]:
    with progress.logged(status), watching_rules(settings.sensor, lambda: status().counts):
        yield


def _served(job: JobSettings, status: Callable[[], Status], stop: StopFlag) -> AbstractContextManager[None]:
    if job.listen is None:
        return nullcontext()
    from sigaut_flows.job.monitor import Monitor, serving

    return serving(job.listen, Monitor(job, status, stop))


def _check_model(settings: Settings, sensors: SensorKind) -> None:
    """Settings from which no sensor can be built are refused before anything is touched."""
    try:
        for variant in settings.sensor.variants:
            if variant.model.plugins:
                from sigaut_core.single.build_parts import check_plugins

                check_plugins(variant.model)
            sensors("trial", variant)
    except (ValueError, PluginError) as error:
        raise UsageError(str(error)) from None
