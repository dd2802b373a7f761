"""The shape of each type of record, defined once. record.schema.json is made from it, and readers decode into it.

A new type is a class here and a place in `AnyRecord`. A field that defaults to UNSET is absent from some records.
"""

from typing import Annotated, Any, ClassVar, Literal

from msgspec import UNSET, Meta, Struct, UnsetType

RFC_3339_UTC = r"^[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9]{2}:[0-9]{2}:[0-9]{2}(\.([0-9]{3}){1,3})?Z$"

Text = Annotated[str, Meta(min_length=1)]
Count = Annotated[int, Meta(ge=0)]
Share = Annotated[float, Meta(ge=0, le=1)]
Time = Annotated[str, Meta(pattern=RFC_3339_UTC, extra_json_schema={"format": "date-time"})]
ForecastId = Annotated[str, Meta(pattern=":[0-9]+:f$")]
Value = Annotated[
    float | str | bool | list[float | None] | None, Meta(description="A number, a class or a vector; null is missing.")
]
Quantiles = Annotated[
    dict[str, Annotated[list[float | list[float]], Meta(min_length=1)]],
    Meta(min_length=1, description="For each level, one entry a step: a number, or a list for a vector sensor."),
]
Probabilities = Annotated[
    dict[str, Annotated[list[Share], Meta(min_length=1)]],
    Meta(description="For each class, its probability at each step."),
]
Chance = Annotated[Share, Meta(description="That any reading within the horizon is beyond the limit.")]
LikelyTime = Annotated[Time, Meta(description="When the limit is likely to be passed, if it is.")]
AlertKind = Literal["anomaly", "limit", "silent"]


class Shape(Struct, kw_only=True, gc=False):
    RULES: ClassVar[dict[str, Any]] = {}
    """JSON Schema for what the fields' types cannot say."""


class ForecastRecord(Shape, tag="forecast", kw_only=True):
    id: ForecastId
    sensor: Text
    seq: Count
    ts: Time
    value: Value
    count: Annotated[Count, Meta(description="The readings in a resampled window.")] | UnsetType = UNSET
    interval: Annotated[float, Meta(gt=0, description="Seconds from one step to the next.")] | None
    times: Annotated[list[Time], Meta(description="The steps' times, where they are uneven.")] | UnsetType = UNSET
    status: Literal["ok", "abstained"]
    reason: Annotated[str, Meta(examples=["warming_up", "new_state"])] | UnsetType = UNSET
    novelty: Share
    surprise: Annotated[float, Meta(ge=0)] | None
    skill: Annotated[float, Meta(le=1)] | None
    coverage: Share | None
    anomaly: Annotated[Share, Meta(description="How unusual the sensor's behaviour is.")] | UnsetType = UNSET
    chance_above: Chance | UnsetType = UNSET
    time_above: LikelyTime | UnsetType = UNSET
    chance_below: Chance | UnsetType = UNSET
    time_below: LikelyTime | UnsetType = UNSET
    quantiles: Quantiles | UnsetType = UNSET
    probabilities: Probabilities | UnsetType = UNSET

    RULES: ClassVar[dict[str, Any]] = {
        "if": {"properties": {"status": {"const": "ok"}}},
        "then": {
            "anyOf": [{"required": ["quantiles"]}, {"required": ["probabilities"]}],
            "properties": {"reason": False},
        },
        "else": {"required": ["reason"], "properties": {"quantiles": False, "probabilities": False}},
    }


class ReplacedState(Struct, gc=False):
    seq: Count
    was: str
    now: str


class Revision(Struct, gc=False):
    ts: Time
    was: Value
    now: Value


class CorrectionRecord(Shape, tag="correction", kw_only=True):
    id: Annotated[str, Meta(pattern=":[0-9]+:c$")]
    sensor: Text
    seq: Count
    ts: Time
    corrects: ForecastId
    estimated: Value
    observed: Value
    replaced: list[ReplacedState]
    revisions: list[Revision]


class DeadLetterRecord(Shape, tag="dead_letter", kw_only=True):
    reason: Text
    detail: Text
    sensor: str | None
    origin: Annotated[str, Meta(description="A file's path, or topic/partition.")]
    position: Annotated[int, Meta(description="A line number, or an offset.")]
    size: Annotated[Count, Meta(description="Of the original, in bytes.")]
    raw: Annotated[str, Meta(description="The original, if it is UTF-8 text.")] | UnsetType = UNSET
    raw_base64: bytes | UnsetType = UNSET
    truncated: bool | UnsetType = UNSET

    RULES: ClassVar[dict[str, Any]] = {"oneOf": [{"required": ["raw"]}, {"required": ["raw_base64"]}]}


class AlertRecord(Shape, tag="alert", kw_only=True):
    id: Annotated[str, Meta(pattern=":[0-9]+:(anomaly|limit|silent):(open|closed|closed:forgotten)$")]
    sensor: Text
    seq: Count
    ts: Time
    kind: AlertKind
    state: Literal["open", "closed"]
    message: Text
    cause: Annotated[str, Meta(examples=["jump", "erratic", "pattern", "stuck"])] | UnsetType = UNSET
    anomaly: Share | UnsetType = UNSET
    value: Value | UnsetType = UNSET
    expected: float | str | UnsetType = UNSET
    readings: Annotated[Count, Meta(description="For which the value has been stuck.")] | UnsetType = UNSET
    component: Annotated[Count, Meta(description="Of a vector, from 0.")] | UnsetType = UNSET
    side: Literal["above", "below"] | UnsetType = UNSET
    limit: float | UnsetType = UNSET
    chance: Chance | UnsetType = UNSET
    likely_ts: LikelyTime | UnsetType = UNSET
    within: Annotated[float, Meta(description="The horizon, or the silence allowed, in seconds.")] | UnsetType = UNSET
    last_ts: Annotated[Time, Meta(description="Of a silent sensor's last reading.")] | UnsetType = UNSET
    noticed_ts: Annotated[Time, Meta(description="Of the reading that showed it overdue.")] | UnsetType = UNSET
    closes: Annotated[str, Meta(description="The id of the alert that opened the episode.")] | UnsetType = UNSET
    opened_ts: Time | UnsetType = UNSET

    RULES: ClassVar[dict[str, Any]] = {
        "if": {"properties": {"state": {"const": "closed"}}},
        "then": {"required": ["closes", "opened_ts"]},
    }


AnyRecord = ForecastRecord | CorrectionRecord | DeadLetterRecord | AlertRecord
