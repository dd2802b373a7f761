"""Tell the failures that a person can act on from faults of the program."""

import functools
from collections import deque
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from sigaut_connectors.errors import RunError, UsageError
from sigaut_core.errors import PluginError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

RAISED_IN_STEPS: deque[Exception] = deque(maxlen=8)
"""In a cluster, Bytewax loses what a step raised, and reports only that its network threads ended."""


def keep_error(error: Exception) -> Exception:
    RAISED_IN_STEPS.append(error)
    return error


def record_step_error(step: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """For the functions that Bytewax calls."""

    @functools.wraps(step)
    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        try:
            return step(*arguments, **keywords)
        except StopIteration:
            raise
        except Exception as error:
            keep_error(error)
            raise

    return call


def expected_failure(error: BaseException) -> BaseException | None:
    """The failure to report without a traceback, if any. Bytewax wraps what a step raises, so look at causes too."""
    if isinstance(error, SystemExit):
        # Typer answers a closed pipe with status 1.
        return error.__context__ if isinstance(error.__context__, BrokenPipeError) else None
    cause: BaseException | None = error
    while cause is not None:
        if isinstance(cause, UsageError | RunError | PluginError | OSError):
            return cause
        cause = cause.__cause__
    return None


def exit_status(failure: BaseException) -> int:
    if isinstance(failure, BrokenPipeError):
        return 0  # the reader has all that it wanted
    wrong_path = FileNotFoundError | IsADirectoryError | NotADirectoryError | PermissionError
    return 2 if isinstance(failure, UsageError | wrong_path) else 1
