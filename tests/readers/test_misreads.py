"""Files that a simpler reader would misread, or refuse for the wrong reason."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from falllib import FalllibError, find_falls, read_recording
from falllib.readers.formats import text as text_format
from tests.readers.binary import archive
from tests.readers.forms import binary, named, scaled, stamped, text


@pytest.mark.parametrize(
    "row",
    [
        "{t}, ypr, 64, 3, {n}, areal, {n}, 2, 1, accel, {x}, {y}, {z}, gyro, 1, 2, {n}",
        "{t}\tquat\t1\t0\t0\t0\tmag\t0\t256\t{n}\tacc\t{x}\t{y}\t{z}",
        "{t} -> ypr: 64 3 {n} accel: {x} {y} {z} gyro: 1 2 {n}",
    ],
)
def test_labels_within_the_rows_name_the_columns(read, frame, xyz, row):
    times = stamped(frame, "%Y-%m-%d_%H-%M-%S-%f").time.str[:-3]
    counts = (8192 * xyz).round().astype(int).to_numpy()
    rows = [row.format(t=times[n], n=n % 7, x=x, y=y, z=z) for n, (x, y, z) in enumerate(counts)]
    found = read("\n".join([*rows, ""]))
    assert (found.rate_hz, str(found.start)) == (100, "2024-03-25 23:59:30")
    assert_allclose(found.acc_g, xyz, atol=1e-4)


def test_labelled_angles_are_no_acceleration(read, xyz):
    with pytest.raises(FalllibError, match="no accelerometer among the columns ypr x"):
        read(text((64 * xyz).assign(label="ypr")[["label", *"xyz"]], header=False), rate_hz=100)


@pytest.mark.parametrize(("zero", "per_g"), [(31.5, 21), (128, 64), (338, 68), (2048, 330)])
@pytest.mark.parametrize("sign", [1, -1])
def test_unsigned_counts_are_refused_and_the_remedy_works(read, xyz, zero, per_g, sign):
    counts = (zero + per_g * sign * xyz.clip(-1.5, 1.5)).round()
    for units in (None, per_g):
        with pytest.raises(FalllibError, match="seems to have an offset"):
            read(text(counts), rate_hz=100, units=units)
    found = read(text(counts - zero), rate_hz=100, units=per_g)
    assert_allclose(found.acc_g, sign * xyz.clip(-1.5, 1.5), atol=0.51 / per_g)


def test_signed_counts_may_all_be_positive():
    flat = np.random.default_rng(0).normal([700, 1500, 16300], 50, (500, 3)).round()
    assert_allclose(read_recording(flat, rate_hz=50).acc_g, flat / 16384)


@pytest.mark.parametrize("emg_hz", [1000, 1259, 40])
@pytest.mark.parametrize("clock_first", [True, False])
def test_each_channel_follows_its_own_clock(read, frame, emg_hz, clock_first):
    def channel(name, values, rate_hz):
        pair = [pd.Series(np.arange(len(values)) / rate_hz, name="X[s]"), values.rename(name)]
        return pair if clock_first else pair[::-1]

    part = frame[:600]
    columns = channel("EMG 1", pd.Series(np.sin(np.arange(6 * emg_hz))), emg_hz)
    for sensor, rate_hz in (("ACC.{}", 100), ("GYRO.{} (deg/s)", 200)):
        columns += [c for a in "xyz" for c in channel(sensor.format(a), part[a], rate_hz)]
    found = read(text(pd.concat(columns, axis=1)))
    assert (found.rate_hz, found.gyro_dps, len(found.warnings)) == (100, None, 1)
    assert_allclose(found.acc_g, part[list("xyz")], atol=1e-6)


def test_clocks_that_agree_keep_the_date(read, frame):
    table = stamped(frame, "%Y-%m-%d %H:%M:%S.%f")
    table.insert(1, "pulse", 70)
    table.insert(2, "sensor time (ms)", 1000 * frame.time)
    assert str(read(text(table)).start) == "2024-03-25 23:59:30"


@pytest.mark.parametrize("export", ["commas", "decimal commas", "workbook", "one file"])
def test_a_pause_in_phyphox_is_a_gap(read, tmp_path, frame, export):
    twice = pd.concat([frame[4200:4800]] * 2).assign(time=np.arange(1200) / 100)
    samples = named(scaled(twice, 9.81), "Time (s),X (m/s^2),Y (m/s^2),Z (m/s^2)")
    events = pd.DataFrame(
        [("START", 0, 0.0), ("PAUSE", 6, 6), ("START", 6, 66.5), ("PAUSE", 12, 72.5)],
        columns=["event", "experiment time", "system time"],
    ).astype({"experiment time": float})
    events["system time"] += 1.7e9
    events["system time text"] = "2023-11-14 22:13:20.000 UTC+00:00"
    style = {"sep": ";", "decimal": ",", "float_format": "%.12E"} if "decimal" in export else {}
    files = {"Raw Data.csv": text(samples, **style), "meta/time.csv": text(events, **style)}

    def workbook(buffer):
        with pd.ExcelWriter(buffer, engine="openpyxl") as book:
            samples.to_excel(book, sheet_name="Raw Data", index=False)
            events.to_excel(book, sheet_name="Metadata Time", index=False)

    if export == "one file":
        (tmp_path / "meta").mkdir()
        (tmp_path / "meta" / "time.csv").write_text(files["meta/time.csv"])
        found = read(files["Raw Data.csv"])
    else:
        found = read(binary(workbook) if export == "workbook" else archive(files))
    assert "1 gap, 60.5 s" in found.warnings[0]
    assert [fall.time_s for fall in find_falls(found)] == pytest.approx([3, 69.5], abs=0.3)


def test_gravity_shows_in_the_calm_moments_of_a_swim():
    time = np.arange(2000) / 50
    angle, swimming = 5 * np.maximum(time - 2, 0), time > 2
    gravity = np.column_stack([np.cos(angle), np.sin(angle), 0 * time])
    stroke = np.outer(swimming * (1 + np.sin(2 * angle)), [0.1, 0.2, 0.6])
    for per_g in (1, 9.80665):
        found = read_recording(per_g * (gravity + stroke), rate_hz=50)
        assert_allclose(found.acc_g, gravity + stroke, atol=1e-6)
    with pytest.raises(FalllibError):
        read_recording(stroke * np.cos(angle)[:, None] + 0.01, rate_hz=50)


def test_a_tossed_phone_has_gravity_and_its_mirror_image_has_none():
    held = np.repeat([1, 2.5, 0, 3, 0, 3, 1], [60, 20, 80, 10, 80, 20, 50])
    acc = np.outer(held, [0, 0, 1]) + np.random.default_rng(0).normal(0, 0.02, (len(held), 3))
    assert_allclose(read_recording(acc, rate_hz=100, units="g").acc_g, acc, atol=1e-6)
    with pytest.raises(FalllibError, match="gravity removed"):
        read_recording(acc - [0, 0, 1], rate_hz=100, units="g")


def test_rows_with_and_without_gravity_are_still_refused(xyz):
    mixed = xyz[:1000].mul(np.resize([1, 0.01], 1000), axis=0)
    with pytest.raises(FalllibError, match="mixes rows"):
        read_recording(2 * mixed, rate_hz=100)


@pytest.mark.parametrize("first", range(4400, 4460, 10))
def test_a_clip_of_under_two_seconds(xyz, first):
    clip = xyz[first : first + 180]
    assert_allclose(read_recording(clip, rate_hz=100).acc_g, clip, atol=1e-6)


def test_trials_out_of_order_are_not_called_several_sensors(read, frame, xyz):
    trials = stamped(frame, "%Y-%m-%d %H:%M:%S.%f").assign(activity=frame.index // 3000)
    unsorted = pd.concat([trials[3000:], trials[:3000]])
    with pytest.raises(FalllibError, match="jumps back .* sort them by time"):
        read(text(unsorted))
    assert_allclose(read(text(unsorted.sort_values("time"))).acc_g, xyz, atol=1e-4)
    each_from_zero = trials.assign(time=(frame.time % 30).round(2))
    assert "starts again" in read(text(each_from_zero)).warnings[0]


def test_microseconds_under_the_name_millis(read, frame):
    found = read(text(named(frame.assign(time=frame.time * 1e6 + 5e8)[::4], "millis,x,y,z")))
    assert (found.rate_hz, "read in µs" in found.warnings[0]) == (25, True)
    with pytest.raises(FalllibError, match="sampled at 1 Hz"):
        read(text(named(frame.assign(time=frame.time * 1e3)[::100], "millis,x,y,z")))


def test_the_csv_that_the_remedy_for_matlab_mobile_gives(read, frame, xyz):
    timetable = named(stamped(scaled(frame, 9.80665), "%d-%b-%Y %H:%M:%S.%f"), "Timestamp,X,Y,Z")
    assert_allclose(read(text(timetable)).acc_g, xyz, atol=1e-4)


@pytest.mark.parametrize("rows", [60, 150, 400, 800])
@pytest.mark.parametrize("later_s", [0, 0.013, -0.2])
def test_trials_whose_clock_starts_again_are_never_sorted_into_each_other(
    read, frame, rows, later_s
):
    trials = frame[: 6 * rows]
    number = trials.index // rows
    found = read(text(trials.assign(time=1 + trials.index % rows / 100 + later_s * (number % 2))))
    assert found.rate_hz == 100
    assert found.warnings == (
        "the clock starts again, which is treated as a gap of unknown length (5 times)",
    )
    is_there = np.isfinite(found.acc_g[:, 0])
    assert_allclose(found.acc_g[is_there], trials[[*"xyz"]][is_there], atol=1e-4)


def test_a_restart_at_the_end_of_a_block_is_seen(read, frame, monkeypatch):
    content = text(frame[:3000].assign(time=np.arange(3000) % 200 / 100))
    monkeypatch.setattr(text_format, "_FIRST_BYTES", len(content) // 3)
    monkeypatch.setattr(text_format, "_BLOCK_BYTES", 150)
    assert read(content).warnings[0].endswith("(14 times)")


def test_two_clocks_that_agree_outvote_a_counter_of_ticks(read, frame):
    arrived = frame.assign(time=frame.index // 4 * 0.04)
    table = stamped(arrived, "%Y-%m-%d %H:%M:%S.%f")
    table["HostTimestamp (ms)"] = frame.index // 4 * 40
    table["NodeTimestamp"] = 7000 + frame.index * 5 // 2
    found = read(text(table))
    assert (found.rate_hz, round(found.duration_s)) == (100, 60)
    assert "'NodeTimestamp' runs at another pace" in found.warnings[0]


def test_a_fit_file_is_named(tmp_path):
    (tmp_path / "watch").write_bytes(b"\x0e\x10\x43\x08\x78\x06\x00\x00.FIT\x00\x00" + bytes(99))
    with pytest.raises(FalllibError, match=r"Garmin FIT file.*garmin-fit-sdk"):
        read_recording(tmp_path / "watch")


def test_a_path_may_start_at_home_or_above_the_notebooks(frame, tmp_path, monkeypatch):
    frame.to_csv(tmp_path / "walk.csv", index=False)
    (tmp_path / "notebooks").mkdir()
    monkeypatch.chdir(tmp_path / "notebooks")
    monkeypatch.setenv("HOME", str(tmp_path))
    assert [len(read_recording(name).acc_g) for name in ("~/walk.csv", "walk.csv")] == [6000] * 2
