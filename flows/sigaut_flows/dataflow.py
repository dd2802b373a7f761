"""The built-in dataflow. Its step ids are part of the state directory's format."""

from typing import Any

import bytewax.operators as op
from bytewax.dataflow import Dataflow, Stream

from sigaut_flows.engine.recovery_db import FLOW_ID, READ_STEP, ROSTER_STEP, STORE_STEP
from sigaut_flows.engine.routing import routing_keys
from sigaut_flows.process import logs
from sigaut_flows.process.worker import Worker
from sigaut_flows.sensors.sensor import Sensor
from sigaut_flows.settings.fingerprint import fingerprint
from sigaut_flows.settings.load import Settings, load_settings
from sigaut_flows.steps.backpressure import Backpressure
from sigaut_flows.steps.batches import Batch, BatchOutput, Departing
from sigaut_flows.steps.by_sensor import forecast_by_sensor
from sigaut_flows.steps.forecasting import Forecasting
from sigaut_flows.steps.intake import Intake
from sigaut_flows.steps.outputs import write_outputs
from sigaut_flows.steps.packing import Packer
from sigaut_flows.steps.process_sink import ProcessSink
from sigaut_flows.steps.storing import SensorStore
from sigaut_flows.storage.context import SensorContext, SensorKind


def build_flow(settings: Settings, sensors: SensorKind = Sensor, worker: Worker | None = None) -> Dataflow:
    """`sensors` is the class that turns one sensor's readings into records. With no `worker`, Bytewax runs the flow."""
    is_ours = worker is not None
    forecast = _forecast_by_process if is_ours else forecast_by_sensor
    worker = worker or Worker()
    context = SensorContext(settings.sensor, sensors, worker.counters, settings.job.first_seq)
    backpressure = Backpressure(worker, fingerprint(settings.sensor))
    dataflow, intake = Dataflow(FLOW_ID), Intake(settings, worker, backpressure)

    batches = op.input(READ_STEP, dataflow, intake)
    refused = op.map("refuse", batches, lambda batch: ("", batch.refused))
    outputs = op.map("pack", op.merge("merge", forecast(batches, context, worker), refused), Packer(worker).pack)

    write_outputs(outputs, settings, worker)
    if is_ours and worker.recovers:
        roster_rows = op.flat_map("roster_rows", batches, lambda batch: batch.roster_rows)
        op.output(ROSTER_STEP, roster_rows, intake.add_roster_sink())
    if worker.count > 1:
        receipts = op.flat_map("sign", outputs, backpressure.receipts)
        op.output("receipts", receipts, ProcessSink(worker, backpressure.receive))
    return dataflow


def _forecast_by_process(
    batches: Stream[Batch], context: SensorContext, worker: Worker
) -> Stream[tuple[str, BatchOutput]]:
    keys, store = routing_keys(worker.count), SensorStore(context, worker)

    def deal(batch: Batch) -> list[tuple[str, Any]]:
        return [(keys[to], share if to == worker.index else Departing(share)) for to, share in batch.shares.items()]

    outputs = op.stateful_batch("work", op.flat_map("deal", batches, deal), lambda _: Forecasting(worker, store.slot))
    if worker.recovers:
        op.output(STORE_STEP, op.flat_map("due_rows", outputs, store.due_rows), store)
    return outputs


def flow(config: str | None = None, **given: object) -> Dataflow:
    """For `python -m bytewax.run sigaut_flows.dataflow`. Settings come from arguments, variables and `config`."""
    settings = load_settings(given, config)
    logs.configure(settings.job)
    return build_flow(settings)
