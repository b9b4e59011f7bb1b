"""Checks on the real datasets, run by ``make test-real`` and ``make test-sample``."""

import io
import os

import numpy as np
import pandas as pd
import pytest

import falllib
from falllib._plumbing.files import data_dir
from falllib.datasets.manifest import is_genuine, known_files
from falllib.datasets.places import SOURCES, dataset_names, locate
from falllib.scoring.folds import first_half
from falllib.signal import magnitude, resample
from falllib.studies import sweep, unseen
from scripts import counts, retraining, stored_weights
from scripts.notebooks import FIGURES
from scripts.outputs import table_difference
from tests.readers.forms import FORMS, save

DATA = data_dir().resolve()


@pytest.fixture(autouse=True)
def private_folders(monkeypatch):
    """Unlike the other tests, these use the real data folder and its cache."""
    monkeypatch.setenv("FALLLIB_DATA", os.fspath(DATA))


@pytest.mark.parametrize(
    ("name", "recordings", "falls", "people"),
    [
        ("sisfall", 4505, 1798, 38),
        ("fallalld", 1798, 466, 14),
        ("fallalld-chest", 2292, 733, 14),
        ("umafall-pocket", 726, 208, 18),
        ("imufd", 480, 168, 8),
        ("smartfallmm", 1422, 272, 37),
        ("smartfallmm-wrist", 1487, 296, 40),
        ("ichi14", 47, 0, 44),
        ("wedafall", 969, 350, 25),
        ("hapt", 61, 0, 30),
        ("tfall", 1518, 503, 10),
    ],
)
def test_counts(name, recordings, falls, people):
    data = falllib.load_dataset(name)
    assert (len(data), data.table.is_fall.sum(), data.table.subject.nunique()) == (
        recordings,
        falls,
        people,
    )


@pytest.mark.parametrize(
    ("name", "trial", "fall_s"),
    [
        ("smartfallmm", "S30A13T02", 1.5),
        ("smartfallmm-wrist", "S30A13T01", 2.8),
        ("smartfallmm-wrist", "S30A13T04", 1.5),
        ("smartfallmm-wrist", "S44A12T03", 1.4),
    ],
)
def test_smartfallmm_is_labelled_at_the_fall_where_getting_up_peaks_higher(name, trial, fall_s):
    """The times are model-labelled, read from plots of the files."""
    (found,) = (each for each in falllib.load_dataset(name) if each.name.endswith(trial))
    assert found.impacts_s[0] == pytest.approx(fall_s, abs=0.5)


@pytest.mark.parametrize("name", dataset_names())
def test_each_frame(name):
    """Gravity's size, which way is up, and that gravity turns at -ω × g."""
    data = falllib.load_dataset(name)
    some = data[:: 9 if data.unscripted else 1 + len(data) // 300]
    assert np.median([np.nanmedian(magnitude(r.acc_g)) for r in some]) == pytest.approx(1, abs=0.1)
    if data.placement in ("waist", "chest"):
        assert np.nanmedian([np.median(r.acc_g[:, 1]) for r in some if not r.is_fall]) < -0.8
    if "gyro" in data.sensors:
        seen, predicted = [], []
        for each in some:
            size = round(each.rate_hz / 4)
            both = each.signal(["acc", "gyro"])[: len(each.acc_g) // size * size]
            up, spin = np.hsplit(both.reshape(-1, size, 6).mean(axis=1), 2)
            calm = np.ptp(magnitude(both).reshape(-1, size), axis=1) < 0.4
            calm = calm[2:] & calm[1:-1] & calm[:-2]
            seen.append((up[2:] - up[:-2])[calm].ravel())
            predicted.append(np.cross(up, spin)[1:-1][calm].ravel())
        assert np.corrcoef(np.concatenate(seen), np.concatenate(predicted))[0, 1] > (
            0.4 if data.placement == "wrist" else 0.7
        )


@pytest.mark.parametrize("name", SOURCES)
def test_the_files_are_those_of_the_mirrors(name):
    """A trimmed copy has one whole file, which its loader must read too."""
    tree, known = locate(SOURCES[name]), known_files(SOURCES[name])
    if SOURCES[name].untouched and not tree.names:
        pytest.skip(f"{name} is not in the data folder")
    whole = [file for file in tree.names if is_genuine(tree.read(file), known[file])]
    assert len(whole) == len(tree.names) or (name in ("umafall", "imufd") and whole)
    if name in ("umafall", "imufd"):
        assert whole[0] not in falllib.load_dataset(name).left_out


@pytest.mark.parametrize("form", FORMS)
def test_a_real_fall_is_found_at_the_same_time_in_every_form(form, tmp_path):
    real = next(
        each for each in falllib.load_dataset("sisfall") if each.name.endswith("F02_SA09_R01")
    )
    acc = resample(real.acc_g, 200, 100).astype(float)
    frame = pd.DataFrame(
        {"time": np.arange(len(acc)) / 100, **dict(zip("xyz", acc.T, strict=True))}
    )
    (fall,) = falllib.find_falls(save(frame, form, tmp_path / "export"))
    assert fall.time_s == pytest.approx(real.impacts_s[0], abs=0.1)


def committed(name):
    return pd.read_csv(FIGURES / f"{name}.csv")


def assert_rows_are_committed(found, name, keys):
    expected = found[keys].merge(committed(name), how="left")
    assert len(found)
    found = pd.read_csv(io.StringIO(found.to_csv(index=False)))
    assert table_difference(expected[found.columns], found) is None


@pytest.mark.parametrize(
    ("names", "test"),
    [
        (["impact-posture", "saleh-range", "abdelhedi", "zurbuchen-svm"], None),
        (["impact-posture", "saleh-range", "abdelhedi", "zurbuchen-svm"], "fallalld"),
        (["impact-net"], "fallalld"),  # retrained, and held to the spread over seeds
    ],
)
def test_a_sample_of_the_leaderboard(names, test):
    found = falllib.evaluate(names, "sisfall", test=test)
    board = counts.load("board", FIGURES / "08_leaderboard" / counts.FOLDER).results
    for table in ("recordings", "curves"):
        rows = getattr(board, table).query(f"detector in {names} and test == {test or 'sisfall'!r}")
        old, new = (
            each.sort_values("detector", kind="stable") for each in (rows, getattr(found, table))
        )
        assert set(old.detector) == set(names)
        retraining.check(old, new, table, simulated=False)


def test_the_stored_weights_score_as_recorded():
    found = stored_weights.replayed("real")
    assert table_difference(stored_weights.recorded("real"), found) is None


def test_a_detector_compared_with_its_committed_self_differs_by_little():
    table = falllib.compare("abdelhedi")
    assert len(table) == 1 + len(falllib.detectors.DETECTORS)
    assert table.filter(regex="difference$").loc["abdelhedi"].abs().max() < 0.2


@pytest.mark.parametrize(
    ("features", "classifiers"),
    [("nguyen", ["linear-svm", "tree"]), ("zurbuchen", ["linear-svm", "mlp"])],
)
def test_a_sample_of_the_sweep(features, classifiers):
    """The second pair is the most sensitive to a processor's rounding."""
    data = falllib.load_dataset("sisfall")
    searched = data.select(first_half(data.table.subject, data.table.elderly))
    grid = {"rates_hz": 25, "windows_s": 3.6, "hops_s": 0.6, "segments": 2, "folds": 2}
    found = sweep.run(searched, feature_sets=features, classifiers=classifiers, **grid)
    assert_rows_are_committed(found, "07_sweep/sweep", [*sweep.Layout._fields, "classifier"])


def test_a_sample_of_the_unseen_labs():
    names = [name for name in unseen.DATASETS if name.endswith("chest")]
    data = list(map(falllib.load_dataset, names))
    results = unseen.run(["impact-posture", "abdelhedi"], data, training="placement").other_labs
    found = unseen.scripted(results)[unseen.COLUMNS]
    assert_rows_are_committed(found, "10_unseen_labs/same_data", ["detector", "test"])


def test_the_shipped_wrist_model_does_no_worse_than_its_card_on_a_lab_it_has_seen():
    model = falllib.load_model("wrist")
    (card,) = [each for each in model.card_["unseen_labs"] if each["dataset"] == "wedafall"]
    found = falllib.evaluate(model, test="wedafall").summary.iloc[0]
    assert found.sensitivity_pct - found.false_alarms_per_hour > (
        card["sensitivity_pct"] - card["false_alarms_per_hour"]
    )


def test_the_assumed_stillness_makes_no_fall_of_a_walk_or_a_jog():
    model = falllib.load_model(counts.ROOT / "tests" / "fixtures" / "zhao-v1.json")
    data = falllib.load_dataset("sisfall")
    for each in data.select(data.table.activity.isin(["D01", "D02", "D03", "D04"])):
        opening = falllib.Recording(each.acc_g[:600], 200, gyro_dps=each.gyro_dps[:600])
        early_s = [fall.alarm_s for fall in falllib.find_falls(opening, model) if fall.alarm_s < 1]
        assert early_s == pytest.approx([at for at in model.detect(opening) if at < 1]), each.name
