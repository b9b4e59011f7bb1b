import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import falllib
from falllib import FalllibError
from falllib.detectors import ImpactPosture, Profile, make_detector
from falllib.use.models.card import PREFERENCES, expectation
from falllib.use.models.store import PLACEMENTS, QUICKER, SHIPPED_MODELS

# Fitted on the simulated cohort. Never regenerate them: users hold such files.
FIXTURES = Path(__file__).parents[1] / "fixtures"
STORABLE = ["impact-posture", "saleh-std", "saleh-range", "zhao"]


@pytest.mark.parametrize("name", ["impact-net", *STORABLE])
def test_train_writes_a_model_that_gives_the_same_alarms(name, cohort, tmp_path):
    model = falllib.train(name, cohort[:48], false_alarms_per_hour=200)
    falllib.save_model(model, tmp_path / "m.json")
    loaded = falllib.load_model(tmp_path / "m.json")
    found = [[falllib.find_falls(each, m) for each in cohort[48:64]] for m in (model, loaded)]
    assert found[0] == found[1]
    assert any(found[0])
    assert loaded.card_ == model.card_
    assert (loaded.false_alarms_per_hour, loaded.card_["held_out"][0]["falls"]) == (200, 18)


@pytest.mark.parametrize(
    ("name", "version"), [*((n, 1) for n in STORABLE), ("impact-net", 2), ("impact-posture", 3)]
)
def test_released_models_still_open_whole(name, version, tmp_path):
    stored, path = FIXTURES / f"{name}-v{version}.json", tmp_path / "m.json"
    model = falllib.load_model(stored)
    # Built by formula, so that a change to the simulator cannot move the expected scores.
    time = np.arange(2000)[:, None] / 100
    lying, blow = np.clip(2 * (time - 9.6), 0, 1), np.exp(-(((time - 10) / 0.06) ** 2))
    falling = np.exp(-(((time - 9.75) / 0.15) ** 2))
    acc = (
        (1 - lying) * (1 - 0.8 * falling) * [0, -1, 0]
        + lying * (1 - 0.8 * falling) * [0, 0, -1]
        + blow * [1, -3, -2]
    )
    recording = falllib.Recording(acc, 100, gyro_dps=falling * [260, 20, 0] + blow * [-90, 150, 60])
    timeline, margins = model.margins(model.front_end.describe([recording]))
    time_s, scores = timeline.time_s, margins + model.threshold_
    scored = "expected.json" if version < 3 else f"expected-{version}.json"
    expected = json.loads((FIXTURES / scored).read_text())[name]
    assert [time_s[scores.argmax()], scores.max()] == pytest.approx(expected, abs=1e-3)
    falllib.save_model(model, path)
    original, saved = (json.loads(file.read_text()) for file in (stored, path))
    assert all(saved[key] == original[key] for key in ("card", "state", "threshold"))


def test_a_version_1_profile_still_opens_whole(tmp_path):
    profile = Profile.load(FIXTURES / "profile-v1.json")
    (remembered,) = json.loads((FIXTURES / "profile-v1.json").read_text())["false_alarms"]
    is_familiar = profile.suppressor(falllib.load_model())
    assert is_familiar(remembered)
    assert not is_familiar([2 * value for value in remembered])
    profile.save(tmp_path / "p.json")
    assert json.loads((tmp_path / "p.json").read_text())["false_alarms"] == [remembered]


@pytest.mark.parametrize("name", SHIPPED_MODELS)
def test_shipped_models_have_real_cards(name):
    card = falllib.load_model(name).card_
    placement = QUICKER.get(name, name)
    names = [data["name"] for data in card["training_data"]]
    assert (card["placement"], card["simulated"]) == (placement, False)
    assert next(iter(card)) == "unseen_labs"
    assert len(card["unseen_labs"]) >= 2
    assert "hapt" not in names


@pytest.mark.parametrize("placement", PLACEMENTS)
def test_a_preference_trades_misses_for_false_alarms(placement):
    models = [falllib.load_model(placement, prefer=each) for each in PREFERENCES]
    assert models[0].threshold_ > models[1].threshold_ > models[2].threshold_
    assert models[1].threshold_ == falllib.load_model(placement).threshold_
    assert len({expectation(model.card_) for model in models}) == 3


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("state place", -1),
        ("state network", []),
        ("state network 0 kernel 0 0 0", 128),
        ("state network 1 step 0", float("nan")),
        ("state network 2 bias", [0]),
        ("parameters rate_hz", 50),
    ],
)
def test_a_damaged_network_is_refused(tmp_path, path, value):
    with pytest.raises(FalllibError, match="m.json .*damaged"):
        falllib.load_model(altered("impact-net-v2.json", path, value, tmp_path))


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("version", 4, "newer falllib"),
        ("version", "1", "damaged"),
        ("format", "other", "not a falllib model"),
        ("detector", "os.system", "unknown detector"),
        ("threshold", float("nan"), "threshold"),
        ("parameters rate_hz", 1e12, "rate_hz"),
        ("parameters rate_hz", "25; evil()", "rate_hz"),
        ("parameters colour", 1, "damaged"),
        ("state trees left 0", 0, "not well formed"),
        ("state trees right 0", 10**6, "not well formed"),
        ("state trees feature 0", 29, "not well formed"),
        ("state trees feature 0", 1.5, "damaged"),
        ("state trees value 0", None, "not well formed"),
        ("state spreads", [], "damaged"),
        ("state", None, "damaged"),
    ],
)
def test_a_damaged_model_is_refused(tmp_path, path, value, message):
    with pytest.raises(FalllibError, match=f"m.json .*{message}"):
        falllib.load_model(altered("impact-posture-v1.json", path, value, tmp_path))


@pytest.mark.parametrize(
    ("fixture", "parameter"),
    [
        (path.name, name)
        for path in sorted(FIXTURES.glob("[isz]*-v?.json"))
        for name in json.loads(path.read_text())["parameters"]
    ],
)
def test_no_parameter_of_a_wrong_kind_gets_through(tmp_path, fixture, parameter):
    for value in ([1], "x" if parameter != "placement" else 3):
        with pytest.raises(FalllibError, match="m.json is damaged"):
            falllib.load_model(altered(fixture, f"parameters {parameter}", value, tmp_path))


def test_what_is_saved_opens_again_and_the_rest_is_not_saved(cohort, tmp_path):
    model = ImpactPosture(gate_g=0.9, trees=np.int64(5), augment=np.False_, threshold=np.float32(1))
    falllib.save_model(model.fit(cohort[:16]), path := tmp_path / "m.json")
    assert falllib.load_model(path).get_params() == model.get_params()
    with pytest.raises(FalllibError, match="m.json was not written.*rate_hz"):
        falllib.save_model(model.set_params(rate_hz=2000), path)
    assert falllib.load_model(path).rate_hz == 25


def altered(fixture, path, value, tmp_path):
    document = place = json.loads((FIXTURES / fixture).read_text())
    *parents, last = (int(key) if key.isdigit() else key for key in path.split())
    for key in parents:
        place = place[key]
    place[last] = value
    (tmp_path / "m.json").write_text(json.dumps(document))
    return tmp_path / "m.json"


@pytest.mark.parametrize(
    "content", [b"", b'{"format": "falllib-mo', b"\x80\x04pickle", b"[" * 100_000]
)
@pytest.mark.parametrize("load", [falllib.load_model, Profile.load])
def test_what_is_not_json_is_refused(tmp_path, content, load):
    (tmp_path / "m.json").write_bytes(content)
    with pytest.raises(FalllibError, match="m.json is damaged"):
        load(tmp_path / "m.json")


def test_other_detectors_cannot_be_saved(cohort, tmp_path):
    with pytest.raises(FalllibError, match="cannot be saved"):
        falllib.save_model(make_detector("peak-threshold").fit(cohort), tmp_path / "m.json")


def test_one_person_gives_a_model_without_scores(cohort):
    assert falllib.train("impact-posture", cohort[:16]).card_["held_out"] == []


@pytest.mark.parametrize("placement", PLACEMENTS)
def test_a_shipped_card_gives_the_everyday_false_alarms_of_the_untouched_test(placement):
    rows = pd.read_csv(Path(__file__).parents[2] / "figures/10_unseen_labs/untouched.csv")
    rows = rows.query(
        "detector == 'impact-net (shipped)' and placement == @placement and falls == 0"
    )
    stated = f"raised {rows.false_alarms.sum()} false alarms in {rows.hours.sum():.1f} h"
    assert stated in expectation(falllib.load_model(placement).card_)
    for other in ({"prefer": "fewer-misses"}, {"threshold": 2.5}):  # never measured there
        assert "everyday activities" not in expectation(
            falllib.load_model(placement, **other).card_
        )
