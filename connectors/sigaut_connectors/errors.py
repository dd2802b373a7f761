"""Errors that a person can act on. The command line prints them without a traceback."""


class UsageError(ValueError):
    """Bad usage or unusable input: exit status 2."""


class RunError(RuntimeError):
    """A failure while running: exit status 1."""


class StoppedEarly(RunError):
    """The signal came while the job was still waiting for its brokers, so there is nothing to save."""
