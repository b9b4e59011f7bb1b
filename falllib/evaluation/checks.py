"""What would make an evaluation misleading, most of it found before any work is done."""

import warnings
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cache
from typing import Any
from unicodedata import normalize

import numpy as np

from falllib._plumbing.errors import FalllibError
from falllib.datasets.catalog import is_built_in
from falllib.datasets.dataset import Dataset
from falllib.datasets.stretches import checksum_of, marks_of
from falllib.detectors.engine.base import Detector
from falllib.detectors.engine.outside import Thresholded, optional
from falllib.evaluation.plan import Plan
from falllib.evaluation.trials import Outcome
from falllib.features.peaks import tilt_deg
from falllib.recording import Recording, upright

_STORED_MARKS = 100
_TURNED_DEG = 45  # the public waist and chest sensors lie within 25° of the vertical


def refuse_shared_subjects(train: Sequence[Dataset], tests: Sequence[Dataset]) -> None:
    known = {subject for dataset in train for subject in dataset.table.subject}
    for test in tests:
        shared = sorted(known & set(test.table.subject))
        if shared:
            raise FalllibError(
                f"Subject {shared[0]!r} of {test.name} is also in the training data. Leave out "
                "test= to split by subject, or rename the subject if it is another person."
            )


def warn_of_one_person_as_two(data: Sequence[Dataset]) -> None:
    """A model could then be trained on the very person, or the very fall, that it is tested on."""
    spellings = defaultdict(set)
    owners: dict[tuple[int, int], dict[str, str]] = defaultdict(dict)
    for recording in (recording for dataset in data for recording in dataset):
        subject = recording.subject
        spellings["".join(normalize("NFKC", str(subject)).casefold().split())].add(subject)
        owners[checksum_of(recording)][subject] = recording.label
    alike = [sorted(names) for names in spellings.values() if len(names) > 1]
    if alike:
        _warn(
            f"the subjects {' and '.join(map(repr, alike[0]))} count as different people. If they "
            "are one person, the scores are not held out: spell each name in one way"
        )
    copies = [own for own in owners.values() if len(own) > 1]
    if copies:
        where = " and ".join(f"{name} (subject {who!r})" for who, name in copies[0].items())
        _warn(
            f"different subjects have the same samples, so the scores are not held out: "
            f"{where}. Remove the copies (cases in all: {len(copies)})"
        )
    else:
        _warn_of_shared_stretches([each for each in data if not is_built_in(each)])


def _warn_of_shared_stretches(data: Sequence[Dataset]) -> None:
    """As when overlapping cuts of one recording are named as different people."""
    firsts: dict[int, Recording] = {}
    pairs: Counter[tuple[Recording, Recording]] = Counter()
    for recording in (recording for dataset in data for recording in dataset):
        for mark in marks_of(recording).tolist():
            first = firsts.setdefault(mark, recording)
            pairs[first, recording] += first.subject != recording.subject
    shared = [pair for pair, count in pairs.items() if count > 1]
    if shared:
        where = " and ".join(f"{each.label} (subject {each.subject!r})" for each in shared[0])
        _warn(
            f"different subjects share stretches of samples, so the scores are not held out: "
            f"{where}. Give all cuts of a recording one subject (cases in all: {len(shared)})"
        )


def warn_if_trained_on(name: str, fitted: Any, tests: Sequence[Dataset]) -> None:
    card = optional(fitted, "card_")
    training = card.get("training_data", [])
    seen = {data.get("name") for data in training}
    for test in tests:
        if test.name in seen or optional(fitted, "subjects_") & set(test.table.subject):
            _warn(f"{name} was trained on {test.name}, so these are not held-out scores")
        elif copied := [each for each in training if _is_copy(test, each, card.get("upright"))]:
            _warn(
                f"{name} seems to have been trained on recordings of {test.name}, under the name "
                f"{copied[0].get('name')!r}. If so, these are not held-out scores"
            )


def marks_for_card(data: Dataset) -> str:
    """Enough to know these recordings again under another name. No sample can be had from it."""
    some = data.at(np.unique(np.linspace(0, len(data) - 1, _STORED_MARKS).astype(int)))
    return " ".join(f"{mark:x}" for each in some for mark in marks_of(each)[:1])


def _is_copy(test: Dataset, trained: dict[str, Any], its_upright: Any) -> bool:
    if is_built_in(test):
        return False
    stored = set(str(trained.get("marks", "")).split())
    if stored:
        return any(f"{mark:x}" in stored for each in test for mark in marks_of(each))
    # Without marks, a card has only the counts and the upright direction.
    counts = trained.get("subjects"), trained.get("recordings")
    return counts == (test.table.subject.nunique(), len(test)) and upright(test) == its_upright


def warn_if_trained_again(name: str, detector: Any) -> None:
    is_fitted = isinstance(detector, Detector) and detector.__sklearn_is_fitted__()
    if is_fitted or (isinstance(detector, Thresholded) and detector.subjects_):
        _warn(
            f"{name} is already trained, but a copy of it is trained again on this data, and that "
            "copy is scored. If its settings were tuned on these people, the scores are too good: "
            "pass the search itself. To score it as it is on new people, pass "
            "sklearn.frozen.FrozenEstimator(model), or give them as test="
        )


def warn_of_looking_ahead(plan: Plan, outcomes: Sequence[Outcome]) -> None:
    for label, outcome in zip(plan.labels, outcomes, strict=True):
        if outcome.changed_by_a_cut:
            _warn(
                f"{label.detector} looks ahead: its earlier {outcome.changed_by_a_cut} changed "
                "when a recording was cut short. A device cannot do that, so its results are too "
                "good. Date each decision at the newest sample that it uses. Do not filter both "
                "ways (filtfilt), and do not scale by the whole recording"
            )


def worn_as_intended(model: Any, data: list[Dataset]) -> list[Dataset]:
    """The datasets from the model's own placement; failing that, all of them, with a warning."""
    placements = [*str(optional(model, "card_").get("placement", "unknown")).split("+"), "unknown"]
    alike = [each for each in data if each.placement in placements or placements[0] == "unknown"]
    others = ", ".join(f"{each.name} ({each.placement})" for each in data if each not in alike)
    if others:
        outcome = "left out" if alike else "used all the same"
        _warn(f"the model is for the {placements[0]}. Other placements are {outcome}: {others}")
    return alike or data


def warn_of_turned_sensors(plan: Plan) -> None:
    """A detector that learnt which way is up looks bad, unfairly, on a sensor turned otherwise."""
    up_in = cache(upright)
    messages = []
    for label, trial in zip(plan.labels, plan.trials, strict=True):
        detector = trial.detector
        if optional(detector, "any_way_up") or "acc" not in optional(detector, "sensors"):
            continue
        learnt = [up_in(subset.data) for subset in trial.train]
        if not learnt:
            stored = optional(detector, "card_").get("upright") or optional(detector, "upright_")
            learnt = [stored] if stored else []
        for test in (subset.data for subset in trial.tests) if learnt else ():
            angle = tilt_deg(np.array(learnt), np.array(up_in(test))).min()
            if angle > _TURNED_DEG:
                messages.append(
                    f"{label.detector} may depend on how the sensor is turned, and in {test.name} "
                    f"the upright direction (x, y, z) is {up_in(test)}, {angle:.0f}° from that in "
                    f"its training data, {learnt[0]}. Its scores may be unfairly low. Turn the "
                    "axes to match, with Recording.turned"
                )
    for message in dict.fromkeys(messages):
        _warn(message)


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=4)
