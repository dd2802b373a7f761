"""A function of the user's that makes OAUTHBEARER tokens, as Amazon MSK needs for IAM."""

import inspect
import logging
import pkgutil
import time
from typing import Any

from sigaut_connectors.errors import RunError, UsageError

log = logging.getLogger("sigaut.kafka")

_MILLISECONDS_FROM = 1e11  # as seconds, this is the year 5138
_RETRY_SECONDS = 10.0


class TokenCallback:
    """librdkafka's `oauth_cb` for the function named `module:function`.

    The client loses what its callback raises, so the function is tried at once, when a failure can still be told.
    """

    def __init__(self, name: str, config: str | None) -> None:
        if ":" not in name:
            raise UsageError("the Kafka option oauth_cb must name a function, as module:function")
        try:
            self._function = pkgutil.resolve_name(name)
            self._takes_config = bool(inspect.signature(self._function).parameters)
        except Exception as error:  # importing runs the user's code
            raise UsageError(
                f"the Kafka option oauth_cb names {name}, which cannot be loaded: {type(error).__name__}: {error}. "
                "Install its module, or put its folder on PYTHONPATH"
            ) from None
        self._name = name
        self._latest = self._make(config)

    def __call__(self, config: str | None) -> tuple[Any, ...]:
        try:
            self._latest = self._make(config)
        except RunError as error:
            log.warning("%s. Keeping the last token, and trying again soon", error)
            return self._latest[0], time.time() + _RETRY_SECONDS, *self._latest[2:]  # the client asks before expiry
        return self._latest

    def _make(self, config: str | None) -> tuple[Any, ...]:
        try:
            made = self._function(config) if self._takes_config else self._function()
        except Exception as error:
            raise RunError(f"the token callback {self._name} failed: {type(error).__name__}: {error}") from None
        match made:
            case (str() as token, int() | float() as expiry, *principal_and_extensions):
                seconds = expiry / 1000 if expiry >= _MILLISECONDS_FROM else float(expiry)
                if seconds > time.time():
                    return token, seconds, *principal_and_extensions
        # The message leaves out what was returned, which may hold the token.
        raise RunError(f"the token callback {self._name} must return (token, expiry), with a Unix time that is to come")
