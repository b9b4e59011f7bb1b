"""The public datasets, and where their files lie.

A new one is a module, its name here, and a table in ``sources.toml``. The untouched datasets
share one module.
"""

import re
from functools import cache
from pathlib import Path

from falllib._plumbing.errors import FalllibError
from falllib._plumbing.files import PathLike, data_dir
from falllib.datasets import (
    exam_stress,
    fallalld,
    hapt,
    ichi14,
    imufd,
    sisfall,
    smartfallmm,
    tfall,
    umafall,
    untouched,
    wedafall,
)
from falllib.datasets.source import Source
from falllib.datasets.tree import FileTree

_MODULES = (
    sisfall,
    fallalld,
    umafall,
    imufd,
    smartfallmm,
    wedafall,
    tfall,
    hapt,
    ichi14,
    exam_stress,
)
SOURCES: dict[str, Source] = {
    each.name: each for module in _MODULES for each in (module.SOURCE, *module.SOURCE.companions)
} | {each.name: each for each in untouched.SOURCES}


def dataset_names(*, untouched: bool = False) -> list[str]:
    """Each public dataset at each of its placements: those of the study, or the untouched ones."""
    sources = [source for source in SOURCES.values() if source.untouched == untouched]
    return [source.name_at(at) for source in sources for at in source.placements]


def locate(source: Source) -> FileTree:
    """A dataset's files in the data folder: ``sisfall/``, ``SisFall_dataset.zip`` and so on."""
    root = data_dir()
    # Labels may also lie inside the folder of the dataset that they label.
    owners = [each for each in SOURCES.values() if source in (each, *each.companions)]
    named = [p for p in sorted(root.iterdir()) if _named(p.name) in owners] if root.is_dir() else []
    places = [root / source.name, *named, *sorted((root / source.name).glob("*.zip"))]
    if sisfall.SOURCE in owners and (root.is_file() or (root / "SA01").is_dir()):
        places.append(root)  # FALLLIB_DATA points at SisFall itself
    for place in places:
        is_zip = place.suffix.lower() == ".zip" and place.exists()
        if (place.is_dir() or is_zip) and (tree := _tree(source, place)).names:
            return tree
    return _tree(source, places[0])


def require(source: Source, path: PathLike | None = None, placement: str = "") -> FileTree:
    tree = _tree(source, Path(path), given=True) if path else locate(source)
    tree = tree.only(source.placements.get(placement, ""))
    if not tree.names:
        name = source.name_at(placement) if placement else source.name
        raise FalllibError(f"{name} is not in {tree.root}. {source.how_to_get}")
    return tree


def recognise(path: Path) -> str:
    """The public dataset that a folder or zip holds."""
    if not path.exists():
        names = dataset_names() + dataset_names(untouched=True)
        raise FalllibError(
            f"There is no dataset or folder {str(path)!r}. Choose from simulated, "
            f"{', '.join(names)}, or give a folder of your own recordings."
        )
    name = public_dataset_in(path)
    if name:
        return name
    raise FalllibError(f"{path} contains no dataset that falllib knows. Check the path.")


def public_dataset_in(path: Path) -> str | None:
    if path.is_file() and path.suffix.lower() != ".zip":
        return None
    return next((name for name, source in SOURCES.items() if _tree(source, path).names), None)


def _tree(source: Source, place: Path, *, given: bool = False) -> FileTree:
    """Labels have the names of the files that they label; only a folder tells them apart."""

    def is_its_own(path: str) -> bool:
        folders = [place.name, *path.split("/")[:-1]]
        labels = {found for found in map(_named_labels, folders) if found}
        return not labels if source.load else given or source.name in labels

    return FileTree(place, source.pattern, is_its_own)


@cache
def _named_labels(folder: str) -> str | None:
    return found.name if (found := _named(folder)) and not found.load else None


def _named(folder: str) -> Source | None:
    """The source with the longest name that a folder's name starts with."""
    spelled = {
        letters(spelling): source
        for source in SOURCES.values()
        for spelling in (source.name, *source.spellings)
    }
    return spelled.get(max(filter(letters(folder).startswith, spelled), key=len, default=""))


def letters(text: str) -> str:
    return re.sub("[^a-z0-9]", "", text.lower())
