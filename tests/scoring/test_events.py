import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from falllib import FalllibError, Recording, score_alarms
from falllib.scoring.events import fall_free_hours
from falllib.scoring.folds import first_half, subject_folds
from falllib.scoring.thresholds import choose_threshold, operating_curve
from falllib.scoring.traces import Timeline, Traces, Truth


def test_three_false_alarms_in_half_an_hour_are_six_an_hour():
    assert score_alarms([100, 200, 300], [], duration_s=1800).false_alarms_per_hour == 6


@pytest.mark.parametrize(("alarm_s", "caught"), [(48.9, 0), (49, 1), (50, 1), (60, 1), (60.1, 0)])
def test_the_window_runs_from_one_second_before_to_ten_after(alarm_s, caught):
    score = score_alarms([alarm_s], [50], duration_s=100)
    assert (score.caught, score.false_alarms) == (caught, 1 - caught)
    assert score.hours == pytest.approx(89 / 3600)


def test_a_false_alarm_can_silence_a_fall():
    score = score_alarms([45, 52], [50], duration_s=100)
    assert (score.caught, score.false_alarms_s.tolist()) == (0, [45])


def test_a_silenced_alarm_does_not_extend_the_silence():
    assert score_alarms([0, 9, 10, 19, 21], [], duration_s=30).false_alarms_s.tolist() == [
        0,
        10,
        21,
    ]


def test_overlapping_windows_and_gaps_are_left_out_once():
    score = score_alarms([13.5], [10, 15, 98], duration_s=100, gaps_s=[(20, 40)])
    assert score.hours * 3600 == pytest.approx(100 - (40 - 9) - 3)
    np.testing.assert_array_equal(score.delays_s, [3.5, np.nan, np.nan])


def test_a_recordings_gaps_are_not_time():
    acc = np.ones((1000, 3))
    acc[:50] = acc[600:700] = acc[990:] = np.nan
    assert fall_free_hours(Recording(acc, 10, impacts_s=(30,))) * 3600 == pytest.approx(
        100 - 16 - 11
    )


def test_times_must_be_finite():
    with pytest.raises(FalllibError, match="finite"):
        score_alarms([np.nan], [], duration_s=1)


@given(st.lists(st.integers(0, 200), max_size=30), st.lists(st.integers(0, 200), max_size=4))
def test_scoring_equals_a_naive_reading_of_the_rules(alarms, impacts):
    sounded = []
    for alarm in sorted(alarms):
        if not sounded or alarm >= sounded[-1] + 10:
            sounded.append(alarm)
    score = score_alarms(alarms, impacts, duration_s=200)
    assert score.caught == sum(any(-1 <= a - i <= 10 for a in sounded) for i in impacts)
    assert score.false_alarms == sum(not any(-1 <= a - i <= 10 for i in impacts) for a in sounded)
    free = sum(not any(-1 <= second + 0.5 - i <= 10 for i in impacts) for second in range(200))
    assert score.hours * 3600 == pytest.approx(free)


def trace(time_s, scores, impacts_s, hours):
    timeline = Timeline(np.array(time_s), np.array([len(time_s)]), [Truth("", impacts_s, hours)])
    return Traces(timeline, np.array(scores))


def test_the_curve_and_the_tally_agree_with_scoring_each_recording():
    rng, time_s = np.random.default_rng(0), np.arange(-10, 60.0)
    each = [(rng.normal(size=70), (20.0,) * (n % 2)) for n in range(8)]
    traces = Traces.join([trace(time_s, *pair, 0.5) for pair in each])
    for threshold, sensitivity, rate in zip(*operating_curve(traces), strict=True):
        found = [score_alarms(time_s[s > threshold], impacts, duration_s=1) for s, impacts in each]
        assert sensitivity == 100 * sum(s.caught for s in found) / 4
        assert rate == sum(s.false_alarms for s in found) / 4
        tally = Traces(traces.timeline, traces.scores - threshold).take(np.arange(8)[::-1]).tally()
        assert tally["false_alarms"][::-1] == [s.false_alarms for s in found]
        assert tally["delays_s"][::-1] == [s.delays_s[: s.caught].tolist() for s in found]


def test_the_threshold_keeps_to_its_budget():
    falls = [trace([5.0], [score], (5.0,), 0) for score in (2.0, 4.0, 6.0)]
    traces = Traces.join([*falls, trace([0.0, 50, 100], [1.0, 3, 5], (), 1)])
    assert 5 < choose_threshold(traces, 0) < 6
    assert 3 < choose_threshold(traces, 1) < 4
    assert 1 < choose_threshold(traces, None) < 2


@given(
    st.lists(st.tuples(st.sampled_from("abcdefghij"), st.booleans()), min_size=30),
    st.integers(0, 9),
)
def test_a_subject_stays_in_one_fold(rows, seed):
    subjects, is_fall = zip(*rows, ("a", True), ("b", True), ("c", True), strict=True)
    folds = subject_folds(subjects, is_fall, 3, seed=seed)
    assert len(set(zip(subjects, folds, strict=True))) == len(set(subjects))
    assert set(folds[list(is_fall)]) == {0, 1, 2}


def test_the_papers_split():
    names = [f"SA{n:02}" for n in range(1, 24)] + [f"SE{n:02}" for n in range(1, 16)]
    half = first_half(names, [name.startswith("SE") for name in names])
    assert half.tolist() == [True] * 12 + [False] * 11 + [True] * 8 + [False] * 7


def test_unscripted_alarms_raise_the_threshold_and_log_odds_take_the_middle():
    fall, other = trace([21.0], [4.0], (20.0,), 0.005), trace([5.0], [-2.0], (), 0.005)
    scripted = Traces.join([fall, other])
    assert choose_threshold(scripted, None, log_odds=True) == pytest.approx(1, abs=0.15)
    night = Timeline(np.array([5.0]), np.array([1]), [Truth(hours=0.72, unscripted=True)])
    both = Traces.join([scripted, Traces(night, np.array([2.0]))])
    assert choose_threshold(both, None, log_odds=True) == pytest.approx(3, abs=0.15)


def test_of_thresholds_that_are_as_good_the_middle_one_is_taken():
    """Each false alarm costs 0.001 points, so the five thresholds below the fall are as good."""
    others = trace([0.0, 50, 100, 150], [1.0, 2, 3, 4], (), 1000)
    traces = Traces.join([trace([5.0], [9.0], (5.0,), 0), others])
    assert choose_threshold(traces, None) == 2.5


def test_scores_add_up():
    first = score_alarms([12, 80], [10], duration_s=1811)
    total = sum([first, score_alarms([5], [30, 60], duration_s=1822)])
    assert (total.falls, total.caught, total.false_alarms) == (3, 1, 2)
    assert (total.hours, (first + first).false_alarms_per_hour) == pytest.approx((1, 2))
