"""Post alerts in the background, and keep trying for as long as there is hope."""

import html
import re
import ssl
import threading
import time
from itertools import count
from typing import Any
from urllib.parse import urlsplit

import requests

from falllib import __version__
from falllib._plumbing.errors import FalllibError
from falllib._plumbing.web import asked_pause_s, cause_of
from falllib.use.monitor.procedure import Emit

PATIENCE_S = 600.0
FIRST_PAUSE_S = 0.5
_LONGEST_OWN_PAUSE_S = 30
_LONGEST_PAUSE_S = 60
_TIMEOUT_S = 10


class Webhook:
    """Without a URL it does nothing."""

    def __init__(self, url: str | None, emit: Emit) -> None:
        if url is not None and not _is_web_address(url):
            raise FalllibError(
                "The value of --webhook is not a web address. Give one like https://host/path."
            )
        self._url = url
        self._emit = emit
        self._deliveries: list[threading.Thread] = []
        self.failed = False

    def post(self, alert: dict[str, Any]) -> None:
        """Each in a thread of its own, so that no alert waits behind one that is stuck."""
        if self._url:
            delivery = threading.Thread(target=self._deliver, args=(self._url, alert), daemon=True)
            delivery.start()
            self._deliveries.append(delivery)

    def close(self) -> None:
        """Wait for the deliveries under way."""
        for delivery in self._deliveries:
            delivery.join()

    def _deliver(self, url: str, alert: dict[str, Any]) -> None:
        body = alert | for_chats(alert["text"], url)
        deadline = time.monotonic() + PATIENCE_S
        for attempt in count(1):
            outcome = {"id": alert["id"], "time_s": alert["time_s"], "attempts": attempt}
            cause, asked_s = _post(url, body)
            if cause is None:
                return self._emit({"event": "delivered", **outcome})
            if asked_s is None or (left_s := deadline - time.monotonic()) <= 0:
                self.failed = True
                return self._emit({"event": "delivery_failed", **outcome, "error": cause})
            self._emit({"event": "delivery_delayed", **outcome, "error": cause})
            own_s = min(FIRST_PAUSE_S * 2 ** (attempt - 1), _LONGEST_OWN_PAUSE_S)
            time.sleep(min(max(own_s, asked_s), _LONGEST_PAUSE_S, left_s))


def _post(url: str, body: dict[str, Any]) -> tuple[str | None, float | None]:
    """Why it failed, if it did, and the pause before a new attempt, if one can help."""
    try:
        with requests.post(
            url,
            json=body,
            headers={"User-Agent": f"falllib/{__version__}"},
            timeout=_TIMEOUT_S,
            allow_redirects=False,  # a redirect would be followed with a GET, without the alert
            stream=True,
            verify=ssl.get_default_verify_paths().cafile or True,  # has a home server's own CA
        ) as answer:
            if answer.status_code < 300:
                return None, None
            said = " ".join(next(answer.iter_content(300), b"").decode(errors="replace").split())
            return f"HTTP {answer.status_code} {answer.reason} {said}".strip(), asked_pause_s(
                answer
            )
    except (OSError, ValueError) as error:
        return cause_of(error), 0


def for_chats(text: str, url: str) -> dict[str, Any]:
    """No chat may take a user's words for markup. Only Discord reads ``content``, but many besides
    Slack read ``text``, and they would show Slack's escapes.
    """
    content = re.sub(r"(?m)[\\*_~`|<>#\[\]]|^-", r"\\\g<0>", text)
    fields = {"content": content[:2000], "allowed_mentions": {"parse": []}}
    if urlsplit(url).hostname in ("hooks.slack.com", "hooks.slack-gov.com"):
        return fields | {"text": html.escape(text, quote=False), "mrkdwn": False}
    return fields


def _is_web_address(url: str) -> bool:
    try:
        requests.Request("POST", url).prepare()
    except ValueError:
        return False
    return bool(re.fullmatch(r"(?i)https?://\S+", url))
