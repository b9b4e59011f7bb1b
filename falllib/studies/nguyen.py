"""The protocol of Nguyen 2018: train once at the full rate, test at lower ones, per recording."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import savgol_filter

from falllib._plumbing.tasks import run_task, run_tasks
from falllib.classifiers.stock import stock
from falllib.datasets.dataset import Dataset
from falllib.detectors.engine.front_end import FrontEnd
from falllib.detectors.engine.judges import margin
from falllib.detectors.engine.looks import Features, Sliding, least_of_last
from falllib.detectors.thresholds import Abdelhedi
from falllib.features.moments import mezghani_features, nguyen_features
from falllib.recording import Recording
from falllib.scoring.folds import first_half, subject_folds
from falllib.signal import BoolArray, FloatArray, resample, sliding_windows
from falllib.studies.verdicts import confusion, pooled
from falllib.studies.windows import Windows, collect

CLASSIFIERS = {"KNN": "knn", "MLP": "mlp", "SVM": "linear-svm"}
BALANCED = "SVM, balanced"  # the paper does not say how it weighs the two classes
_ADL_EVERY = 3  # more accurate than 8 in folds of the training subjects


@dataclass(frozen=True, kw_only=True)
class Protocol:
    """None of these settings is published."""

    window_s: float = 3.0
    hop_s: float = 0.3
    counter: int = 2
    smoothing_s: float = 0.1
    smoothing_order: int = 3
    full_rate_hz: float = 200

    def cut(self, recording: Recording, rate_hz: float, *, smooth: bool = False) -> FloatArray:
        """Windows at ``rate_hz``, interpolated with no anti-alias filter, as in the paper."""
        signal = resample(recording.acc_g, recording.rate_hz, rate_hz)
        if smooth:
            length = max(round(self.smoothing_s * rate_hz), self.smoothing_order + 1) | 1
            signal = savgol_filter(signal, length, self.smoothing_order, axis=0, mode="nearest")
        return sliding_windows(signal, round(self.window_s * rate_hz), self.hop(rate_hz))

    def hop(self, rate_hz: float) -> int:
        return max(1, round(self.hop_s * rate_hz))

    def windows(self, data: Dataset, features: Features, rate_hz: float) -> Windows:
        hop_s = self.hop(rate_hz) / rate_hz
        return collect(data, lambda recording: features(self.cut(recording, rate_hz)), hop_s)

    def choose(
        self, windows: FloatArray, recording: Recording, rate_hz: float, number: int
    ) -> FloatArray:
        """Windows with the impact in their middle third, or every third ADL window.

        The recording's ``number`` decides with which ADL window to start.
        """
        if not recording.is_fall:
            return windows[number % _ADL_EVERY :: _ADL_EVERY]
        starts_s = np.arange(len(windows)) * self.hop(rate_hz) / rate_hz
        place = (recording.impacts_s[0] - starts_s) / self.window_s
        return windows[np.abs(place - 0.5) < 1 / 6]

    def examples(
        self, data: Dataset, features: Features, rate_hz: float, *, smooth: bool = False
    ) -> tuple[FloatArray, BoolArray]:
        """The features and labels of the windows that :meth:`choose` picks."""
        rows = []
        is_fall = []
        for number, recording in enumerate(data):
            windows = self.cut(recording, rate_hz, smooth=smooth)
            rows.append(features(self.choose(windows, recording, rate_hz, number)))
            is_fall += [recording.is_fall] * len(rows[-1])
        examples = np.concatenate(rows)
        whole = np.isfinite(examples).all(axis=1)
        return examples[whole], np.array(is_fall)[whole]

    def train(
        self, data: Dataset, rate_hz: float | None = None, *, smooth: bool = True
    ) -> dict[str, Any]:
        """The three classifiers; by default with the paper's strategy."""
        # No model depends on the counter, so every counter shares one result.
        return run_task(
            _train, replace(self, counter=0), data, rate_hz or self.full_rate_hz, smooth
        )


def _train(protocol: Protocol, data: Dataset, rate_hz: float, smooth: bool) -> dict[str, Any]:
    features, is_fall = protocol.examples(data, nguyen_features, rate_hz, smooth=smooth)
    models = {}
    for method, name in CLASSIFIERS.items():
        rows = slice(None, None, 3 if name == "knn" else 1)  # KNN pays for each row it keeps
        models[method] = stock(name).fit(features[rows], is_fall[rows])
    return models


def around_impact(fall: Recording, window_s: float, rate_hz: float) -> FloatArray:
    """The samples of one window, with the impact in its middle."""
    # Starting on a tenth of a second keeps the samples where a 10 Hz sensor would take them.
    start_s = max(0, round(fall.impacts_s[0] - window_s / 2, 1))
    start = round(start_s * fall.rate_hz)
    window = fall.acc_g[start : start + round(window_s * fall.rate_hz)]
    return resample(window, fall.rate_hz, rate_hz)


def split(data: Dataset) -> tuple[Dataset, Dataset]:
    """12 young and 8 elderly people to train on, and the rest to test on."""
    half = first_half(data.table.subject, data.table.elderly)
    return data.select(half), data.select(~half)


def try_settings(
    train: Dataset, protocol: Protocol, smoothings_s: Sequence[float], rate_hz: float = 40
) -> pd.DataFrame:
    """Mean accuracy by counter and smoothing, in folds of the training subjects."""
    fold = subject_folds(train.table.subject, train.table.is_fall, 3)
    tasks = [
        (train, fold == k, replace(protocol, smoothing_s=s), rate_hz)
        for s in smoothings_s
        for k in range(3)
    ]
    table = pd.concat(run_tasks(_try_counters, tasks, "Settings"))
    return table.pivot_table("accuracy", "counter", "smoothing_s")


def by_rate(
    train: Dataset, test: Dataset, protocol: Protocol, rates_hz: Sequence[float]
) -> pd.DataFrame:
    """Fig. 2. The baselines are trained at the rate they are tested at."""
    counts = count_by_rate(train, test, protocol, rates_hz)
    return pooled(counts[counts.method != BALANCED], ["method", "rate_hz"])


def count_by_rate(
    train: Dataset, test: Dataset, protocol: Protocol, rates_hz: Sequence[float]
) -> pd.DataFrame:
    """The same by subject, and for an SVM that weighs both classes alike."""
    models = protocol.train(train) | {BALANCED: run_task(_balanced, protocol, train)}
    tasks = [(train, test, protocol, models, rate) for rate in sorted(rates_hz, reverse=True)]
    return pd.concat(run_tasks(_at_rate, tasks, "Rates"), ignore_index=True)


def ablation(
    train: Dataset, test: Dataset, protocol: Protocol, rates_hz: Sequence[float]
) -> pd.DataFrame:
    """Each way of training, with and without the counter."""
    counts = count_ablation(train, test, protocol, rates_hz)
    return pooled(counts, ["method", "counter", "training", "rate_hz"])


def count_ablation(
    train: Dataset, test: Dataset, protocol: Protocol, rates_hz: Sequence[float]
) -> pd.DataFrame:
    trained = {
        "200 Hz smoothed": protocol.train(train),
        "200 Hz raw": protocol.train(train, smooth=False),
    }
    tasks = [(train, test, protocol, trained, rate) for rate in rates_hz]
    return pd.concat(run_tasks(_ablate, tasks, "Ablation"), ignore_index=True)


def score(
    test: Dataset,
    protocol: Protocol,
    models: dict[str, Any],
    windows: Windows,
    counters: Sequence[int] = (),
) -> pd.DataFrame:
    counts = _count(test, models, windows, counters or [protocol.counter])
    return pooled(counts, ["method", "counter"])


def _count(
    test: Dataset, models: dict[str, Any], windows: Windows, counters: Sequence[int]
) -> pd.DataFrame:
    rows = []
    for method, model in models.items():
        scores = margin(model, windows.features)
        for counter in counters:
            fired = least_of_last(scores, windows.step, counter) > 0
            flagged = windows.any_per_recording(fired, len(test))
            counts = confusion(test.table.subject, test.table.is_fall, flagged)
            rows.append(counts.assign(method=method, counter=counter))
    return pd.concat(rows)


def relative_times(
    train: Dataset, test: Dataset, protocol: Protocol, rate_hz: float = 40
) -> pd.Series:
    """Table 2: the time to describe and classify the same recordings, relative to the SVM."""
    return run_task(_relative_times, train, test, protocol, protocol.train(train), rate_hz)


def _relative_times(
    train: Dataset, test: Dataset, protocol: Protocol, models: dict[str, Any], rate_hz: float
) -> pd.Series:
    sample = test.select(np.arange(len(test)) % 10 < 2)
    look = Sliding(rate_hz=rate_hz, window_s=protocol.window_s, hop_s=protocol.hop_s)
    systems = {m: (FrontEnd(look, nguyen_features, ("acc",)), model) for m, model in models.items()}
    baseline = _mezghani(train, protocol, rate_hz)
    systems["Mezghani"] = FrontEnd(look, mezghani_features, ("acc",)), baseline
    thresholds = Abdelhedi(rate_hz=rate_hz).fit(train)
    systems["Abdelhedi"] = thresholds.front_end, thresholds.judge_
    seconds = {}
    for method, (front_end, model) in systems.items():  # all five through the same code
        started = time.perf_counter()
        rows = [front_end.scan(each.acc_g, each.rate_hz)[2] for each in sample]
        margin(model, np.concatenate([each for each in rows if len(each)]).astype(float))
        seconds[method] = time.perf_counter() - started
    return pd.Series(seconds, name="relative_time") / seconds["SVM"]


def knee_hz(curves: pd.DataFrame, within: float = 0.5) -> pd.Series:
    """The lowest rate whose accuracy is within half a point of the median over the faster half."""
    accuracy = curves.pivot(index="rate_hz", columns="method", values="accuracy")
    when_fast = accuracy.iloc[len(accuracy) // 2 :].median()
    is_enough = accuracy >= when_fast - within
    return is_enough.idxmax()


def _try_counters(
    data: Dataset, held_out: BoolArray, protocol: Protocol, rate_hz: float
) -> pd.DataFrame:
    test = data.select(held_out)
    models = protocol.train(data.select(~held_out))
    windows = protocol.windows(test, nguyen_features, rate_hz)
    scores = score(test, protocol, models, windows, range(1, 6))
    return scores.assign(smoothing_s=protocol.smoothing_s)


def _balanced(protocol: Protocol, train: Dataset) -> Any:
    examples = protocol.examples(train, nguyen_features, protocol.full_rate_hz, smooth=True)
    return stock("linear-svm", class_weight="balanced").fit(*examples)


def _mezghani(train: Dataset, protocol: Protocol, rate_hz: float) -> Any:
    return stock("linear-svm").fit(*protocol.examples(train, mezghani_features, rate_hz))


def _at_rate(
    train: Dataset, test: Dataset, protocol: Protocol, models: dict[str, Any], rate_hz: float
) -> pd.DataFrame:
    baseline = {"Mezghani": _mezghani(train, protocol, rate_hz)}
    thresholds = Abdelhedi(rate_hz=rate_hz).fit(train)
    flagged = [len(thresholds.detect(recording)) > 0 for recording in test]
    parts = []
    for judges, features in ((models, nguyen_features), (baseline, mezghani_features)):
        windows = protocol.windows(test, features, rate_hz)
        parts.append(_count(test, judges, windows, [protocol.counter]))
    counts = confusion(test.table.subject, test.table.is_fall, flagged)
    parts.append(counts.assign(method="Abdelhedi"))
    return pd.concat(parts).drop(columns="counter").assign(rate_hz=rate_hz)


def _ablate(
    train: Dataset,
    test: Dataset,
    protocol: Protocol,
    trained: dict[str, dict[str, Any]],
    rate_hz: float,
) -> pd.DataFrame:
    windows = protocol.windows(test, nguyen_features, rate_hz)
    trained = {**trained, "test rate, raw": protocol.train(train, rate_hz, smooth=False)}
    counters = [1, max(2, protocol.counter)]
    return pd.concat(
        _count(test, models, windows, counters).assign(training=way, rate_hz=rate_hz)
        for way, models in trained.items()
    )
