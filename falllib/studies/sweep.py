"""Rate × window layout × feature set × classifier, on the yardstick. Finished cells are kept."""

import hashlib
import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import sklearn

from falllib.classifiers.stock import stock
from falllib.datasets.dataset import Dataset
from falllib.detectors.window import WindowDetector
from falllib.errors import FalllibError
from falllib.evaluation.protocol import cross_validate
from falllib.evaluation.replay import Replayer
from falllib.features import mezghani_features, nguyen_features, segment_features, summary_features
from falllib.features.segments import per_segment
from falllib.files import cache_dir, code_digest, write_text
from falllib.operating import POINTS_PER_FALSE_ALARM
from falllib.parallel import run_tasks
from falllib.signal import FloatArray, resample

FEATURE_SETS: dict[str, Callable[[FloatArray], FloatArray]] = {
    "mean-std": partial(segment_features, spread="std", segments=1),
    "mean-range": partial(segment_features, spread="range", segments=1),
    "nguyen": nguyen_features,
    "mezghani": mezghani_features,
    "zurbuchen": summary_features,
}
_KEPT = ("sensitivity_pct", "false_alarms_per_hour", "delay_s")


class Layout(NamedTuple):
    rate_hz: float
    window_s: float
    hop_s: float
    segments: int
    features: str

    def detector(self, classifier: str) -> WindowDetector:
        """Decides at the classifier's own boundary, with the impact a third into the window."""
        if self.features not in FEATURE_SETS:
            raise FalllibError(
                f"There is no feature set {self.features!r}. Use one of {', '.join(FEATURE_SETS)}."
            )
        return WindowDetector(
            features=partial(per_segment, FEATURE_SETS[self.features], segments=int(self.segments)),
            classifier=stock(classifier),
            rate_hz=self.rate_hz,
            window_s=self.window_s,
            hop_s=self.hop_s,
            impact_at=1 / 3,
            threshold=0.0,
        )


def run(
    data: Dataset,
    *,
    rates_hz: Sequence[float],
    windows_s: Sequence[float],
    hops_s: Sequence[float],
    segments: Sequence[int],
    feature_sets: Sequence[str],
    classifiers: Sequence[str],
    folds: int = 3,
) -> pd.DataFrame:
    """One row per cell. ``merit`` is the sensitivity less one point per false alarm an hour."""
    axes = (
        np.atleast_1d(axis).tolist()
        for axis in (rates_hz, windows_s, hops_s, segments, feature_sets)
    )
    layouts, names = (
        [Layout(*values) for values in product(*axes)],
        np.atleast_1d(classifiers).tolist(),
    )
    for layout, name in product(layouts, names):
        layout.detector(name)  # a wrong name should fail now, not an hour in
    store = _Store(data, folds)
    cells = {cell: store.read(*cell) for cell in product(layouts, names)}
    pending = {layout: [n for n in names if cells[layout, n] is None] for layout in layouts}
    slow = {
        rate: _at_rate(data, rate) for rate in {k.rate_hz for k, left in pending.items() if left}
    }
    tasks = [(slow[k.rate_hz], k, left, folds) for k, left in pending.items() if left]
    for finished in run_tasks(_run_layout, tasks, "Sweep", ordered=False):
        for cell, values in finished.items():
            store.write(*cell, values)
            cells[cell] = values
    table = pd.DataFrame(
        {**layout._asdict(), "classifier": name, **(values or {})}
        for (layout, name), values in cells.items()
    )
    return table.assign(
        merit=table.sensitivity_pct - POINTS_PER_FALSE_ALARM * table.false_alarms_per_hour
    )


def _at_rate(data: Dataset, rate_hz: float) -> Dataset:
    """The accelerometer alone at a low rate: far less to send to each worker."""
    slow = [
        replace(r, acc_g=resample(r.acc_g, r.rate_hz, rate_hz), rate_hz=rate_hz, gyro_dps=None)
        for r in data
    ]
    return Dataset.from_recordings(data.name, slow)


def _run_layout(
    data: Dataset, layout: Layout, classifiers: Sequence[str], folds: int
) -> dict[tuple[Layout, str], dict[str, float]]:
    replayer, shared, finished = Replayer(), layout.detector(classifiers[0]), {}
    for name in classifiers:
        detector = replace(shared, classifier=stock(name))
        totals = cross_validate(replayer, name, detector, [data], folds, curves=False)[
            0
        ].summary.iloc[0]
        finished[layout, name] = {key: float(totals[key]) for key in _KEPT}
    return finished


class _Store:
    """One small file per cell, named after the data, the settings and the code."""

    def __init__(self, data: Dataset, folds: int) -> None:
        digest = hashlib.sha256(f"{code_digest('.')} {sklearn.__version__} {folds}".encode())
        for recording in data:
            digest.update(
                repr((recording.subject, recording.impacts_s, recording.rate_hz)).encode()
            )
            digest.update(np.ascontiguousarray(recording.acc_g).data)
        self._folder = cache_dir() / "sweep" / digest.hexdigest()[:24]

    def _path(self, layout: Layout, classifier: str) -> Path:
        return self._folder / f"{'_'.join(map(str, layout))}_{classifier}.json"

    def read(self, layout: Layout, classifier: str) -> dict[str, Any] | None:
        try:
            values = json.loads(self._path(layout, classifier).read_text())
            return {key: float(values[key]) for key in _KEPT}
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def write(self, layout: Layout, classifier: str, values: dict[str, float]) -> None:
        with suppress(FalllibError):  # a cache that cannot be written only costs time
            write_text(self._path(layout, classifier), json.dumps(values))
