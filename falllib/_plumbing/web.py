"""Why a web request failed, and when to try it again."""

import time
from contextlib import suppress
from email.utils import parsedate_to_datetime

from requests import Response

_FIRST_LIMIT_PAUSE_S = 60


def cause_of(error: BaseException) -> str:
    """The innermost cause. The outer ones repeat the address, which may hold a secret."""
    return cause_of(error.__context__) if error.__context__ else str(error)


def asked_pause_s(answer: Response) -> float | None:
    """What ``Retry-After`` asks for, or else 0. None if asking again cannot help."""
    if answer.status_code < 500 and answer.status_code not in (408, 429):
        return None
    return _retry_after_s(answer) or 0


def rate_limit_pause_s(answer: Response, attempt: int) -> float | None:
    """How long to wait by GitHub's rule for rate limits. None if the answer is no such limit.

    The rule is in GitHub's page "Rate limits for the REST API". A limit comes as 429 or as 403.
    """
    if answer.status_code not in (403, 429):
        return None
    asked_s = _retry_after_s(answer)
    if asked_s is not None:
        return asked_s
    is_used_up = answer.headers.get("X-RateLimit-Remaining") == "0"
    reset = answer.headers.get("X-RateLimit-Reset", "")
    if is_used_up and reset.isdecimal():
        return int(reset) - time.time()
    if is_used_up or answer.status_code == 429 or _speaks_of_a_limit(answer):
        return _FIRST_LIMIT_PAUSE_S * 2 ** (attempt - 1)
    return None


def _speaks_of_a_limit(answer: Response) -> bool:
    with suppress(OSError):
        opening = next(answer.iter_content(10_000), b"")
        return b"rate limit" in opening.lower()
    return False


def _retry_after_s(answer: Response) -> float | None:
    asked = answer.headers.get("Retry-After", "")
    with suppress(ValueError):
        return float(asked)
    with suppress(ValueError, OverflowError):
        return parsedate_to_datetime(asked).timestamp() - time.time()
    return None
