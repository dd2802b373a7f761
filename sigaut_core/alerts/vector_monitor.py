"""A vector sensor as one monitor for each component."""

from typing import Any

from sigaut_core.alerts.finding import Finding
from sigaut_core.alerts.monitor import Monitor, NumberMonitor, Scope, anomaly_score, set_anomaly
from sigaut_core.base.model import Model
from sigaut_core.forecast import Forecast


class VectorMonitor(Monitor):
    """It is as unusual as its most unusual component. A limit holds for each component."""

    STORED = ("components",)

    def __init__(self, length: int, has_states: bool) -> None:
        self.components = tuple(NumberMonitor(has_states) for _ in range(length))
        self.oddest = 0
        # Each component is one more chance of a false alarm. This is about log10(length), and the same on any host.
        self.allowance = 0.3 * (length.bit_length() - 1)

    def attach(self, model: Model, scope: Scope) -> None:
        for index, component in enumerate(self.components):
            component.attach_component(model, scope, index)

    def update(self, model: Model, value: Any) -> Forecast:
        values = value if isinstance(value, tuple) else (value,) * len(self.components)
        forecast = model.update(value)
        evidence = [component.observe(part) for component, part in zip(self.components, values, strict=True)]
        self.oddest = evidence.index(max(evidence))
        set_anomaly(forecast, anomaly_score(evidence[self.oddest] - self.allowance))
        for component in self.components:
            component.follow(forecast)
        return forecast

    def skip(self, steps: int) -> None:
        for component in self.components:
            component.skip(steps)

    def finding(self) -> Finding:
        return self.components[self.oddest].finding()._replace(component=self.oddest)
