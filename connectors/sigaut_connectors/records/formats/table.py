"""Every output format, by its name in --output-format."""

from pathlib import PurePath

from sigaut_connectors.records.formats.base import Msgpack, OutputFormat
from sigaut_connectors.records.formats.csv import Csv
from sigaut_connectors.records.formats.influx import Influx, InfluxWithReadings

OUTPUT_FORMATS: dict[str, type[OutputFormat]] = {
    "json": OutputFormat,
    "msgpack": Msgpack,
    "csv": Csv,
    "influx": Influx,
    "influx-with-readings": InfluxWithReadings,
}

NEVER_WRITTEN = (".tsv", ".xlsx", ".xls", ".parquet", ".gz", ".zip", ".avro")


def name_mismatch(path: str, name: str, can_choose: bool = True) -> str | None:
    """A warning, if a file of this name would be taken for something other than the format `name`."""
    suffix = PurePath(path).suffix.lower()
    meant = [other for other, kind in OUTPUT_FORMATS.items() if suffix in kind.suffixes]
    if name in meant or not (meant or suffix in NEVER_WRITTEN):
        return None
    advice = f"give --output-format {meant[0]}" if meant and can_choose else "give it another name"
    return f"{path} is written as {name}, which its name does not suggest; {advice}"
