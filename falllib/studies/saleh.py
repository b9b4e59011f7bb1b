"""The protocol of Saleh 2019: two halves of the subjects, each tested on the other's model."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import product
from statistics import fmean
from typing import Any

import numpy as np
import pandas as pd

from falllib._plumbing.tasks import run_tasks
from falllib.classifiers import flops
from falllib.classifiers.cascade import Cascade
from falllib.classifiers.stock import stock
from falllib.datasets.dataset import Dataset
from falllib.features.segments import (
    Spread,
    segment_features,
    segment_names,
    sliding_segment_features,
)
from falllib.recording import Recording, peak_time_s
from falllib.scoring.folds import first_half
from falllib.signal import BoolArray, FloatArray, resample
from falllib.studies.verdicts import confusion, pooled
from falllib.studies.windows import Windows, collect

_STOCK = {
    "KNN": "knn",
    "ANN": "mlp",
    "SVM degree 2": "poly2-svm",
    "SVM degree 3": "poly3-svm",
    "SVM degree 4": "poly4-svm",
    "SVM RBF": "rbf-svm",
}
_LAYOUTS = {1: "whole window", 2: "two-segment"}


@dataclass(frozen=True, kw_only=True)
class Protocol:
    """``hop`` is the paper's κ and ``blocks`` its λ. The last two settings are not published."""

    rate_hz: float = 40
    hop: int = 12
    blocks: int = 10
    impact_at_s: float = 1.0
    adl_every: int = 10

    def windows(self, data: Dataset, spread: Spread, segments: int) -> Windows:
        def features(recording: Recording) -> FloatArray:
            signal = resample(recording.acc_g, recording.rate_hz, self.rate_hz)
            return sliding_segment_features(
                signal, hop=self.hop, blocks=self.blocks, spread=spread, segments=segments
            )

        return collect(data, features, self.hop / self.rate_hz)

    def around_peak(self, recording: Recording, peak_s: float) -> FloatArray:
        """The (samples, 3) of the window that a peak would be trained on."""
        signal = resample(recording.acc_g, recording.rate_hz, self.rate_hz)
        first = round((peak_s - self.impact_at_s) * self.rate_hz)
        return signal.take(first + np.arange(self.hop * self.blocks), axis=0, mode="clip")


def run(data: Dataset, protocol: Protocol) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Tables I and II, and each method's errors by activity (Fig. 5)."""
    counts, scores = count(data, [protocol])
    keys = ["method", "variant", "activity", "description", "is_fall"]
    errors = counts.assign(errors=counts.missed + counts["false"]).groupby(keys, sort=False).errors
    return scores.drop(columns="setting"), errors.sum().reset_index()


def count(
    data: Dataset, protocols: Sequence[Protocol], *, cascades_only: bool = False
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each method's decisions by subject and activity, and its rates and cost over them all.

    ``setting`` numbers the protocols.
    """
    layouts = [2] if cascades_only else list(_LAYOUTS)
    variants = list(product(range(len(protocols)), ("std", "range"), layouts))
    tasks = [
        (data, protocols[setting], spread, segments, cascades_only)
        for setting, spread, segments in variants
    ]
    results = run_tasks(_run_variant, tasks, "Tables I and II")

    counts = []
    costs = []
    for (setting, _, _), (own_counts, own_costs) in zip(variants, results, strict=True):
        counts.append(own_counts.assign(setting=setting))
        costs.append(own_costs.assign(setting=setting))
    decisions = pd.concat(counts, ignore_index=True)
    scores = pooled(decisions, ["method", "variant", "setting"])
    return decisions, scores.merge(pd.concat(costs))


def changes(protocol: Protocol) -> dict[str, bool]:
    """For each setting: whether it differs from the one with which the paper is judged."""
    usual = asdict(Protocol())
    return {name: value != usual[name] for name, value in asdict(protocol).items()}


def as_yours(counts: pd.Series) -> pd.DataFrame:
    """A reader's four counts, as a row of the first table of :func:`run`."""
    row = counts.to_frame().T.assign(method="yours", variant="yours")
    errors = {"false_positives": counts["false"], "adl_windows": counts["false"] + counts.quiet}
    return pooled(row, ["method", "variant"]).assign(**errors)


def by_training_size(data: Dataset, protocols: Sequence[Protocol]) -> pd.DataFrame:
    """Both cascades, for protocols that differ only in ``adl_every``."""
    _, scores = count(data, protocols, cascades_only=True)
    rows = scores[scores.method.str.startswith("Algorithm")]
    hop_s = protocols[0].hop / protocols[0].rate_hz
    adl_hours = rows.adl_windows * hop_s / 3600
    table = rows[["method", "setting", "accuracy", "sensitivity", "false_positives", "flops"]]
    table = table.assign(
        adl_every=[protocols[setting].adl_every for setting in rows.setting],
        flops_per_s=rows.flops / hop_s,
        false_windows_per_hour=rows.false_positives / adl_hours,
    )
    return table.sort_values(["method", "setting"]).set_index(["method", "adl_every"])


def stds(windows: Mapping[str, FloatArray], *, segments: int) -> pd.DataFrame:
    """The STD features of some windows of (samples, 3), with a column for each."""
    features = segment_features(np.array([each.T for each in windows.values()]), segments=segments)
    table = pd.DataFrame(features.T, segment_names(segments=segments), list(windows))
    return table.filter(like="std", axis=0).rename_axis("feature")


def look_alikes(data: Dataset, protocol: Protocol) -> dict[str, FloatArray]:
    """The fall and the jump whose whole-window STDs are closest, as in the paper's Fig. 2.

    The fall is cut as for training, and the jump so that its landing opens the right half.
    """
    is_fall = data.table.is_fall
    jumps = data.table.description.str.contains("jump") & ~is_fall
    falls = data.select(is_fall)
    others = data.select(jumps if jumps.any() else ~is_fall)
    window_s = protocol.hop * protocol.blocks / protocol.rate_hz
    fall_windows = _around_peaks(falls, protocol)
    other_windows = _around_peaks(others, replace(protocol, impact_at_s=0.6 * window_s))

    fall_stds = fall_windows.std(axis=1, dtype=float)
    other_stds = other_windows.std(axis=1, dtype=float)
    distance = np.linalg.norm(fall_stds[:, None] - other_stds, axis=-1)
    fall, other = np.unravel_index(np.nanargmin(distance), distance.shape)
    return {
        f"Fall: {falls.table.description[fall]}": fall_windows[fall],
        f"Not a fall: {others.table.description[other]}": other_windows[other],
    }


def _around_peaks(data: Dataset, protocol: Protocol) -> FloatArray:
    windows = []
    for recording in data:
        peak_s = peak_time_s(recording.acc_g, recording.rate_hz)
        windows.append(protocol.around_peak(recording, peak_s))
    return np.array(windows)


def _run_variant(
    data: Dataset, protocol: Protocol, spread: Spread, segments: int, cascades_only: bool
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """For one set of features: each method's decisions, and its false windows and cost."""
    windows = protocol.windows(data, spread, segments)
    flags, classifier_flops = _test_both_halves(data.table, windows, protocol, cascades_only)
    feature_flops = flops.feature_flops(spread, protocol.hop)
    costs = {
        method: {"flops": fmean(feature_flops + each for each in of_halves)}
        for method, of_halves in classifier_flops.items()
    }
    if segments == 2:
        cascade = "Algorithm 1" if spread == "std" else "Algorithm 2"
        flags[cascade] = flags["SVM linear"] & flags["SVM quadratic"]
        call_rate = _decisions(data.table, windows, flags["SVM linear"]).mean()
        costs[cascade] = _cascade_cost(protocol, spread, call_rate)

    is_adl = ~windows.in_fall
    scores = []
    for method, flagged in flags.items():
        errors = {"false_positives": flagged[is_adl].sum(), "adl_windows": is_adl.sum()}
        scores.append({"method": method, **errors, **costs[method]})
    counts = _count_by_activity(data.table, windows, flags)
    variant = f"{spread}, {_LAYOUTS[segments]}"
    return counts.assign(variant=variant), pd.DataFrame(scores).assign(variant=variant)


def _test_both_halves(
    table: pd.DataFrame, windows: Windows, protocol: Protocol, cascades_only: bool
) -> tuple[dict[str, BoolArray], dict[str, list[float]]]:
    """By method: which windows it calls a fall, and the flops of its two models."""
    is_adl = ~windows.in_fall
    chosen_adl = is_adl & (np.cumsum(is_adl) % protocol.adl_every == 0)
    is_example = windows.nearest(protocol.impact_at_s) | chosen_adl
    in_first_half = first_half(table.subject, table.elderly)[windows.recording]

    flags: dict[str, BoolArray] = defaultdict(lambda: np.zeros_like(in_first_half))
    costs = defaultdict(list)
    for is_tested in (~in_first_half, in_first_half):
        is_learnt = is_example & ~is_tested
        train = windows.features[is_learnt]
        is_fall = windows.in_fall[is_learnt]
        test = windows.features[is_tested]
        for method, model, flagged in _decide(train, is_fall, test, cascades_only):
            flags[method][is_tested] = flagged
            costs[method].append(flops.classifier_flops(model))
    return flags, costs


def _decisions(table: pd.DataFrame, windows: Windows, flagged: BoolArray) -> BoolArray:
    """One decision for each fall recording, then one for each ADL window."""
    of_recordings = windows.any_per_recording(flagged, len(table))
    of_falls = of_recordings[table.is_fall.to_numpy()]
    return np.append(of_falls, flagged[~windows.in_fall])


def _cascade_cost(protocol: Protocol, spread: Spread, call_rate: float) -> dict[str, float]:
    return {
        "flops": flops.cascade_flops(spread, protocol.hop, 12, call_rate),
        "call_rate": 100 * call_rate,
        "storage_bytes": flops.storage_bytes(protocol.blocks) if spread == "std" else np.nan,
    }


def _count_by_activity(
    table: pd.DataFrame, windows: Windows, flags: dict[str, BoolArray]
) -> pd.DataFrame:
    """The four counts of each method, for each person's each activity."""
    is_fall = table.is_fall.to_numpy()
    recording_of_decision = np.append(np.flatnonzero(is_fall), windows.recording[~windows.in_fall])
    groups = table.groupby(["subject", "activity", "description", "is_fall"])
    group_of_decision = groups.ngroup().to_numpy()[recording_of_decision]
    truth = is_fall[recording_of_decision]

    parts = []
    for method, flagged in flags.items():
        counts = confusion(group_of_decision, truth, _decisions(table, windows, flagged))
        parts.append(counts.assign(method=method))
    # confusion took each group's number for a subject.
    names = groups.size().index.to_frame(index=False)
    return pd.concat(parts).set_index("subject").join(names)


def _decide(
    train: FloatArray, is_fall: BoolArray, test: FloatArray, cascades_only: bool
) -> Iterator[tuple[str, Any, BoolArray]]:
    """Each classifier's name, fitted model and decisions."""
    singles = {} if cascades_only else _STOCK
    for method, name in singles.items():
        model = stock(name)
        if name == "rbf-svm":
            model.set_params(svc__gamma=1 / (2 * 2.2**2))  # Eq. 11 with the paper's σ
        model.fit(train, is_fall)
        yield method, model[-1], model.predict(test)
    cascade = Cascade().fit(train, is_fall)
    yield "SVM linear", cascade, test @ cascade.coef_ + cascade.intercept_ > 0
    yield "SVM quadratic", cascade.second_, cascade.second_.predict(test)
