"""What a model's card says: what to expect of it, and the other thresholds that it offers.

A card is only data, so anything may be missing from it.
"""

from contextlib import suppress
from typing import Any

import numpy as np

from falllib._plumbing.errors import FalllibError

PREFERENCES = ("fewer-false-alarms", "balanced", "fewer-misses")
_MALFORMED = (LookupError, TypeError, ValueError, AttributeError, ZeroDivisionError)
_SCORES = ("unseen_labs", "unscripted", "held_out", "everyday")
_OF_OTHER_THRESHOLDS = ("operating_points", "curve", "calibration", "scores_are_at")


def prefer(detector: Any, preference: str, name: str) -> None:
    """Move a model's threshold to one of the operating points in its card."""
    if preference not in PREFERENCES:
        raise FalllibError(f"prefer is {preference!r}. Use one of {', '.join(PREFERENCES)}.")
    try:
        detector.threshold_ = detector.card_["operating_points"][preference]["threshold"]
        detector.card_["prefers"] = preference
    except _MALFORMED:
        if preference != "balanced":
            raise FalllibError(
                f"{name} has no other thresholds in its card. Train it again, on two or more "
                "people who fell, or leave out --prefer."
            ) from None


def expectation(card: dict[str, Any]) -> str:
    """What to expect at the card's threshold, in a few sentences."""
    sentences = []
    for sentence in (_threshold, _calibration, _held_out, _everyday):
        with suppress(*_MALFORMED):
            sentences.append(sentence(card))
    if not sentences[1:]:
        sentences.append("Its card has no scores at this threshold from other labs or people.")
    return " ".join(sentences)


def in_force(card: dict[str, Any]) -> dict[str, Any]:
    """The card without the figures that belong to other thresholds."""
    moved = card.get("scores_are_at", card["threshold"]) != card["threshold"]
    moved |= card.get("prefers", "balanced") != "balanced"
    left_out = _OF_OTHER_THRESHOLDS + _SCORES if moved else _OF_OTHER_THRESHOLDS
    return {"expect": expectation(card)} | {k: v for k, v in card.items() if k not in left_out}


def figures_at_threshold(card: dict[str, Any]) -> dict[str, Any]:
    """Those of an operating point; between the points, read from the card's curve."""
    threshold = card["threshold"]
    for point in card["operating_points"].values():
        if np.float32(point["threshold"]) == np.float32(threshold):
            return point
    thresholds, *rates = np.array([row.split() for row in card["curve"][1:]], float).T
    if not thresholds[0] <= threshold <= thresholds[-1]:
        raise LookupError
    names = card["curve"][0].split()[1:]
    return {n: np.interp(threshold, thresholds, r) for n, r in zip(names, rates, strict=True)}


def _threshold(card: dict[str, Any]) -> str:
    return f"Its threshold is {card['threshold']:.4g}. A score above that raises an alarm."


def _calibration(card: dict[str, Any]) -> str:
    own = {card["calibration"]["threshold"]: card["calibration"]}[card["threshold"]]
    line = (
        f"It was set for {own['budget_per_hour']:.3g} false alarms an hour on {own['hours']:.1f} h "
        f"of your recordings, where it raises {own['false_alarms']}."
    )
    if own["hours"] < own["hours_needed"]:
        line += f" Those hours are too few for this budget: it needs {own['hours_needed']:.3g} h."
    if own["falls"]:
        how = "with each person held out" if own["held_out"] else "but nobody could be held out"
        line += f" It caught {own['caught']} of your {own['falls']} falls, {how}"
        if own["sensitivity_pct_low"] is not None:
            low = own["sensitivity_pct_low"]
            high = own["sensitivity_pct_high"]
            line += f" (95% interval: {low:.0f}% to {high:.0f}%)"
        line += "."
    return line


def _held_out(card: dict[str, Any]) -> str:
    point = figures_at_threshold(card)
    where = "On other people from its own lab"
    labs = len(card["unseen_labs"])
    if labs:
        where = f"It was tested in {labs} labs, each time after training without that lab. There"
    line = (
        f"{where}, it caught {point['sensitivity_pct']:.0f}% of acted falls. It raised "
        f"{point['false_alarms_per_hour']:.1f} false alarms an hour in scripted trials, which have "
        "far more fall-like movements than daily life."
    )
    daily = point.get("false_alarms_per_day")
    if daily is not None:
        covers = " and ".join(each["covers"] for each in card["unscripted"])
        line += f" It raised {daily:.1f} per 24 h of {covers}."
    return line


def _everyday(card: dict[str, Any]) -> str:
    """Measured on the finished model, and only at its own threshold."""
    if figures_at_threshold(card) is not card["operating_points"]["balanced"]:
        raise LookupError
    false, hours = (sum(row[key] for row in card["everyday"]) for key in ("false_alarms", "hours"))
    return (
        f"In another test, of a few everyday activities and no falls, it raised {false} false "
        f"alarms in {hours:.1f} h ({false / hours:.1f} an hour). That is no bound for daily life."
    )
