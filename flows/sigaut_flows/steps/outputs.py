"""The last step: each stream that a job makes goes to its own address."""

from sigaut_connectors.errors import UsageError
from sigaut_connectors.records.encoder import encode_dead_letter
from sigaut_flows.process.worker import Worker
from sigaut_flows.settings.load import Settings
from sigaut_flows.steps.endpoints.base import BatchOutputs, OutputStream
from sigaut_flows.steps.endpoints.table import endpoint


def _record_end(settings: Settings) -> bytes:
    return b"\n" if settings.sensor.output_format == "json" else b""


STREAMS = (
    OutputStream("records", "output", "records", "record_places", line_end=_record_end),
    OutputStream("dead_letters", "dead_letter", "letters", "letter_places", encode_dead_letter, encode_dead_letter),
)


def write_outputs(outputs: BatchOutputs, settings: Settings, worker: Worker) -> None:
    for stream in STREAMS:
        if (address := stream.address(settings)) is not None:
            endpoint(address).add_sink(stream, outputs, settings, worker)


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
