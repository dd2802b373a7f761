"""Errors of the core."""


class SnapshotError(ValueError):
    """A snapshot is truncated, damaged, from a newer release, or needs a plugin that was not given."""


def damaged(fault: str) -> SnapshotError:
    return SnapshotError(f"the snapshot is damaged ({fault}); restore it from a backup or start this sensor afresh")


def require(condition: object, fault: str) -> None:
    """Refuse a snapshot whose contents break `condition`."""
    if not condition:
        raise damaged(fault)


class PluginError(RuntimeError):
    """A user's plugin cannot be loaded, raised an exception, or broke a rule. The reading is not at fault."""
