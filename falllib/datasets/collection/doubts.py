"""What makes a score on a user's recordings doubtful, said once for each cause."""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from falllib._plumbing.words import count_of, some_of
from falllib.datasets.collection.files import Samples
from falllib.datasets.collection.labels import Meaning, meaning
from falllib.datasets.stretches import checksum_of
from falllib.recording import Recording
from falllib.signal import FloatArray, magnitude

_NEAR_S = 1.5
_IMPACT_G = 1.5
_SHORT_S = 5  # the detectors look at up to this much around an impact


def about_labels(recording: Recording, samples: Samples, *, by_manifest: bool) -> list[str]:
    """``recording`` has the manifest's falls, and ``samples`` those of the label column."""
    found = []
    listed_s = recording.impacts_s
    marked_s = samples.recording.impacts_s
    weak_s = [at_s for at_s in listed_s if not has_impact_near(recording, at_s)]
    if weak_s:
        found.append(
            f"there is no impact near the fall that is labelled at {weak_s[0]:g} s. "
            + likely_cause(recording, weak_s[0], samples.first_s)
        )
    if by_manifest and not listed_s and meaning(recording.activity) is Meaning.FALL:
        found.append(
            "its activity says that it is a fall, but impact_s is empty, so an alarm counts as "
            "false. If it is a fall, write its time or the word fall there"
        )
    said = set(samples.labels.values())
    is_understood = bool(marked_s) or Meaning.NO_FALL in said
    is_understood |= bool(said) and not any(" = " in label for label in samples.labels)
    if marked_s and not _are_same_falls(listed_s, marked_s):
        found.append(
            f"its label column marks {count_of(len(marked_s), 'fall')}, from {marked_s[0]:g} s "
            f"on. That disagrees with its manifest row or its name, so the {len(listed_s)} given "
            "there were used. Correct one of them"
        )
    elif listed_s and not marked_s and (len(samples.labels) > 1 or Meaning.NO_FALL in said):
        remedy = "Check the labels" if is_understood else "Give the values for a fall with --fall"
        found.append(f"it is listed as a fall, but its label column marks none. {remedy}")
    elif not is_understood and len(samples.labels) > 1:
        found.append(
            f"its labels are numbers ({some_of(samples.labels, most=4)}), and none was taken as a "
            "fall. If one means a fall, give it with --fall"
        )
    return found


def has_impact_near(recording: Recording, time_s: float) -> bool:
    """A weak peak does not count if one twice as high has no label."""
    norm_g = np.nan_to_num(magnitude(recording.acc_g))
    all_s = recording.time_s
    near_g = norm_g[np.abs(all_s - time_s) <= _NEAR_S].max(initial=0)
    if len(recording.impacts_s) == 1 and near_g < min(2, norm_g.max() / 2):
        return False
    return bool(near_g >= _IMPACT_G)


def likely_cause(recording: Recording, time_s: float, first_s: float) -> str:
    if first_s and has_impact_near(recording, time_s - first_s):
        return (
            f"The time seems to be on the file's own clock, which starts at {first_s:.15g} s. "
            "Give impact_s in seconds from the first sample"
        )
    if time_s in (0, 1):
        return "If that is a flag, write fall for a fall, and leave impact_s empty for no fall"
    return "Check the label. A time must be in seconds from the first sample"


def about_samples(recording: Recording) -> list[str]:
    found = []
    if recording.duration_s < _SHORT_S:
        found.append(
            f"it is a short clip of {recording.duration_s:.1f} s. The wearer is taken to hold "
            "still before and after it, so the results may not hold for continuous wear"
        )
    if _seems_rescaled(recording.acc_g[np.isfinite(recording.acc_g).all(axis=1)], recording):
        found.append(
            "its values seem to be rescaled, for example to a range from 0 to 1. They are then no "
            "longer accelerations, and the scores mean nothing. Use the original values"
        )
    return found


def about_copies(recordings: Sequence[Recording]) -> list[list[str]]:
    """For each recording: whether an earlier one has the same samples."""
    seen = set()
    found = []
    for each in recordings:
        key = checksum_of(each)
        is_copy = key in seen and np.nanstd(each.acc_g, axis=0).any()
        seen.add(key)
        doubt = "another file has the same samples, so they count twice. Remove one of the two"
        found.append([doubt] * bool(is_copy))
    return found


def warn_by_cause(doubts: Iterable[tuple[str, str]]) -> None:
    """From pairs of a recording's name and a doubt."""
    for message in by_cause(doubts):
        warnings.warn(message, stacklevel=2)


def by_cause(doubts: Iterable[tuple[str, str]]) -> list[str]:
    """Texts that differ only in their numbers have one cause."""
    groups = defaultdict(list)
    for name, text in doubts:
        groups[re.sub(r"[-\d][\d.,]*( [a-z]+)?", "#", text)].append((name, text))
    messages = []
    for (name, text), *others in groups.values():
        names = some_of([name for name, _ in others], most=3)
        more = f". The same holds for {len(others):,} more: {names}" if others else ""
        messages.append(f"{name}: {text.rstrip('.')}{more}")
    return messages


def _are_same_falls(listed_s: Sequence[float], marked_s: Sequence[float]) -> bool:
    return len(listed_s) == len(marked_s) and np.allclose(listed_s, marked_s, 0, 2 * _NEAR_S)


def _seems_rescaled(acc_g: FloatArray, recording: Recording) -> bool:
    """To a fixed range, to unit variance, or to unit length. Real movement passes 1 g."""
    if not len(acc_g):
        return False
    moves = np.ptp(acc_g, axis=0).min() > 0.9
    is_bounded = np.abs(acc_g).max() <= 1.001 and (moves or recording.is_fall)
    is_standard = np.allclose(acc_g.std(axis=0), 1, atol=0.02)
    has_one_length = moves and np.ptp(magnitude(acc_g)) < 0.01
    return bool(is_bounded or is_standard or has_one_length)
