"""What ``find_falls`` adds to a detector's stream. The example's impact is at about 45 s."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import falllib
from falllib import Recording, find_falls
from falllib.use.falls import Scanner
from tests.use.scenes import dropped

pytestmark = pytest.mark.filterwarnings("error")


def without(recording, from_s, rows):
    acc = recording.acc_g.copy()
    acc[round(recording.rate_hz * (recording.impacts_s[0] + from_s)) :][:rows] = np.nan
    return replace(recording, acc_g=acc)


@pytest.mark.parametrize(("from_s", "rows"), [(-0.05, 1), (-0.2, 1), (-0.5, 59), (0.3, 1)])
def test_a_dropout_is_bridged_as_the_reader_bridges_it(example, from_s, rows):
    holed = without(example, from_s, rows)
    table = pd.DataFrame(holed.acc_g, columns=list("xyz")).assign(time=holed.time_s).dropna()
    (fall,), (read,) = find_falls(holed), find_falls(falllib.read_recording(table))
    assert (fall.time_s, fall.cut_short) == (read.time_s, False)
    assert fall.score == pytest.approx(read.score, abs=1e-3)
    assert np.isnan(holed.acc_g).sum() == 3 * rows  # the caller's samples are left alone


@pytest.mark.parametrize(("rows", "is_gap"), [(59, False), (60, True)])
def test_more_than_three_tenths_of_a_second_between_samples_is_a_gap(example, rows, is_gap):
    assert find_falls(without(example, 2, rows))[0].cut_short == is_gap


def test_a_clock_that_starts_again_is_not_bridged(frame):
    (fall,) = find_falls(falllib.read_recording(pd.concat([frame[:4700], frame[:1000]])))
    assert fall.cut_short


def begun(recording, before_s):
    return Recording(recording.acc_g[round(200 * (recording.impacts_s[0] - before_s)) :], 200)


def test_a_fall_in_the_first_second_is_found(example):
    """By a recorded model: the shipped one scores this fall too near its threshold to show it."""
    model = Path(__file__).parents[1] / "fixtures" / "impact-net-v2.json"
    (fall,) = find_falls(begun(example, 0.7), model)
    assert fall.time_s == pytest.approx(0.7, abs=0.05)


def test_an_impact_too_early_to_judge_gives_a_warning(example):
    with pytest.warns(UserWarning, match="too soon after the start"):
        assert not find_falls(begun(example, 0.05))


def test_a_probable_drop_is_marked_and_not_hidden():
    with pytest.warns(UserWarning, match="at 5.6.* may have been dropped"):
        (drop,) = find_falls(Recording(dropped(0.6), 100), "pocket")
    (fall,) = find_falls(Recording(dropped(0.35), 100), "pocket")
    assert (drop.probable_drop, fall.probable_drop) == (True, False)


def test_at_the_wrist_it_says_how_long_the_arm_lay_still(example):
    acc = np.vstack([example.acc_g[:10_000], np.resize(example.acc_g[-400:], (20_000, 3))])
    model = falllib.load_model()  # the simulated wearer has a trunk and no arms
    model.card_["placement"] = "wrist"
    (unmoved,) = find_falls(Recording(acc, 200), model)
    acc[13_100:] = acc[13_100:, [1, 2, 0]]  # the arm turns once, at 65.5 s
    (moved,) = find_falls(Recording(acc, 200), model)
    assert unmoved.afterwards == "the arm lay still for 105 s, until the recording ended"
    assert moved.afterwards == "the arm lay still for 20 s"
    assert find_falls(example, "waist")[0].still_s is None


@pytest.mark.parametrize("placement", ["waist", "pocket"])
def test_the_news_does_not_depend_on_the_chunks(example, placement):
    """A fall in the first second, a long gap, a fall, a drop, and a walk."""
    acc, walk = example.acc_g[::2], np.tile(example.acc_g[1000:2000:2], (3, 1))
    parts = {0: acc[4430:5000], 9000: np.vstack([acc[3800:5200], dropped(0.6), walk])}

    def news(size):
        scanner, found = Scanner(falllib.load_model(placement), 100, None, None), []
        for first, samples in parts.items():
            for at in range(0, len(samples), size):
                found += scanner.push(first + at, samples[at : at + size])
        falls = [*found, *scanner.finish(), *((0, fall) for fall in scanner.falls)]
        return [(at, replace(f, score=round(f.score, 3), features=())) for at, f in falls]

    assert news(10**6) == news(17)
    assert {fall.got_up for _, fall in news(10**6)} == {True, False}


STORED = sorted((Path(__file__).parents[1] / "fixtures").glob("[!p]*-v?.json"))


def jogging(phase, from_s):
    """Simulated, at 50 Hz. The trunk rocks, so that no single sample shows how it is held."""
    step = 2 * np.pi * 2.5 * np.arange(50 * from_s, 400) / 50 + phase
    acc = np.column_stack([0.7 * np.sin(step / 2), 1.1 * np.sin(step) - 1, 0.9 * np.cos(step)])
    gyro = np.column_stack([150 * np.cos(step), 90 * np.sin(step / 2), 0 * step])
    return Recording(acc, 50, gyro_dps=gyro)


@pytest.mark.parametrize("model", [*STORED, "waist", "wrist"], ids=lambda each: Path(each).stem)
def test_the_assumed_stillness_makes_no_fall_of_a_jog_that_had_begun(model):
    """A model may mistake the jog itself for a fall. It then does so with the true past too."""
    warnings.filterwarnings("ignore", ".*too soon after the start")
    model = falllib.load_model(model)
    for phase in np.arange(0, 4 * np.pi, 0.5):
        time_s, scores = model.scores(jogging(phase, from_s=-10))
        own_s = time_s[scores > model.threshold_] - 10
        for fall in find_falls(jogging(phase, from_s=0), model):
            assert fall.cut_short or np.isclose(own_s, fall.alarm_s, atol=0.01).any()


def test_an_artefact_does_not_silence_the_fall_after_it(cohort):
    """The first sample turns fast. Held for ten seconds, that was a fall to Zhao's tree."""
    model = falllib.load_model(Path(__file__).parents[1] / "fixtures" / "zhao-v1.json")
    calm = next(each for each in cohort if each.is_fall and find_falls(each, model))
    jolted = replace(calm, gyro_dps=np.vstack([[[150, 0, 0]], calm.gyro_dps[1:]]))
    (fall,) = find_falls(jolted, model)
    assert fall.time_s == pytest.approx(calm.impacts_s[0], abs=1)
