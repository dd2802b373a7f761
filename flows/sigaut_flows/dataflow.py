"""The built-in dataflow. Its step ids are part of the state directory's format."""

import bytewax.operators as op
from bytewax.dataflow import Dataflow

from sigaut_flows.engine.recovery_db import FLOW_ID, READ_STEP, SENSOR_STEP
from sigaut_flows.process import logs
from sigaut_flows.process.worker import Worker
from sigaut_flows.sensors.sensor import Sensor
from sigaut_flows.settings.fingerprint import fingerprint
from sigaut_flows.settings.load import Settings, load_settings
from sigaut_flows.steps.backpressure import Backpressure
from sigaut_flows.steps.batches import OpenOutputs
from sigaut_flows.steps.forecasting import Forecasting
from sigaut_flows.steps.intake import Intake
from sigaut_flows.steps.outputs import write_outputs
from sigaut_flows.steps.packing import Packer
from sigaut_flows.steps.process_sink import ProcessSink
from sigaut_flows.steps.sensor_slot import SensorKind


def build_flow(settings: Settings, sensors: SensorKind = Sensor, worker: Worker | None = None) -> Dataflow:
    """`sensors` is the class that turns one sensor's readings into records."""
    worker = worker or Worker()
    backpressure, open_outputs = Backpressure(worker, fingerprint(settings.sensor)), OpenOutputs()
    dataflow = Dataflow(FLOW_ID)

    batches = op.input(READ_STEP, dataflow, Intake(settings, worker, backpressure))
    readings = op.flat_map("key_by_sensor", batches, lambda batch: batch.groups)
    refused = op.map("refuse", batches, lambda batch: ("", batch.refused))
    forecasts = op.stateful_batch(
        SENSOR_STEP, readings, Forecasting(settings.sensor, sensors, worker, open_outputs).build
    )
    outputs = op.map("pack", op.merge("merge", forecasts, refused), Packer(worker, open_outputs).close)

    write_outputs(outputs, settings, worker)
    if worker.count > 1:
        op.output(
            "receipts", op.flat_map("sign", outputs, backpressure.receipts), ProcessSink(worker, backpressure.receive)
        )
    return dataflow


def flow(config: str | None = None, **given: object) -> Dataflow:
    """For `python -m bytewax.run sigaut_flows.dataflow`. Settings come from arguments, variables and `config`."""
    settings = load_settings(given, config)
    logs.configure(settings.job)
    return build_flow(settings)
