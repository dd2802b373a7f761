"""Tell the failures that a person can act on from faults of the program."""

from sigaut_connectors.errors import RunError, UsageError


def expected_failure(error: BaseException) -> BaseException | None:
    """The failure to report without a traceback, if any. Bytewax wraps what a step raises, so look at causes too."""
    if isinstance(error, SystemExit):
        # Typer answers a closed pipe with status 1.
        return error.__context__ if isinstance(error.__context__, BrokenPipeError) else None
    cause: BaseException | None = error
    while cause is not None:
        if isinstance(cause, UsageError | RunError | OSError):
            return cause
        cause = cause.__cause__
    return None


def exit_status(failure: BaseException) -> int:
    if isinstance(failure, BrokenPipeError):
        return 0  # the reader has all that it wanted
    wrong_path = FileNotFoundError | IsADirectoryError | NotADirectoryError | PermissionError
    return 2 if isinstance(failure, UsageError | wrong_path) else 1
