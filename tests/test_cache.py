"""What is computed again, and what is not."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import RandomForestClassifier
from sklearn.naive_bayes import GaussianNB
from sklearn.svm import LinearSVC

import falllib
from falllib._plumbing import cache, fingerprint, tasks
from falllib._plumbing.files import PACKAGE, cache_dir
from falllib.datasets.places import SOURCES
from falllib.detectors import PeakThreshold, WindowDetector, make_detector
from falllib.evaluation import sharing
from falllib.evaluation.trials import run_trial
from falllib.features import segment_features
from falllib.scoring import events
from falllib.studies import sensor_methods, shortcuts, zhao


@pytest.fixture
def fits(monkeypatch):
    """Counts the trials that are computed, and stops as if killed once there are ``limit``."""
    real, counted = tasks.Task.finish, type("Fits", (), {"count": 0, "limit": None})

    def finish(task, *outcome):
        if task.function is run_trial:
            if counted.count == counted.limit:
                raise KeyboardInterrupt
            counted.count += 1
        real(task, *outcome)

    monkeypatch.setattr(tasks.Task, "finish", finish)
    return counted


def test_a_killed_run_resumes_and_damage_is_mended(cohort, fits, monkeypatch):
    fits.limit = 3
    with pytest.raises(KeyboardInterrupt):
        falllib.evaluate("abdelhedi", cohort)
    fits.limit, damaged = None, next(cache_dir().glob("results/*"))
    damaged.write_bytes(damaged.read_bytes()[:-9] + b"\0" * 9)
    resumed = falllib.evaluate("abdelhedi", cohort)
    assert fits.count == 3 + 3
    monkeypatch.setenv("FALLLIB_NO_CACHE", "1")
    pd.testing.assert_frame_equal(resumed.summary, falllib.evaluate("abdelhedi", cohort).summary)
    assert fits.count == 6 + 5


def test_other_samples_labels_or_settings_are_other_results(cohort, fits):
    data = falllib.datasets.Dataset.from_recordings("copy", cohort)

    def refitted(detector="peak-threshold", **options):
        fits.count = 0
        falllib.evaluate(detector, data, folds=2, **options)
        return fits.count > 0

    assert refitted()
    assert not refitted(PeakThreshold())
    assert refitted(PeakThreshold(gate_g=1.4))
    assert refitted(false_alarms_per_hour=3)
    data.samples[0, 500, 0] += 0.01
    assert refitted()
    data.table.loc[0, "subject"] = "SIM02"
    assert refitted()
    assert not refitted()


GAIN = 1.0


def scaled_spread(windows):
    return GAIN * windows.std(axis=-1)


class Quieter(PeakThreshold):
    pass


@pytest.mark.parametrize(
    "detector",
    [
        Quieter(),
        WindowDetector(features=scaled_spread, classifier=make_detector("mezghani").classifier),
    ],
)
def test_a_users_code_is_never_served_from_the_cache(cohort, fits, detector):
    for _ in range(2):
        falllib.evaluate(detector, cohort, folds=2)
    assert fits.count == 4


def test_only_edited_code_is_run_again(tmp_path):
    copy = shutil.copytree(PACKAGE, tmp_path / "falllib")
    script = """
import sys, falllib
from falllib.detectors import make_detector
from falllib._plumbing.fingerprint import Fingerprints, code_digest
from falllib.evaluation.trials import Trial, run_trial
for name in ("zhao", "saleh-std"):
    print(code_digest(Fingerprints().of((run_trial, Trial(make_detector(name), [], [])))[1]))
"""

    def keys_after_editing(*files):
        for file in files:
            with (copy / file).open("a") as source:
                source.write("EDITED = 1\n")
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        command = [sys.executable, "-c", script]
        return subprocess.check_output(command, cwd=tmp_path, env=environment).split()

    gyro, saleh = keys_after_editing()
    unrelated = ("plots/style.py", "cli/detect.py", "readers/reading.py", "detectors/registry.py")
    assert keys_after_editing(*unrelated) == [gyro, saleh]
    new_zhao, same_saleh = keys_after_editing("features/gyroscope.py")
    assert (new_zhao != gyro, same_saleh) == (True, saleh)
    assert not {new_zhao, saleh} & set(keys_after_editing("scoring/events.py"))


@pytest.mark.parametrize("jobs", ["1", "2"])
@pytest.mark.parametrize("warm", [False, True])
def test_a_replaced_function_takes_effect_and_is_never_stored(cohort, monkeypatch, warm, jobs):
    def decisions():
        return zhao.cross_validate(table, by_subject=True, folds=2)[0]

    table = zhao.windows(cohort)
    with monkeypatch.context() as uncached:
        uncached.setenv("FALLLIB_NO_CACHE", "0" if warm else "1")
        original = decisions()
    with monkeypatch.context() as student:
        student.setenv("FALLLIB_JOBS", jobs)
        student.setattr(zhao, "entropy_tree", lambda leaf=1: GaussianNB())
        assert (decisions() != original).any()
    assert (decisions() == original).all()


@pytest.mark.filterwarnings("ignore:the workers")
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_changed_constant_takes_effect_for_any_number_of_workers(cohort, monkeypatch, n_jobs):
    def caught():
        detector = PeakThreshold(threshold=2)
        return falllib.evaluate(detector, cohort, folds=2, n_jobs=n_jobs).summary.caught[0]

    with monkeypatch.context() as student:
        student.setattr(events, "LATE_S", -0.9)  # no alarm comes that early
        hurried = caught()
    assert hurried < 5 < caught()


def test_a_change_to_a_class_or_inside_a_library_is_seen(cohort, fits, monkeypatch):
    falllib.evaluate("mezghani", cohort[:32], folds=2)
    for owner, name, value in [
        (LinearSVC, "decision_function", lambda self, rows: rows[:, 0]),
        (WindowDetector, "any_way_up", True),
    ]:
        with monkeypatch.context() as student:
            student.setattr(owner, name, value, raising=False)
            fits.count = 0
            falllib.evaluate("mezghani", cohort[:32], folds=2)
            assert fits.count == 2


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_change_to_the_users_own_module_reaches_the_workers(
    cohort, monkeypatch, tmp_path, n_jobs
):
    (tmp_path / "own_features.py").write_text(
        "GAIN = 1\ndef spread(windows):\n    assert GAIN == 2\n    return windows.std(axis=-1)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "own_features", raising=False)
    (own := __import__("own_features")).GAIN = 2
    detector = WindowDetector(features=own.spread, classifier=GaussianNB())
    assert falllib.evaluate(detector, cohort, folds=2, n_jobs=n_jobs).summary.caught[0] > 0


def test_recordings_follow_an_edited_table(cohort):
    data = falllib.datasets.Dataset.from_recordings("copy", cohort)
    assert sum(each.is_fall for each in data) == 30
    assert data[10] is list(data)[10]
    data.table["impacts_s"] = [() if n == 10 else at for n, at in enumerate(data.table.impacts_s)]
    assert not data[10].is_fall
    assert falllib.evaluate("peak-threshold", data, folds=2).summary.falls[0] == 29


@pytest.mark.parametrize(("seed", "computed"), [(None, 4), (0, 2)])
def test_an_unseeded_classifier_is_not_cached(cohort, fits, seed, computed):
    forest = RandomForestClassifier(3, random_state=seed)
    detector = WindowDetector(features=segment_features, classifier=forest, threshold=0)
    for _ in range(2):
        falllib.evaluate(detector, cohort[:32], folds=2)
    assert fits.count == computed


def test_another_version_of_a_library_is_another_key(monkeypatch):
    versions = vars(fingerprint)["_versions"]
    assert np.__version__ in versions()
    before = fingerprint.code_digest(["falllib.signal"])
    monkeypatch.setattr(fingerprint, "_versions", lambda: [*versions(), "9.9"])
    assert fingerprint.code_digest(["falllib.signal"]) not in (before, None)


def test_the_oldest_entries_go_first_and_nothing_else_is_deleted(cli, monkeypatch):
    for age, key in enumerate("abc"):
        cache.write(32 * key, bytes(1000))
        os.utime(cache_dir() / "results" / (32 * key), (0, 100 - age))
    (notes := cache_dir() / "results" / "notes.txt").write_text("mine")
    cache.read(32 * "c")  # the oldest, until it is used
    monkeypatch.setenv("FALLLIB_CACHE_GB", "2.5e-6")
    assert tasks.run_task(abs, -1) == 1
    assert [cache.read(32 * key) is cache.MISSING for key in "abc"] == [False, True, False]
    assert "results: 3 files" in cli("cache").out
    assert "results: 0 files" in cli("cache", "clear").out
    assert notes.exists()
    monkeypatch.setenv("FALLLIB_CACHE_GB", "lots")
    assert "Give a number of gigabytes" in cli("cache").err


def test_the_code_of_every_built_in_detector_and_loader_is_known():
    """Else it would silently never be cached."""
    for detector in map(make_detector, falllib.detectors.DETECTORS):
        if not getattr(detector, "unavailable", None):
            assert tasks.look_up(run_trial, [(detector,)])[0].key
    assert fingerprint.code_digest(each.load.__module__ for each in SOURCES.values() if each.load)


def test_no_cache_keeps_nothing(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("FALLLIB_NO_CACHE", "0")
    flags = ["--detector", "zhao", "--dataset", "simulated", "--out", tmp_path / "m.json"]
    assert cli("train", *flags, "--no-cache").status == 0
    assert not list(cache_dir().glob("results/*"))


def test_stored_features_are_used_again_and_damaged_ones_are_not(monkeypatch):
    data, computed, real = falllib.load_dataset("simulated"), [], sharing.describe_all
    data = data.select(data.table.subject.isin(data.table.subject.unique()[:3]))
    monkeypatch.setattr(sharing, "keys_of", lambda _, calls: [f"k{n}" for n in range(len(calls))])
    monkeypatch.setattr(sharing, "describe_all", lambda *a: computed.append(1) or real(*a))

    def run():
        return falllib.evaluate("peak-threshold", data, folds=3).summary

    first = run()
    (stored,) = (cache_dir() / "features").iterdir()
    shutil.rmtree(cache_dir() / "results", ignore_errors=True)
    pd.testing.assert_frame_equal(run(), first)
    assert len(computed) == 1
    content = bytearray(stored.read_bytes())
    content[len(content) // 2] ^= 1
    stored.write_bytes(content)
    shutil.rmtree(cache_dir() / "results", ignore_errors=True)
    pd.testing.assert_frame_equal(run(), first)
    assert len(computed) == 2


def test_the_detectors_of_the_studies_can_be_cached_and_sent_to_workers():
    """An import of an unknown library in their module would quietly prevent both."""
    for detector in (shortcuts.Plain(classifier=None), sensor_methods.methods(25, 2, True)):
        assert fingerprint.code_digest(fingerprint.Fingerprints().of(detector).modules)
