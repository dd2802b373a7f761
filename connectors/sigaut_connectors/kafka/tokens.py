"""A function of the user's that makes OAUTHBEARER tokens, as Amazon MSK needs for IAM."""

import inspect
import pkgutil
from collections.abc import Callable
from typing import Any

from sigaut_connectors.errors import RunError, UsageError

_MILLISECONDS_FROM = 1e11  # as seconds, this is the year 5138


def token_callback(name: str) -> Callable[[str | None], tuple[Any, ...]]:
    """librdkafka's `oauth_cb` for the function named `module:function`."""
    if ":" not in name:
        raise UsageError("the Kafka option oauth_cb must name a function, as module:function")
    try:
        function = pkgutil.resolve_name(name)
        takes_config = bool(inspect.signature(function).parameters)
    except Exception as error:  # importing runs the user's code
        raise UsageError(
            f"the Kafka option oauth_cb names {name}, which cannot be loaded: {type(error).__name__}: {error}. "
            "Install its module, or put its folder on PYTHONPATH"
        ) from None

    def make_token(config: str | None) -> tuple[Any, ...]:
        try:
            made = function(config) if takes_config else function()
        except Exception as error:
            raise RunError(f"the token callback {name} failed: {type(error).__name__}: {error}") from None
        match made:
            case (str() as token, int() | float() as expiry, *principal_and_extensions):
                return (
                    token,
                    float(expiry / 1000 if expiry >= _MILLISECONDS_FROM else expiry),
                    *principal_and_extensions,
                )
        # The message leaves out what was returned, which may hold the token.
        raise RunError(f"the token callback {name} must return (token, expiry), with the expiry as a Unix time")

    return make_token
