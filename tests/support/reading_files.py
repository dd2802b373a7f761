"""What the tests of files share."""

from datetime import UTC, datetime, timedelta

from sigaut_connectors.files.source import read_file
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
