"""Where a sensor's anomaly alerts open."""

from collections.abc import Iterable

from sigaut_connectors.messages import Reading
from sigaut_connectors.records.shapes import AlertRecord
from sigaut_flows.sensors.sensor import Sensor
from sigaut_flows.settings.sensor import SensorSettings


def anomaly_openings(readings: list[Reading], **settings: object) -> list[AlertRecord]:
    """The readings go through the Sensor that `sigaut run --alerts` would use."""
    sensor = Sensor(readings[0].sensor, SensorSettings().changed({"alert": True, **settings}))
    alerts = [each for each in sensor.feed(readings)[1] + sensor.flush()[1] if isinstance(each, AlertRecord)]
    return [alert for alert in alerts if (alert.kind, alert.state) == ("anomaly", "open")]


def each_minute(values: Iterable[float]) -> list[Reading]:
    return [Reading("sensor", 60 * 10**9 * step, float(value)) for step, value in enumerate(values)]
