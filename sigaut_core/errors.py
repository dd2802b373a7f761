"""Errors of the core."""


class SnapshotError(ValueError):
    """A snapshot is truncated, damaged, from a newer release, or needs a plugin that was not given.

    >>> from sigaut_core import Forecaster
    >>> try:
    ...     Forecaster.from_bytes(Forecaster().to_bytes()[:-10])
    ... except SnapshotError as error:
    ...     print(error)
    the snapshot is truncated or damaged (...); restore it from a backup
    """


def damaged(fault: str) -> SnapshotError:
    return SnapshotError(f"the snapshot is damaged ({fault}); restore it from a backup or start this sensor afresh")


def require(condition: object, fault: str) -> None:
    """Refuse a snapshot whose contents break `condition`."""
    if not condition:
        raise damaged(fault)


class PluginError(RuntimeError):
    """A user's plugin cannot be loaded, raised an exception, or broke a rule. The reading is not at fault.

    >>> from sigaut_core.plugins import check_plugin
    >>> try:
    ...     check_plugin("collections:Counter")
    ... except PluginError as error:
    ...     print(error)
    the plugin collections:Counter must derive from Classifier or WindowClassifier of sigaut_core.plugins to serve there
    """
