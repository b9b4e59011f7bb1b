"""Detectors, datasets and features among scikit-learn's own tools."""

import warnings
from dataclasses import replace
from pkgutil import resolve_name

import numpy as np
import pandas as pd
import pytest
from scipy.signal import butter, filtfilt, lfilter
from sklearn.exceptions import NotFittedError
from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    GroupShuffleSplit,
    KFold,
    LeaveOneGroupOut,
)
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.svm import SVC
from sklearn.utils import estimator_checks
from sklearn.utils.validation import check_is_fitted

import falllib
from falllib import FalllibError
from falllib.detectors import DETECTORS, PeakThreshold, WindowDetector, make_detector
from falllib.features import (
    GyroscopeFeatures,
    NguyenFeatures,
    SegmentFeatures,
    SummaryFeatures,
    segment_features,
)

LAYOUT = {"rate_hz": 25, "window_s": 3.6, "hop_s": 0.6}


@pytest.fixture(autouse=True)
def unexpected_warnings_fail():
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        yield


@pytest.fixture
def four(cohort):
    return cohort[np.arange(64)]


def bayes(**settings):
    return WindowDetector(classifier=make_pipeline(SegmentFeatures(), GaussianNB()), **settings)


@pytest.mark.parametrize(
    "estimator",
    [
        *map(make_detector, DETECTORS),
        *[SegmentFeatures(), NguyenFeatures(), SummaryFeatures(), GyroscopeFeatures(), bayes()],
    ],
    ids=lambda each: type(each).__name__,
)
def test_the_estimator_checks_that_need_no_table_of_numbers(estimator):
    """The others feed two-dimensional arrays, and these take windows or recordings."""
    for name in """
        estimator_cloneable estimator_repr valid_tag_types estimator_tags_renamed
        no_attributes_set_in_init get_params_invariance set_params mixin_order
        do_not_raise_errors_in_init_or_set_params
    """.split():  # noqa: SIM905
        getattr(estimator_checks, f"check_{name}")(type(estimator).__name__, estimator)


def test_a_detector_says_whether_it_is_fitted():
    check_is_fitted(falllib.load_model())
    with pytest.raises(NotFittedError):
        check_is_fitted(make_detector("saleh-std"))


def test_a_setting_of_a_new_classifier_reaches_it_in_any_order():
    detector = bayes().set_params(classifier__C=10, classifier=SVC())
    assert detector.classifier.C == 10


@pytest.mark.parametrize("features", [segment_features, SegmentFeatures()])
def test_a_pipeline_on_raw_windows_is_the_detector_with_that_feature_function(four, features):
    apart = WindowDetector(features=features, classifier=GaussianNB(), **LAYOUT)
    result = falllib.evaluate({"raw": bayes(**LAYOUT), "apart": apart}, four, folds=2)
    raw, other = result.summary[["caught", "false_alarms"]].to_numpy().tolist()
    assert raw == other
    assert raw[0] > 0


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("feature_based.SummaryClassifier", {}),
        ("interval_based.TimeSeriesForestClassifier", {"n_estimators": 10}),
    ],
)
def test_aeons_classifiers_work_as_they_are(cohort, name, settings):
    """Two that need no further library, and little compiling."""
    pytest.importorskip("aeon")
    classifier = resolve_name(f"aeon.classification.{name}")(random_state=0, **settings)
    detector = WindowDetector(classifier=classifier, rate_hz=10, hop_s=1, threshold=0)
    found = falllib.evaluate(detector, cohort[:32], test=cohort[32:48]).summary.iloc[0]
    assert found.caught >= 3
    assert found.false_alarms < 5


def test_the_score_is_the_merit_of_an_evaluation(four):
    detector = PeakThreshold(threshold=2).fit(four[:32])
    row = falllib.evaluate(detector, test=four[32:]).summary.iloc[0]
    assert row.false_alarms > 0
    merit = row.sensitivity_pct - row.false_alarms_per_hour
    assert detector.score(four[32:]) == pytest.approx(merit)


def test_a_search_picks_by_merit_and_a_nested_one_never_sees_the_test_people(four):
    seen = []

    class Spy(PeakThreshold):
        def score(self, recordings):
            seen.append((self.subjects_, {each.subject for each in recordings}))
            return super().score(recordings)

    search = GridSearchCV(Spy(), {"threshold": [99, 3]}, cv=GroupKFold(2))
    assert search.fit(four, groups=four.table.subject).best_params_ == {"threshold": 3}
    seen.clear()
    result = falllib.evaluate(search.set_params(cv=2), four[:48], test=four[48:])
    fixed = falllib.evaluate(PeakThreshold(threshold=3), four[:48], test=four[48:])
    assert result.summary.caught[0] == fixed.summary.caught[0] > 0
    assert len(seen) == 4
    for trained, scored in seen:
        assert (trained & scored, trained | scored) == (set(), {"SIM01", "SIM02", "SIM03"})


def test_the_threshold_rule_and_the_budget_reach_a_searchs_detector(four):
    class Spy(PeakThreshold):
        def score(self, recordings):
            assert (self.threshold_rule, self.false_alarms_per_hour) == ("scripted", 7)
            return 0

    search = GridSearchCV(Spy(), {"gate_g": [1.3]}, cv=GroupKFold(2), error_score="raise")
    options = {"threshold_rule": "scripted", "false_alarms_per_hour": 7}
    assert falllib.evaluate(search, four, folds=2, **options).summary.falls[0] == 24


def test_a_splitter_sets_the_folds(four):
    rows = falllib.evaluate("peak-threshold", four, folds=LeaveOneGroupOut()).recordings
    assert rows.groupby("subject").fold.unique().map(list).tolist() == [[0], [1], [2], [3]]
    with pytest.warns(UserWarning, match="KFold puts the same person on both sides"):
        falllib.evaluate("peak-threshold", four, folds=KFold(3))
    with pytest.warns(UserWarning, match="tests some recordings more than once"):
        repeated = GroupShuffleSplit(3, test_size=2, random_state=0)
        assert falllib.evaluate("peak-threshold", four, folds=repeated).summary.falls[0] == 36
    with pytest.raises(FalllibError, match="GroupKFold cannot split"):
        falllib.evaluate("peak-threshold", four, folds=GroupKFold(5))


def test_a_trained_model_is_trained_again_aloud_and_a_frozen_one_is_not(cohort):
    model, others = PeakThreshold().fit(cohort[:32]), cohort[32:64]
    model.threshold_ = 99
    with pytest.warns(UserWarning, match="trained again.*FrozenEstimator"):
        assert falllib.evaluate(model, others, folds=2).summary.caught[0] > 0
    frozen = falllib.evaluate(FrozenEstimator(model), others).summary
    pd.testing.assert_frame_equal(frozen, falllib.evaluate(model, test=others).summary)
    with pytest.warns(UserWarning, match="not held-out"):
        falllib.evaluate(FrozenEstimator(model), cohort[:32])


def test_compare_shows_only_the_rivals_that_were_asked_for(four):
    with pytest.warns(UserWarning, match="run now"):
        table = falllib.compare(
            FrozenEstimator(falllib.load_model()), four, folds=2, against=["zhao"]
        )
    assert table.index.tolist() == ["ImpactNet", "zhao"]


def test_a_detector_can_be_named_by_its_module(four):
    name = "falllib.detectors:PeakThreshold"
    assert falllib.evaluate(name, four, folds=2).summary.detector.tolist() == [name]


def test_mixing_up_windows_and_recordings_is_explained(four):
    X, y, _ = four[[10, 0]].windows(**LAYOUT)
    with pytest.raises(FalllibError, match="cuts its own windows"):
        bayes().fit(X, y)
    with pytest.raises(FalllibError, match="WindowDetector"):
        falllib.evaluate(bayes().classifier, four)
    with pytest.raises(FalllibError, match="first step of the classifier"):
        WindowDetector(features=StandardScaler(), classifier=SVC()).fit(four)


class Scorer:
    def __init__(self, prepare):
        self.prepare = prepare

    def fit(self, recordings):
        return self

    def scores(self, recording):
        return recording.time_s, self.prepare(np.linalg.norm(recording.acc_g, axis=1))


class Early:
    """Sees a peak and the second after it, and dates its alarm ``by_s`` after the peak."""

    def __init__(self, by_s):
        self.by_s = by_s

    def fit(self, recordings):
        return self

    def detect(self, recording):
        norm = np.linalg.norm(recording.acc_g, axis=1)[: -round(recording.rate_hz)]
        return np.flatnonzero(norm > 2.5)[:1] / recording.rate_hz + self.by_s


LOW_PASS = butter(4, 5, fs=200)


def by_all_windows(windows):
    return windows / windows.std()


@pytest.mark.parametrize(
    "detector",
    [
        Early(-0.5),
        Early(0.5),
        Scorer(lambda norm: filtfilt(*LOW_PASS, norm)),
        Scorer(lambda norm: norm / norm.max()),
        WindowDetector(
            classifier=make_pipeline(FunctionTransformer(by_all_windows), SegmentFeatures(), SVC()),
            **LAYOUT,
        ),
    ],
    ids=["before the impact", "before its last sample", "both ways", "scaled", "in a pipeline"],
)
def test_looking_ahead_is_caught(cohort, detector):
    with pytest.warns(UserWarning, match="looks ahead"):
        falllib.evaluate(detector, cohort[:16], test=cohort[16:32])


@pytest.mark.parametrize(
    "detector",
    [
        Early(1),
        Scorer(lambda norm: lfilter(*LOW_PASS, norm)),
        Scorer(lambda norm: norm + np.random.default_rng().normal(0, 0.1, len(norm))),
    ],
    ids=["dated rightly", "one way", "random"],
)
def test_a_causal_detector_gets_no_warning(cohort, detector):
    assert falllib.evaluate(detector, cohort[:16], test=cohort[16:32]).summary.caught[0] > 0


def test_results_can_be_grouped_by_age_where_it_is_known(four):
    four.table.loc[four.table.subject == "SIM01", "age"] = np.nan
    result = falllib.evaluate("peak-threshold", four, folds=2)
    expected = four.table.groupby("age").is_fall.sum().to_dict()
    assert dict(result.by("age")[["age", "falls"]].to_numpy()) == expected
    ageless = [replace(each) for each in four]
    with pytest.raises(FalllibError, match="'age' is not known"):
        falllib.evaluate("peak-threshold", ageless, folds=2).by("age")


@pytest.mark.parametrize("scoring", ["f1", lambda detector, recordings: np.nan])
def test_a_search_that_cannot_score_does_not_pass_for_tuned(four, scoring):
    warnings.simplefilter("ignore")
    search = GridSearchCV(PeakThreshold(), {"rate_hz": [25, 50]}, scoring=scoring)
    with pytest.raises(FalllibError, match="scoring"):
        falllib.evaluate(search, four, folds=2)


def test_a_setting_without_its_prefix_is_named_in_full():
    with pytest.raises(FalllibError, match=r"Use one of classifier__svc__C\."):
        WindowDetector(classifier=make_pipeline(SVC())).set_params(svc__C=1)
