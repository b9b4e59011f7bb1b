"""Checks on the real datasets, run by ``make test-real``."""

import os

import numpy as np
import pandas as pd
import pytest

import falllib
from falllib.datasets import catalog
from falllib.files import data_dir
from falllib.signal import resample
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
        ("wedafall", 969, 350, 25),
        ("hapt", 61, 0, 30),
        ("tfall", 1518, 503, 10),
    ],
)
def test_counts_and_axes(name, recordings, falls, people):
    data = falllib.load_dataset(name)
    assert (len(data), data.table.is_fall.sum(), data.table.subject.nunique()) == (
        recordings,
        falls,
        people,
    )
    if data.placement == "waist":
        assert np.median([np.median(each.acc_g[:, 1]) for each in data if not each.is_fall]) < -0.8


@pytest.mark.parametrize("name", ["sisfall", "wedafall", "tfall"])
def test_the_pinned_digests(name):
    assert catalog.locate(catalog.SOURCES[name]).content_digest() == catalog.SOURCES[name].digest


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
