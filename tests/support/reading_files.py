"""What the tests of files share."""

import time
from datetime import UTC, datetime, timedelta

from sigaut_connectors.files.source import file_source, read_file
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.messages import DeadLetter
from sigaut_connectors.tables.settings import TableSettings


def settings(**options):
    table = {name: options.pop(name) for name in list(options) if name in TableSettings.__struct_fields__}
    return InputSettings(**options), TableSettings(**table)


def write(folder, content, name="log.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return str(path)


def items(folder, content, name="log.csv", **options):
    return list(read_file(write(folder, content, name), *settings(**options)))


def brief(item):
    """A reading as (sensor, time in UTC, value or None), and a dead letter as (reason, line)."""
    if isinstance(item, DeadLetter):
        return item.reason, item.position
    moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(microseconds=item.ts // 1000)
    text = moment.replace(tzinfo=None).isoformat(" ")
    return item.sensor, text.removesuffix(":00"), item.value if item.value == item.value else None


def read(folder, content, name="log.csv", **options):
    return [brief(item) for item in items(folder, content, name, **options)]


def warnings(caplog):
    return [record.getMessage() for record in caplog.records if record.levelname == "WARNING"]


def partition(path, state=None, **options):
    return file_source(path, *settings(**options)).build_part("in", "file", state)


def drain(part):
    """Each batch, with the snapshot taken after it."""
    steps = []
    while True:
        try:
            steps.append((list(part.next_batch()), part.snapshot()))
        except StopIteration:
            return steps


def poll(part, until):
    """Ask for batches when the partition wants to be asked, as Bytewax does."""
    deadline = time.monotonic() + 60
    while not until(batch := part.next_batch()):
        assert not batch and time.monotonic() < deadline
        time.sleep(max(0, part.next_awake().timestamp() - time.time()))
    return batch


def flat(steps):
    return [item for batch, _ in steps for item in batch]
