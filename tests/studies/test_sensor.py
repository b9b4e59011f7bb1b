"""Notebook 14's rules and its estimate of the battery, on cases worked by hand."""

from dataclasses import replace

import pandas as pd
import pytest

import falllib
from falllib import FalllibError
from falllib.datasets import Dataset
from falllib.notebook.conclusions import conclude
from falllib.studies import battery, sensor
from falllib.studies.unseen import caught_at_matched_rates


def rows_of(falls=200, **losses):
    """``losses`` are each lab's, at 25, 10 and 5 Hz."""
    table = pd.DataFrame(losses, [25, 10, 5]).rename_axis(index="value", columns="lab")
    rows = (90 - table).stack().rename("caught_pct").reset_index()
    return rows.assign(placement="waist", choice="rate_hz", best_pct=90, falls=falls)


def least(rows):
    tables = {"steps": sensor.steps(rows, 3), "sensor": rows.assign(gap=rows.caught_pct - 90)}
    return conclude("sensor", tables).table.iloc[0, 2]


def test_a_value_is_enough_only_if_every_lab_says_so():
    rows = rows_of(a=[0, 1, 9], b=[2, 4, 5])
    steps = sensor.steps(rows, 3)
    assert steps.finding.tolist() == ["enough", "labs disagree", "not enough"]
    assert steps[["gap", "worst_lab", "best_lab"]].loc[1].tolist() == [-2.5, -4, -1]
    assert least(rows) == "25 Hz: -1 (-2 to +0)"


def test_a_lucky_low_value_does_not_count_below_one_that_failed():
    assert least(rows_of(a=[0, 8, 0], b=[0, 8, 0])).startswith("25 Hz")


def test_where_labs_disagree_the_answer_says_so():
    assert least(rows_of(a=[0, 0, 0], b=[8, 8, 8])) == "more than 25 Hz, in some labs"


@pytest.mark.parametrize("rows", [rows_of(a=[0] * 3), rows_of(24, a=[0] * 3, b=[0] * 3)])
def test_too_little_data_never_shows_that_a_sensor_is_enough(rows):
    assert least(rows) == "undecided"


@pytest.fixture(scope="module")
def labs(cohort):
    """The third lab's own sensor has only 20 Hz and 2 g."""
    parts = [Dataset.from_recordings(f"lab{n}", cohort[32 * n : 32 * n + 32]) for n in range(3)]
    parts[2] = parts[2].map(lambda each: falllib.imitate_sensor(each, rate_hz=20, range_g=2))
    return parts


def test_a_value_is_tested_only_where_the_labs_own_sensor_was_as_good(labs):
    choices = {"rate_hz": [10, 25], "range_g": [2, 4]}
    rows = sensor.run(labs, choices, detectors="peak-threshold")
    counts = rows.groupby(["choice", "value"]).lab.size()
    assert counts.to_dict() == {
        ("range_g", 2): 3,
        ("range_g", 4): 2,
        ("rate_hz", 10): 3,
        ("rate_hz", 25): 2,
    }


def test_a_row_is_what_a_reader_gets_from_the_public_names(labs):
    rows = sensor.run(labs, {"rate_hz": [5]}, detectors="peak-threshold")
    slow = [lab.map(lambda each: falllib.imitate_sensor(each, rate_hz=5)) for lab in labs]
    result = falllib.evaluate("peak-threshold", slow, by="lab")
    assert rows.caught_pct.tolist() == caught_at_matched_rates(result.curves).tolist()


DEVICE = battery.Device(
    accelerometer_ua={"5": 2, "25": 6, "45": 14},  # as papermill passes it
    with_gyroscope_ua=996,
    core="Cortex-M4F",
    processor_ua_per_mhz=100,
    sleep_ua=2,
    cycles_per_instruction=2,
    battery_mah=240,
)
COSTS = pd.DataFrame({"detector": ["a", "zhao"], "target": "Cortex-M4F", "instructions_per_s": 1e4})


def test_days_on_a_battery_by_hand():
    """The processor needs 2 µA awake and 2 µA asleep. 240 mAh last 10,000 days at 1 µA."""
    days = battery.estimate(DEVICE, COSTS, [25, 35], switching_hz=25, slow_share=0.5)
    assert days.set_index(["detector", "setting"]).days.to_dict() == pytest.approx(
        {
            ("a", "25 Hz"): 10_000 / 10,
            ("a", "35 Hz"): 10_000 / 14,
            ("a", "switching"): 10_000 / 8,
            ("a", "with gyroscope"): 10,
            ("zhao", "with gyroscope"): 10,
        }
    )


@pytest.mark.parametrize(
    ("device", "rate_hz", "message"),
    [(DEVICE, 50, "no current for 50 Hz"), (replace(DEVICE, core="Z80"), 25, "core is 'Z80'")],
)
def test_a_part_without_figures_is_not_guessed(device, rate_hz, message):
    with pytest.raises(FalllibError, match=message):
        battery.estimate(device, COSTS, [rate_hz], switching_hz=25, slow_share=0.5)
