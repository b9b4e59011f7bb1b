"""Load a dataset by its name."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from falllib._plumbing.errors import FalllibError
from falllib._plumbing.files import PathLike, users_path
from falllib.datasets.cache import cached
from falllib.datasets.collection.files import Options
from falllib.datasets.collection.loading import Collection
from falllib.datasets.collection.manifest import find_manifest
from falllib.datasets.dataset import Dataset
from falllib.datasets.manifest import set_aside
from falllib.datasets.places import (
    SOURCES,
    dataset_names,
    letters,
    locate,
    public_dataset_in,
    recognise,
    require,
)
from falllib.datasets.simulated import SIMULATED
from falllib.datasets.source import Source
from falllib.recording import plain_placement


def load_dataset(
    name: Any = None,
    *,
    path: PathLike | None = None,
    placement: str | None = None,
    label: str | int | None = None,
    fall: Any = None,
    subject: str | int | None = None,
    rate_hz: float | None = None,
    units: str | float | None = None,
    columns: str | Sequence[str | int] | None = None,
    gyro_units: str | float | None = None,
) -> Dataset:
    """Load a dataset, from the cache after the first time. Never uses the network.

    Of tFall and exam-stress, only the files behind the committed figures are loaded. Set the
    environment variable ``FALLLIB_ALL_FILES=1`` to load the others too.

    Your own recordings may have their labels in a ``manifest.csv``, in the names of folders or
    files, or in a column. How they were read is printed, and anything doubtful gives a warning.

    Parameters
    ----------
    name : str, path or DataFrame, optional
        A name from ``falllib data list``, ``"simulated"``, or a folder or zip of a public dataset.
        Or your own: a folder, or one table with several trials. By default SisFall if present,
        else the simulated cohort.
    path : path, optional
        Where a named dataset lies, if not in ``FALLLIB_DATA`` or ``data/``.
    placement : {"waist", "chest", "pocket", "wrist"}, optional
        Which device, as ``NAME-PLACEMENT`` also says; by default the waist where there is one.
        For a folder of your own, it states where the sensor was worn.
    label : str or int, optional
        The column with the labels, by its name or its position from 1.
    fall : a value or a list of them, optional
        All the labels that mean a fall. ``*`` stands for any text. ``"none"`` means no falls.
    subject : str or int, optional
        The column that names the person, or a pattern for paths such as ``"*/{subject}_*"``.
    rate_hz, units, columns, gyro_units : optional
        As for :func:`falllib.read_recording`, for all your files.

    Returns
    -------
    Dataset
        A sequence of recordings in g and deg/s, with a ``table`` that describes them.

    Examples
    --------
    ``load_dataset("fallalld", placement="wrist")`` loads a public dataset. This loads a folder of
    your own, with one recording of a sensor at rest:

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     _ = Path(folder, "rest.csv").write_text("x,y,z\\n" + "0.0,-1.0,0.0\\n" * 200)
    ...     _ = Path(folder, "manifest.csv").write_text(
    ...         "file,subject,activity,impact_s,rate_hz\\nrest.csv,p1,standing,,50"
    ...     )
    ...     data = load_dataset(folder, placement="waist")
    >>> len(data), data[0].subject, data[0].acc_g.shape
    (1, 'p1', (200, 3))
    """
    placement = plain_placement(placement)
    reading = {"rate_hz": rate_hz, "units": units, "columns": columns, "gyro_units": gyro_units}
    options = Options.of(label, fall, subject, placement=placement, **reading)
    has_options = any(each is not None for each in (label, fall, subject, *reading.values()))
    if not isinstance(name, str | os.PathLike | None):
        return Collection(name, options).load()
    name = str(name or default_dataset())
    base, named = _split(name)
    if base not in SOURCES and base not in SIMULATED:
        path = users_path(name)
        if path.exists() and (has_options or find_manifest(path) or not public_dataset_in(path)):
            return Collection(path, options).load()
        base = recognise(path)
    if has_options:
        raise FalllibError(
            f"{name} is a dataset that falllib knows how to read. Leave out the options for labels "
            "and columns."
        )
    if named and placement and named != placement:
        raise FalllibError(f"{name} is for the {named}, not the {placement}. Give one placement.")
    placement = placement or named
    if base in SIMULATED:
        data = cached(base, "", SIMULATED[base], "falllib.datasets.simulated")
        _check_placement(base, placement or data.placement, [data.placement])
        return data
    source = SOURCES[base]
    load = source.load
    if not load:
        raise FalllibError(f"{name} holds labels and no samples. Load the dataset that they label.")
    _check_placement(base, at := placement or next(iter(source.placements)), [*source.placements])
    tree = require(source, path, at)
    companions = list(map(locate, source.companions))
    tree.names = sorted({*tree.names} - set_aside(source, tree))
    return cached(
        f"{source.name_at(at)} {tree.root.resolve()}",
        "".join(each.fingerprint() for each in (tree, *companions)),
        lambda: replace(load(tree, at, *companions), name=source.name_at(at)),
        load.__module__,
    )


def default_dataset() -> str:
    return "sisfall" if is_available("sisfall") else "simulated"


def is_available(name: str) -> bool:
    """Say whether a dataset can be loaded without a download.

    Parameters
    ----------
    name : str
        A name as :func:`load_dataset` takes it, such as ``"fallalld-wrist"``, or a folder.

    Returns
    -------
    bool
        True if at least one of its files is there.

    Examples
    --------
    >>> is_available("simulated"), is_available("no/such/folder")
    (True, False)
    """
    base, placement = _split(name)
    if base not in SOURCES:
        return base in SIMULATED or users_path(name).exists()
    files = SOURCES[base].placements or {"": ""}
    held = files.get(placement or next(iter(files)))
    return held is not None and bool(locate(SOURCES[base]).only(held).names)


def is_built_in(data: Dataset) -> bool:
    """Whether it is a public or simulated dataset, and not a user's own."""
    return data.lab in SOURCES or data.simulated


def source_of(name: str) -> Source:
    base = _split(name)[0]
    if base not in SOURCES:
        raise FalllibError(f"There is no dataset {name!r}. Choose from {', '.join(SOURCES)}.")
    return SOURCES[base]


def _split(name: str) -> tuple[str, str | None]:
    """A built-in name and the placement that it may end in; any other name as it is."""
    known = {*SOURCES, *SIMULATED}
    (base, _, placement) = name.lower().rpartition("-")
    if name.lower() in known:
        return name.lower(), None
    public = dataset_names() + dataset_names(untouched=True)
    if name.lower() in public or (base in known and not Path(name).exists()):
        return base, plain_placement(placement)
    spelled = [each.name for each in SOURCES.values() if letters(name) in each.spellings]
    return (spelled[0] if spelled else name), None


def _check_placement(name: str, placement: str, known: list[str]) -> None:
    if placement not in known:
        raise FalllibError(f"{name} has no {placement!r} device. Choose from {', '.join(known)}.")
