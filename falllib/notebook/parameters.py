"""The values that the parameters of falllib's notebooks take, and how text becomes such a value."""

import ast
import math
import re
from collections.abc import Callable, MutableMapping
from contextlib import suppress
from numbers import Integral, Real
from typing import Any, NamedTuple

from falllib._plumbing.errors import FalllibError
from falllib._plumbing.names import resolve as resolve

_ITEM = re.compile(r"[^\[\],\s][^\[\],]*")
_WORDS = {"true": True, "false": False}
_SWITCHES = {"yes": True, "on": True, "no": False, "off": False, **_WORDS}


def from_text(text: str) -> Any:
    """A Python value; or a list whose words have no quotes, such as [knn, mine:model]; or text."""
    with suppress(ValueError, SyntaxError, TypeError):
        return _with_lists(ast.literal_eval(text))
    with suppress(ValueError, SyntaxError):
        if text.startswith("["):
            return ast.literal_eval(_ITEM.sub(lambda item: repr(from_text(item[0].strip())), text))
    return _WORDS.get(text, text)


def as_list(value: Any) -> Any:
    """Text such as ``knn,mlp`` or ``zhao`` as a list. Anything else stays as it is."""
    if not isinstance(value, str):
        return value
    return from_text(value if value.startswith("[") else f"[{value}]")


def _with_lists(value: Any) -> Any:
    """papermill would pass a tuple on as text."""
    return [*map(_with_lists, value)] if isinstance(value, list | tuple) else value


class Kind(NamedTuple):
    """What a parameter takes: in words, as a test, and how to read it from text."""

    words: str
    accepts: Callable[[Any], bool]
    read: Callable[[str], Any] = from_text


def _number(words: str, test: Callable[[Any], bool], kind: type = Real) -> Kind:
    def accepts(value: Any) -> bool:
        is_number = isinstance(value, kind) and not isinstance(value, bool)
        return is_number and test(value)

    return Kind(words, accepts)


def _whole(least: int) -> Kind:
    return _number(f"a whole number of {least} or more", lambda value: value >= least, Integral)


def _list(item: Kind, example: str, *, least: int = 1) -> Kind:
    def accepts(values: Any) -> bool:
        is_list = hasattr(values, "__len__") and not isinstance(values, str)
        return is_list and len(values) >= least and all(map(item.accepts, values))

    return Kind(f"a list such as {example}, in which each value is {item.words}", accepts)


def _either(first: Kind, second: Kind) -> Kind:
    def accepts(value: Any) -> bool:
        return first.accepts(value) or second.accepts(value)

    return Kind(f"{first.words}, or {second.words}", accepts, first.read)


def _is_table(value: Any) -> bool:
    """Its keys may be text, as JSON makes them."""
    if not (isinstance(value, dict) and value):
        return False
    numbers = [from_text(each) if isinstance(each, str) else each for each in value]
    return all(map(_NOT_NEGATIVE.accepts, [*numbers, *value.values()]))


_NONE = Kind("None", lambda value: value is None)
_SWITCH = Kind(
    "true or false",
    lambda value: value is None or (isinstance(value, Real) and value in (0, 1)),
    lambda text: _SWITCHES.get(text.lower(), from_text(text)),
)
_POSITIVE = _number("a number above 0", lambda value: 0 < value < math.inf)
_NOT_NEGATIVE = _number("a number of 0 or more", lambda value: value >= 0)
_SHARE = _number("a share between 0 and 1", lambda value: 0 < value < 1)
_DEADLINE = _number("a number above -1 and up to 10", lambda value: -1 < value <= 10)
_NAMES = Kind("a list of names", lambda value: not isinstance(value, Real), as_list)
_RATES = _list(_POSITIVE, "[10, 20]")
_LAYOUT = _either(_either(_POSITIVE, _list(_POSITIVE, "[1.2, 2.4]")), _NONE)

# A name means the same in every notebook that has it.
KINDS: dict[str, Kind] = {
    **dict.fromkeys(
        ["quick", "full_product", "antialias", "all_tfall_people", "gyroscope"], _SWITCH
    ),
    **dict.fromkeys(["rate_hz", "slow_hz", "window_s", "hop_s", "record_s"], _POSITIVE),
    **dict.fromkeys(["false_alarm_cost", "battery_mah", "cycles_per_instruction"], _POSITIVE),
    **dict.fromkeys(["with_gyroscope_ua", "processor_ua_per_mhz", "sleep_ua"], _NOT_NEGATIVE),
    **dict.fromkeys(["impact_at_s", "wake_g", "awake_s", "tolerance"], _NOT_NEGATIVE),
    **dict.fromkeys(["hop", "adl_every", "repeats", "most_recordings"], _whole(1)),
    **dict.fromkeys(["counter", "robustness_folds"], _either(_whole(1), _NONE)),
    **dict.fromkeys(["windows_s", "hops_s", "segments"], _LAYOUT),
    **dict.fromkeys(["detectors", "feature_sets", "classifiers", "left_out_adl"], _NAMES),
    **dict.fromkeys(["others", "transfer_to", "within", "confirm_on", "compared_at"], _NAMES),
    "placements": _NAMES,
    "matched_per_hour": _list(_NOT_NEGATIVE, "[1, 5]"),
    "ranges_g": _list(_POSITIVE, "[2, 4]", least=0),
    "bits": _list(_whole(2), "[6, 8]", least=0),
    "delays_s": _list(_DEADLINE, "[-0.1, 1]", least=0),
    "people": _list(_whole(1), "[2, 4]"),
    "slow_share": _number("a share from 0 to 1", lambda value: 0 <= value <= 1),
    "accelerometer_ua": Kind("a dict from rates to currents, such as {10: 4, 50: 11}", _is_table),
    "file_rate_hz": _either(_POSITIVE, _NONE),
    "rates_hz": _either(_either(_RATES, _POSITIVE), _NONE),
    "blocks": _number("an even number of 2 or more", lambda n: n >= 2 and n % 2 == 0, Integral),
    "folds": _either(_whole(2), Kind("a splitter", lambda value: hasattr(value, "get_n_splits"))),
    "smoothing_s": _either(_POSITIVE, _NONE),
    "smoothing_order": _whole(0),
    "contamination": _number("a share above 0 and up to 0.5", lambda value: 0 < value <= 0.5),
    "leaves": _list(_either(_whole(1), _SHARE), "[1, 20]"),
    "sparse_adl_every": _list(_whole(1), "[71, 67]", least=0),
    "seeds": _list(_whole(0), "[1, 2]", least=0),
}


def checked(name: str, value: Any) -> Any:
    """The value, read from text if it came as text. Raises if the parameter cannot take it."""
    if name not in KINDS:
        return value
    kind = KINDS[name]
    value = kind.read(value) if isinstance(value, str) else value
    if not kind.accepts(value):
        raise FalllibError(f"The parameter {name} is {value!r}. Set it to {kind.words}.")
    return value


def check_parameters(variables: MutableMapping[str, Any]) -> None:
    """Check the parameters of one of falllib's notebooks, and read those that came as text.

    papermill passes ``-p quick false`` on as the text "false", which Python takes as true.

    Parameters
    ----------
    variables : dict
        The notebook's ``globals()``. It is changed in place.

    Returns
    -------
    None

    Examples
    --------
    >>> check_parameters(variables := {"quick": "false", "leaves": "1,20"})
    >>> variables
    {'quick': False, 'leaves': [1, 20]}
    """
    for name in KINDS.keys() & variables.keys():
        variables[name] = checked(name, variables[name])
