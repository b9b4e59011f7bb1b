"""The time that our detectors wait after an impact."""

import shutil

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import falllib
from benchmarks.device import in_python, one_stream
from benchmarks.toolchains import on_host
from falllib import FalllibError
from falllib.detectors import ImpactNet, ImpactPosture
from falllib.use.models.store import QUICKER


def delay_s(model, recordings):
    falls = [each for each in recordings if each.is_fall]
    return np.median([at_s - fall.impacts_s[0] for fall in falls for at_s in model.detect(fall)])


def assert_the_c_agrees(model, cohort, folder):
    if not shutil.which("gcc"):
        pytest.skip("there is no gcc to compile with")
    falllib.export_c(model, folder)
    samples = one_stream(model, cohort, extend=True)
    expected = in_python(model, samples)
    assert len(expected) > 10
    assert_array_equal(on_host(folder, samples, model.rate_hz, sanitize=True), expected)


@pytest.mark.parametrize("name", QUICKER)
def test_a_quicker_model_decides_after_2_s_and_so_does_its_c(name, cohort, tmp_path):
    assert delay_s(falllib.load_model(QUICKER[name]), cohort) == pytest.approx(3.4, abs=0.15)
    assert delay_s(falllib.load_model(name), cohort) == pytest.approx(2, abs=0.15)
    assert_the_c_agrees(falllib.load_model(name), cohort, tmp_path)


@pytest.mark.parametrize(
    "detector",
    [ImpactPosture(wait_s=0.4), ImpactPosture(wait_s=1.3), ImpactNet(wait_s=1, steps=50)],
)
def test_any_wait_is_trained_stored_and_exported(detector, cohort, tmp_path):
    falllib.save_model(detector.fit(cohort[:48]), tmp_path / "m.json")
    model = falllib.load_model(tmp_path / "m.json")
    assert delay_s(model, cohort[48:]) == pytest.approx(detector.wait_s, abs=0.15)
    assert_the_c_agrees(model, cohort, tmp_path)


@pytest.mark.parametrize("wait_s", [0.3, 3.5, "2"])
def test_a_wait_that_cannot_work_is_explained(cohort, wait_s):
    with pytest.raises(FalllibError, match="from 0.4 to 3.4"):
        ImpactPosture(wait_s=wait_s).fit(cohort[:16])


def test_the_command_trains_with_a_wait(cli, cohort, folder_of, tmp_path):
    command = ["train", "--dataset", folder_of(cohort[:16]), "--wait", 1.5]
    command += ["--out", tmp_path / "m.json"]
    assert cli(*command, "--detector", "impact-posture").status == 0
    assert falllib.load_model(tmp_path / "m.json").wait_s == 1.5
    assert "saleh-std has no wait to set" in cli(*command, "--detector", "saleh-std").err
