"""Wording that messages share."""

import re
from collections.abc import Collection

_FLAGS = {
    "--rate": "rate_hz",
    "--units": "units",
    "--columns": "columns",
    "--gyro-units": "gyro_units",
}


def count_of(number: int, noun: str) -> str:
    """As in "1 gap" and "1,200 damaged rows". The noun's plural must end in a plain s."""
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def some_of(names: Collection[str], most: int = 20) -> str:
    """The first of some names of the user's, in quotes."""
    shown = [repr(name) for name in list(names)[:most]]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(shown) + rest or "none"


def without_flags(message: str, form: str) -> str:
    """A reader's message for a place that has no flags. ``form`` is as "the parameter {}"."""
    return re.sub("|".join(_FLAGS), lambda flag: form.format(_FLAGS[flag[0]]), message)
