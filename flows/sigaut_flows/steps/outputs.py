"""The last step: each stream that a job makes goes to its own address."""

import bytewax.operators as op
from msgspec.structs import replace

from sigaut_connectors.errors import UsageError
from sigaut_connectors.records.alerts import encode_alert
from sigaut_connectors.records.dead_letters import encode_dead_letter, identify_dead_letter
from sigaut_flows.process.worker import Worker
from sigaut_flows.settings.load import Settings
from sigaut_flows.steps.batches import BatchOutput
from sigaut_flows.steps.endpoints.base import BatchOutputs, OutputStream
from sigaut_flows.steps.endpoints.table import endpoint

STREAMS = (
    OutputStream("records", "output", "records", "record_places", formatted=True),
    OutputStream(
        "dead_letters",
        "dead_letter",
        "letters",
        "letter_places",
        encode=encode_dead_letter,
        shorten=encode_dead_letter,
        identify=identify_dead_letter,
    ),
    OutputStream("alerts", "alerts", "alerts", "alert_places", encode=encode_alert),
)


def write_outputs(outputs: BatchOutputs, settings: Settings, worker: Worker) -> None:
    for stream in STREAMS:
        if (address := stream.address(settings)) is not None:
            endpoint(address).add_sink(stream, _converted(stream, outputs, settings), settings, worker)


def _converted(stream: OutputStream, outputs: BatchOutputs, settings: Settings) -> BatchOutputs:
    """Each process puts its own records into the stream's format."""
    if stream.format_name(settings) == "json":
        return outputs
    convert = stream.format(settings).convert

    def converted(output: BatchOutput) -> BatchOutput:
        records, places = [], []
        for (key, record), place in zip(getattr(output, stream.items), getattr(output, stream.places), strict=True):
            if encoded := convert(record):
                records.append((key, encoded))
                places.append(place)
        return replace(output, **{stream.items: records, stream.places: places})

    return op.map_value(f"format_{stream.name}", outputs, converted)


def check_addresses(settings: Settings) -> None:
    """No two may be the same: the job would empty its own input, read its own output, or mix two outputs in a file."""
    taken = dict.fromkeys(endpoint(settings.job.source).places(), "--input")
    for stream in STREAMS:
        if (address := stream.address(settings)) is None:
            continue
        sink = endpoint(address)
        for place in sink.places():
            first = taken.setdefault(place, stream.flag)
            if first != stream.flag and (first == "--input" or not sink.partitioned):
                raise UsageError(f"{first} and {stream.flag} are both {address}; give each its own")
