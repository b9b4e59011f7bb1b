"""A user's detector beside the others, and from there to a paper."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot as plt
from scipy import stats

import falllib
from falllib import plots
from falllib.datasets import Dataset
from falllib.detectors import PeakThreshold
from falllib.evaluation import comparison, gaps, labs
from falllib.evaluation.robustness import clipped

RIVALS = ["peak-threshold", "abdelhedi"]


@pytest.fixture
def three_labs(cohort):
    labs = [Dataset.from_recordings(f"lab{n}", cohort[32 * n : 32 * n + 32]) for n in range(3)]
    return [*labs, falllib.load_dataset("simulated-day")]


@pytest.fixture
def commit(monkeypatch, tmp_path):
    """Stands in for the results that come with falllib; a rival that has to run is ``zhao``."""

    def commit(result, data):
        result.by_subject[comparison.BY_SUBJECT].to_csv(tmp_path / "counts.csv", index=False)
        pd.concat(map(comparison.summary_of_samples, data)).to_csv(tmp_path / "samples.csv")
        monkeypatch.setattr(comparison, "COMMITTED", tmp_path / "counts.csv")
        monkeypatch.setattr(comparison, "COMMITTED_BY_LAB", tmp_path / "counts.csv")
        monkeypatch.setattr(comparison, "COMMITTED_SAMPLES", tmp_path / "samples.csv")
        monkeypatch.setattr(comparison, "DETECTORS", ["zhao"])
        return result

    return commit


def test_only_the_newcomer_is_computed(cohort, commit):
    commit(falllib.evaluate(RIVALS, cohort), [cohort])
    table = falllib.compare({"mine": PeakThreshold()}, cohort)
    assert table.index.tolist() == ["mine", *RIVALS]
    assert not table.filter(regex="difference$").loc["peak-threshold"].any()
    gain = table.sensitivity_pct["abdelhedi"] - table.sensitivity_pct["mine"]
    assert table.sensitivity_pct_difference["abdelhedi"] == pytest.approx(gain)


def test_a_rival_gets_the_gap_the_people_won_and_a_verdict(cohort, commit):
    result = commit(falllib.evaluate(RIVALS, cohort), [cohort])
    table = falllib.compare({"mine": PeakThreshold()}, cohort)
    expected = gaps.over_people(result.by_subject, reference="peak-threshold", comparisons=2)
    found = table.loc["abdelhedi"].filter(like="merit_")
    assert found.tolist() == pytest.approx(
        expected.loc["abdelhedi", ["gap", "gap_low", "gap_high", "won", "lost", "verdict"]].tolist()
    )
    assert table.merit_verdict.tolist()[:2] == ["reference", "undecided"]


@pytest.mark.parametrize(
    "change",
    [
        lambda r: clipped(r, limit_g=1.5),
        lambda r: clipped(r, limit_g=1.5) if r.name == "SIM03/F01_R01" else r,
        lambda r: r.turned(np.diag([-1.0, 1, -1])),
        lambda r: replace(r, impacts_s=tuple(at - 0.5 for at in r.impacts_s)),
        lambda r: replace(r, gyro_dps=r.gyro_dps / 57),
    ],
)
def test_rivals_that_saw_other_samples_are_run_again(cohort, commit, change):
    commit(falllib.evaluate(RIVALS, cohort), [cohort])
    changed = Dataset.from_recordings(cohort.name, map(change, cohort))
    with pytest.warns(UserWarning, match="not run on this data"):
        assert falllib.compare(PeakThreshold(), changed).index[1] == "zhao"


def test_on_unseen_labs_the_lab_is_the_unit(three_labs, commit):
    rivals = {
        name: labs.across_labs(name, falllib.detectors.make_detector(name)) for name in RIVALS
    }
    result = commit(falllib.evaluate(rivals, three_labs, by="lab"), three_labs)
    table = falllib.compare({"mine": PeakThreshold()}, three_labs, by="lab")
    waist, daily = (rows for _, rows in table.groupby("unscripted"))
    assert waist.index.tolist() == daily.index.tolist() == ["mine", *RIVALS]
    assert table.filter(regex="difference$").loc["peak-threshold"].abs().max(axis=None) < 1e-9
    rates = result.summary.query("detector == 'peak-threshold'").false_alarms_per_hour[:3]
    assert waist.false_alarms_per_hour["mine"] == pytest.approx(rates.mean())
    assert waist.false_alarms_per_hour_high["mine"] == pytest.approx(
        stats.ttest_1samp(rates, 0).confidence_interval().high
    )
    assert daily.false_alarms_per_day.tolist()[1:] == pytest.approx(
        result.unscripted.false_alarms_per_day.tolist()
    )
    for each in (table, result):
        for draw in (plots.leaderboard, plots.unseen_labs, plots.at_a_glance):
            plt.close(draw(each))


@pytest.mark.parametrize("draw", [plots.leaderboard, plots.unseen_labs, plots.at_a_glance])
def test_a_figure_is_whole_without_a_style_and_marks_the_users_detector(cohort, commit, draw):
    commit(falllib.evaluate(RIVALS, cohort), [cohort])
    mine = {"pay $5_^ or $6": PeakThreshold()}
    results = [falllib.evaluate(mine | {"zhao": "zhao"}, cohort), falllib.compare(mine, cohort)]
    for result in results:
        with plt.style.context("default"):
            (figure := draw(result)).canvas.draw()
        bold = [t.get_text() for t in figure.axes[0].get_yticklabels() if t.get_weight() == "bold"]
        assert bold == [*mine]
        drawn = figure.get_tightbbox()
        assert min(drawn.x0, drawn.y0) >= 0
        plt.close(figure)
    with pytest.raises(falllib.FalllibError, match="what evaluate or compare returned"):
        draw(results[0].recordings)


def test_a_table_for_a_paper():
    counts = {"caught": [6, 6, 6, 6, 7], "falls": 7, "false_alarms": 0, "hours": 1.0}
    about = {"detector": "a_b|50%", "train": "x", "test": "x", "subject": [*"abcde"]}
    rows = pd.DataFrame(about | counts).assign(delays_s=[[1.0] * n for n in counts["caught"]])
    result = falllib.evaluation.Evaluation.of_recordings(rows, [])
    exact = stats.binomtest(31, 35).proportion_ci()
    sensitivity = f"88.6 ({100 * exact.low:.1f} to {100 * exact.high:.1f})"
    markdown, latex = (falllib.format_results(result, style) for style in ("markdown", "latex"))
    assert rf"| **a\_b\|50%** | **x**     | **31 of 35** | **{sensitivity}** |" in markdown
    assert r"\textbf{a\_b\textbar{}50\%} & \textbf{x}" in latex
    assert r"Sensitivity (\%)" in latex


def test_the_command_lists_each_mistake(cli, cohort, folder_of):
    walk, fall = cohort[0], cohort[10]
    mislabelled = [replace(walk, impacts_s=(5.0,)), replace(fall, impacts_s=()), cohort[26]]
    result = cli("evaluate", folder_of(mislabelled))
    missed, false = (line.split() for line in result.out.splitlines()[-2:])
    assert missed[1:5] == ["missed", "fall", "0.csv", "5.0"]
    assert false[1:4] == ["false", "alarm", "1.csv"]
    assert 0 < float(false[4]) - fall.impacts_s[0] < 4
    assert "1 of 2" in result.out
    assert "0 of 2" in cli("evaluate", folder_of(mislabelled), "--threshold", 99).out
    trained = cli("evaluate", folder_of(cohort[:32]), "--detector", *RIVALS)
    assert trained.out.count(" of 12 ") == 2
    assert "no detector 'best'" in cli("evaluate", "simulated", "--detector", "best").err
