"""A user's labelled recordings, as people store them. All signals are simulated."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import falllib
from falllib import FalllibError, Recording, load_dataset
from falllib.datasets.collection.labels import Meaning, meaning
from falllib.datasets.stretches import marks_of

HEAD = "file,subject,activity,impact_s\n"
FALL_S = 5.0


@pytest.fixture(autouse=True)
def unexpected_warnings_fail():
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        yield


def trial(seed, falls=False, seconds=12):
    """A walk at 50 Hz. If it ``falls``, the hardest impact is at 5 s, and it ends lying."""
    time = np.arange(50 * seconds) / 50
    acc = np.random.default_rng(seed).normal([0, -1, 0], 0.03, (len(time), 3))
    acc[:, 1] += 0.25 * np.sin(2 * np.pi * 1.8 * time)
    if falls:
        acc[230:248] *= 0.4
        acc[248:253] = np.outer([1, 2, 3, 2, 1], [0.3, -1, 1.2])
        acc[253:] = np.random.default_rng(seed).normal([0, 0, 1], 0.01, acc[253:].shape)
    return pd.DataFrame({"time": time, **dict(zip("xyz", acc.round(3).T, strict=True))})


def labelled(seed, fall="fall", other="walk", column="label"):
    table = trial(seed, falls=True)
    return table.assign(**{column: np.where(table.time.between(4.5, 6), fall, other)})


def joined(tables):
    whole = pd.concat(tables, ignore_index=True)
    return whole.assign(time=np.arange(len(whole)) / 50)


@pytest.fixture
def lab(tmp_path):
    """Writes tables by their paths. A list of paths gets walks, with a fall after a "!"."""

    def write(files, manifest=None):
        if not isinstance(files, dict):
            files = {name.strip("!"): trial(n, name[-1] == "!") for n, name in enumerate(files)}
        for name, table in files.items():
            (path := tmp_path / "lab" / name).parent.mkdir(parents=True, exist_ok=True)
            table.to_csv(path, index=False)
        if manifest:
            (tmp_path / "lab" / "manifest.csv").write_text(HEAD + manifest)
        return tmp_path / "lab"

    return write


def falls_by_name(data):
    return {each.name: each.impacts_s for each in data if each.is_fall}


@pytest.mark.parametrize(
    ("expected", "labels"),
    [
        (Meaning.FALL, "fall, Falls, FALLING_BACKWARDS, walkFall_02, forwardfall, fall01, caída"),
        (Meaning.FALL, "fall_no_1, fall with recovery, 跌倒"),
        (Meaning.NO_FALL, "no_fall, non-fall, near fall, NotFall, nofall, NEARFALLS, fall-like"),
        (Meaning.NO_FALL, "not a fall, ADL, adl_trip, post-fall"),
        (Meaning.UNCLEAR, "trip, slipping, fake fall, freefall, waterfall, fall_and_adl"),
        (Meaning.SILENT, "walk, triple jump, 1, sitting"),
    ],
)
def test_what_a_label_means(expected, labels):
    assert {label: meaning(label) for label in labels.split(", ")} == dict.fromkeys(
        labels.split(", "), expected
    )


@pytest.mark.parametrize(
    "names",
    [
        ["fall/forward/p1.csv!", "fall/trip/p2.csv!", "walk/p1.csv", "no_fall/p2.csv"],
        ["FALLING_BACKWARDS/3.csv!", "FALLING_LEFT/3.csv!", "WALKING/3.csv"],
        ["walkFall_02.csv!", "walk_02.csv", "near fall 1.csv", "non-fall.csv"],
        ["Falls/yes_fall/1.csv!", "Falls/adl/1.csv", "Falls/walk/2.csv"],
        ["fall_data_fall.csv!", "fall_data_walk.csv"],
        ["fall/1.csv!", "fall/2.csv!"],
    ],
)
def test_classes_in_folders_and_names(lab, names):
    data = load_dataset(lab(names))
    assert len(data) == len(names)
    assert falls_by_name(data) == {name[:-1]: (FALL_S,) for name in names if name[-1] == "!"}


def test_how_it_was_read_is_printed_and_other_files_are_passed_over(lab, cli):
    folder = lab(["fall/p0.csv!", "fall/p1.csv!", "walk/p0.csv", "walk/p1.csv"])
    (folder / "README.txt").write_text("Our study")
    (folder / "walk" / "p2.csv").write_text("nothing")
    warnings.simplefilter("default")
    done = cli("evaluate", folder, "--table", folder.parent / "table.tex")
    assert "4 recordings, 2 falls, 2 people ('p0', 'p1'), 0.0133 hours" in done.err
    assert "count as falls: 'fall'\n  Other labels: 'walk'" in done.err
    assert "walk/p2.csv: left out, as it contains no rows" in done.err
    assert "README" not in done.err
    assert "2 of 2" in done.out
    assert "& 2 of 2 &" in (folder.parent / "table.tex").read_text()


@pytest.mark.parametrize(
    ("names", "fall"),
    [
        (["fall/1.csv!", "trip/1.csv!", "walk/1.csv", "no_fall/1.csv"], ["fall", "trip"]),
        (["F01_SA01.csv!", "D01_SA01.csv"], "F"),
        (["F01_SA01.csv!", "D01_SA01.csv"], "f0*"),
        (["1/0.csv!", "0/1.csv"], 1),
        (["adl/fall_on_bed.csv", "adl/walk.csv", "falls/a.csv!"], "falls"),
        (["walk/1.csv", "sit/1.csv"], "none"),
    ],
)
def test_unclear_classes_are_asked_about(lab, names, fall):
    folder = lab(names)
    with pytest.raises(FalllibError, match="--fall"):
        load_dataset(folder)
    found = falls_by_name(load_dataset(folder, fall=fall))
    assert set(found) == {name[:-1] for name in names if name[-1] == "!"}
    with pytest.raises(FalllibError, match="no label is 'tumble'"):
        load_dataset(folder, fall="tumble")


def test_people_by_a_pattern(lab):
    folder = lab(["fall/anna_1.csv!", "fall/ben_1.csv!", "walk/anna_2.csv"])
    assert load_dataset(folder).table.subject.nunique() == 1
    data = load_dataset(folder, subject="*/{subject}_*")
    assert data.table.subject.tolist() == ["anna", "ben", "anna"]


@pytest.mark.parametrize("manifest", [None, "p1.csv,p1,session,fall\n"])
@pytest.mark.parametrize(
    "labels", [("fall", "walk"), ("Falling", "no_fall"), (1, 0, "is_fall"), (True, False, "Fall")]
)
def test_each_run_of_fall_rows_is_a_fall(lab, manifest, labels):
    session = joined([labelled(seed, *labels) for seed in range(3)])
    (found,) = load_dataset(lab({"p1.csv": session}, manifest))
    assert found.impacts_s == (5, 17, 29)


def test_a_label_stays_with_its_row_across_a_gap(lab):
    session = joined([labelled(0), labelled(1)]).drop(index=range(400, 700))
    with pytest.warns(UserWarning, match="samples are missing"):
        assert load_dataset(session)[0].impacts_s == (5, 17)


def test_numbers_as_labels_are_asked_about():
    table = labelled(0, 2, 1, "class")
    with pytest.raises(FalllibError, match="'class = 1', 'class = 2'"):
        load_dataset(table)
    assert load_dataset(table, fall=2)[0].impacts_s == (FALL_S,)
    table = table.rename(columns={"class": "k"})
    assert load_dataset(table, label="k", fall=[2.0])[0].impacts_s == (FALL_S,)
    with pytest.raises(FalllibError, match="has no column 'kind'"):
        load_dataset(table, label="kind")


def test_two_columns_that_disagree_are_asked_about():
    table = labelled(0).assign(activity="fall forward")
    with pytest.raises(FalllibError, match="Choose one column with --label"):
        load_dataset(table)


@pytest.fixture
def trials():
    parts = [labelled(0), trial(1).assign(label="walk"), labelled(2), trial(3).assign(label="walk")]
    return pd.concat(
        part.assign(subject=["ann", "bo"][n // 2], trial=n % 2) for n, part in enumerate(parts)
    ).reset_index(drop=True)


@pytest.mark.parametrize(
    ("dropped", "options"), [([], {}), (["trial"], {}), (["time"], {"rate_hz": 50})]
)
@pytest.mark.parametrize("saved", [False, True])
def test_one_table_of_people_and_trials(trials, tmp_path, dropped, options, saved):
    source = trials.drop(columns=dropped)
    if saved:
        source.to_csv(source := tmp_path / "all.csv", index=False)
    data = load_dataset(source, **options)
    assert data.table.subject.tolist() == ["ann", "ann", "bo", "bo"]
    assert data.table.impacts_s.tolist() == [(FALL_S,), (), (FALL_S,), ()]
    np.testing.assert_allclose(data[3].acc_g, trial(3)[[*"xyz"]], atol=1e-6)


def test_a_written_manifest_gives_the_same_dataset_and_is_never_overwritten(trials, lab, cli):
    folder = lab({"=all.csv": trials.drop(columns="time")})
    before = load_dataset(folder, rate_hz=50)
    assert cli("manifest", folder, "--rate", 50).status == 0
    text = (folder / "manifest.csv").read_text()
    assert text.splitlines()[1] == "./=all.csv,ann,fall,5.000,1-600,50.0"
    pd.testing.assert_frame_equal(load_dataset(folder).table, before.table)
    assert "may hold your corrections" in cli("manifest", folder).err
    assert (folder / "manifest.csv").read_text() == text


def test_an_unclear_label_in_a_written_manifest_must_be_settled(lab, cli):
    warnings.simplefilter("default")
    folder = lab(["fall/p1.csv!", "slip/p1.csv!"])
    assert cli("manifest", folder).status == 0
    with pytest.raises(FalllibError, match="line 3: impact_s is 'unclear'"):
        load_dataset(folder)


def test_a_row_that_starts_with_a_hash_is_kept_if_its_file_is_there(lab):
    rows = "#1 trip.csv,p1,trip,5\n# recorded on Monday, indoors\n#b.csv,p1,walk,\n"
    assert [each.name for each in load_dataset(lab(["#1 trip.csv!", "b.csv"], rows))] == [
        "#1 trip.csv"
    ]


def test_flags_in_place_of_times_are_refused(lab):
    with pytest.raises(FalllibError, match="look like flags"):
        load_dataset(lab(["a.csv!", "b.csv"], "a.csv,p1,trip,1\nb.csv,p1,walk,0\n"))


FALL = trial(0, falls=True)
AXES = FALL[[*"xyz"]]
GYRO = dict(zip(["gx", "gy", "gz"], np.random.default_rng(0).normal(0, 3, (3, 600)), strict=True))


@pytest.mark.parametrize(
    ("table", "rows", "message"),
    [
        (FALL.assign(time=FALL.time + 4.5), "trip,9.5", "own clock, which starts at 4.5 s"),
        (FALL, "trip,1", "no impact near.*a flag"),
        (FALL, "fall forward,", "says that it is a fall, but impact_s is empty"),
        (labelled(0), "session,", "label column marks 1 fall.*disagrees"),
        (labelled(0, 7, 3), "trip,fall", "its label column marks none.*--fall"),
        (labelled(0, 1, 0), "session,", "labels are numbers.*none was taken as a fall"),
        (FALL, "trip,5\n./a.csv,p1,trip,5", "lists it twice"),
        (FALL[::4], "trip,fall", "only 12.5 Hz"),
        (FALL[200:325], "trip,fall", "short clip of 2.5 s"),
        (FALL.assign(**GYRO), "trip,5", "unit is unclear. Give --gyro-units"),
        (FALL.assign(**(AXES - AXES.min()) / np.ptp(AXES, axis=0)), "walk,", "rescaled"),
    ],
)
def test_a_doubtful_recording_gets_one_warning(lab, table, rows, message):
    folder = lab({"a.csv": table}, f"a.csv,p1,{rows}\n")
    if message == "rescaled":  # its level would not pass for gravity by itself
        options = {"units": 0.8}
        table = table.assign(**table[[*"xyz"]] * 0.8)
        lab({"a.csv": table})
    else:
        options = {}
    with pytest.warns(UserWarning, match=message) as caught:
        load_dataset(folder, **options)
    assert len(caught) == 1


@pytest.mark.parametrize("command", ["evaluate", "train", "calibrate"])
def test_each_command_shows_the_readers_warnings_once(lab, cli, tmp_path, command):
    warnings.simplefilter("default")
    names = ["fall/p0.csv", "fall/p1.csv", "walk/p0.csv", "walk/p1.csv"]
    folder = lab({name: trial(n, "fall" in name, 20)[::3] for n, name in enumerate(names)})
    arguments = {
        "evaluate": [folder],
        "train": ["--dataset", folder, "--detector", "saleh-std", "--out", tmp_path / "m.json"],
        "calibrate": [folder, "--false-alarms-per-hour", 500, "--out", tmp_path / "m.json"],
    }
    done = cli(command, *arguments[command])
    assert (done.status, done.err.count("only 16.7 Hz")) == (0, 1)
    assert "The same holds for 3 more" in done.err


def test_calibrating_never_counts_a_labelled_fall_as_a_false_alarm(lab):
    folder = lab({"monday.csv": joined([labelled(seed) for seed in range(3)])})
    with pytest.warns(UserWarning, match="too few"):
        model = falllib.calibrate("waist", folder / "monday.csv", false_alarms_per_hour=1)
    assert model.card_["calibration"]["falls"] == 3


def recordings(people):
    return [
        Recording(
            trial(n, n % 2, 20)[[*"xyz"]],
            50,
            subject=who,
            impacts_s=(FALL_S,) * (n % 2),
            name=f"{n}",
        )
        for n, who in enumerate(people)
    ]


def test_there_are_as_many_folds_as_people():
    data = recordings("aabbcc")
    assert falllib.evaluate("peak-threshold", data).recordings.fold.nunique() == 3
    with pytest.warns(UserWarning, match="so they run now"):
        assert len(falllib.compare("peak-threshold", data, against=["saleh-std"])) == 2


def test_one_person_is_split_by_recording():
    with pytest.warns(UserWarning, match="does not hold for new people"):
        result = falllib.evaluate("peak-threshold", recordings("aaaaaa"))
    assert (result.recordings.fold.nunique(), result.summary.caught[0]) == (5, 3)
    with pytest.warns(UserWarning, match="one person"), pytest.raises(FalllibError, match="test="):
        falllib.evaluate("peak-threshold", recordings("aa"))


def test_overlapping_cuts_are_not_different_people():
    first, fall, *others = recordings("aabbcc")
    cut = replace(fall, acc_g=fall.acc_g[37:], impacts_s=(FALL_S - 0.74,), subject="d", name="cut")
    with pytest.warns(UserWarning, match=r"share stretches.*1 \(subject 'a'\) and cut"):
        falllib.evaluate("peak-threshold", [first, fall, *others, cut])


@given(st.integers(0, 200), st.integers(300, 600))
def test_a_cut_has_only_marks_of_the_whole(start, stop):
    whole = Recording(trial(0)[[*"xyz"]], 50)
    marks = set(marks_of(replace(whole, acc_g=whole.acc_g[start:stop])))
    assert set() < marks <= set(marks_of(whole))
    assert marks.isdisjoint(marks_of(Recording(trial(1)[[*"xyz"]], 50)))


@pytest.mark.parametrize("has_marks", [True, False])
def test_a_model_knows_its_training_recordings_under_another_name(tmp_path, has_marks):
    falllib.save_model(falllib.train("saleh-std", recordings("aabb")), tmp_path / "m.json")
    model, make = falllib.load_model(tmp_path / "m.json"), falllib.datasets.Dataset.from_recordings
    renamed = recordings("xxyyzz")[: 3 if has_marks else 4]
    if not has_marks:  # as earlier releases wrote it
        del model.card_["training_data"][0]["marks"]
    with pytest.warns(UserWarning, match="under the name 'recordings'"):
        falllib.evaluate(model, test=make("copy", renamed))
    falllib.evaluate(model, test=make("new", recordings("xxyyzz")[4:]))


@pytest.mark.parametrize("name", ["waist", "chest", "saleh-std"])
def test_a_clip_gives_the_same_alarms_as_in_find_falls(cohort, name):
    warnings.simplefilter("ignore")
    model = falllib.train(name, recordings("aabb")) if "-" in name else falllib.load_model(name)
    rng, clips = np.random.default_rng(0), []
    for each in cohort[:32]:
        middle_s = each.impacts_s[0] if each.is_fall else each.duration_s / 2
        start = round((middle_s - rng.uniform(0.2, 1.5)) * each.rate_hz)
        acc_g = each.acc_g[start : start + round(rng.uniform(2, 5) * each.rate_hz)]
        clips.append(Recording(acc_g, each.rate_hz, name=each.name, subject="new"))
    expected = [(c.name, fall.alarm_s) for c in clips for fall in falllib.find_falls(c, model)]
    alarms = falllib.evaluate(model, test=clips).mistakes  # unlabelled, so all are listed
    assert len(expected) > 3
    assert list(zip(alarms.name, alarms.time_s.round(3), strict=True)) == expected


def test_a_folder_settles_a_column_that_is_unclear(lab):
    files = {"fall/a.csv": FALL.assign(activity="trip"), "adl/a.csv": trial(1).assign(label="slip")}
    assert falls_by_name(load_dataset(lab(files))) == {"fall/a.csv": (FALL_S,)}


@pytest.mark.parametrize(("later_s", "falls"), [(0, 2), (7 * 86400, 2), (12 - 65.536, 1)])
def test_a_file_is_cut_where_its_clock_leaps_but_not_where_it_wraps(lab, later_s, falls):
    first, second = trial(0, falls=True), trial(1, falls=falls == 2)
    table = pd.concat([first, second.assign(time=second.time + later_s)])
    table["time"] = (1000 * (table.time + 53.536)).round().astype(int)
    data = load_dataset(lab({"fall/a.csv": table}))
    assert data.table.impacts_s.tolist() == [(FALL_S,)] * falls
    assert data.table.duration_s.sum() == pytest.approx(24)
