"""When two runs of a notebook cell agree."""

import re
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import Any

WIDGET = "application/vnd.jupyter.widget-view+json"
WIDGET_TEXT = "Run this notebook to use the widget."
_NUMBER = re.compile(r"(?<![\w.])([-+]?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]\d+)?)(?!\w)")
_SHARE = 0.05


def text_of(outputs: Sequence[Mapping[str, Any]]) -> str:
    """What a reader sees, less progress bars and the contents of images and widgets."""
    parts = []
    for output in outputs:
        data = output.get("data", {})
        if output.get("name") == "stdout":
            parts.append(output["text"])
        elif "image/png" in data:
            parts.append("[figure]")
        elif WIDGET in data:
            parts.append(WIDGET_TEXT)
        elif data:
            parts.append(data.get("text/markdown") or data["text/plain"])
    return "\n".join(parts)


def first_difference(expected: str, found: str) -> str | None:
    """Words must be the same, and numbers close."""
    for index, (old, new) in enumerate(zip_longest(_NUMBER.split(expected), _NUMBER.split(found))):
        if old is None or new is None:
            return "one output is longer than the other"
        if not (_close(old, new) if index % 2 else old.split() == new.split()):
            return f"expected {old.strip()!r}, found {new.strip()!r}"
    return None


def _close(expected: str, found: str) -> bool:
    """Within one last digit, plus 5% of the distance from 0 or 100, whichever is nearer.

    So 99.20 may become 99.25, and 110 false windows may become 116. Another processor rounds sums
    differently, which can move a borderline case or two.
    """
    old, new = (float(text.replace(",", "")) for text in (expected, found))
    last_digit = 10.0 ** -len(expected.partition(".")[2])
    scale = min(abs(old), 100 - old) if "." in expected and old <= 100 else abs(old)
    return abs(new - old) <= 1.001 * last_digit + _SHARE * scale
