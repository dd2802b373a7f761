"""Every kind of source and sink, by the scheme of its address."""

from sigaut_connectors.errors import UsageError
from sigaut_flows.steps.endpoints.base import Endpoint
from sigaut_flows.steps.endpoints.file import FileEndpoint
from sigaut_flows.steps.endpoints.kafka import KafkaEndpoint

ENDPOINTS: dict[str, type[Endpoint]] = {
    "": FileEndpoint,
    "kafka://": KafkaEndpoint,
}


def endpoint(address: str) -> Endpoint:
    """It opens nothing, so it may be called before the processes are forked."""
    name, separator, _ = address.partition("://")
    scheme = name + separator if separator else ""
    if scheme not in ENDPOINTS:
        raise UsageError(f"{scheme} is not known; give {' or '.join(kind.form for kind in ENDPOINTS.values())}")
    return ENDPOINTS[scheme](address)
