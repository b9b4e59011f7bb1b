"""``falllib data``"""

from argparse import Namespace

from falllib._plumbing.errors import FalllibError
from falllib._plumbing.files import data_dir
from falllib.cli.output import complain, note, print_table
from falllib.datasets.audit import check
from falllib.datasets.catalog import source_of
from falllib.datasets.downloads import RateLimited, download, is_whole
from falllib.datasets.manifest import difference_from_committed, set_aside
from falllib.datasets.places import SOURCES, locate


def run(arguments: Namespace) -> int:
    if arguments.action == "download":
        return _download(arguments.name, arguments.url)
    if arguments.action == "check":
        return _check(arguments.name)
    _list()
    return 0


def _download(name: str, url: str | None) -> int:
    """One dataset that fails does not hold back the others, unless the server has had enough."""
    if name == "all" and url:
        raise FalllibError("--url works for one dataset only. Give its name in place of `all`.")
    sources = list(SOURCES.values()) if name == "all" else [source_of(name)]
    status = 0
    for source in sources:
        if not is_whole(source):
            print(f"{source.name}: {source.size}. Terms: {source.terms}", flush=True)
    for source in sources:
        try:
            print(f"{source.name} is in {download(source.name, url=url)}", flush=True)
        except RateLimited as error:
            complain("error", str(error))
            later = sources[sources.index(source) + 1 :]
            missing = [each.name for each in later if not is_whole(each)]
            if missing:
                note(f"Not tried, because of that limit: {', '.join(missing)}.")
            return 1
        except FalllibError as error:
            complain("error", str(error))
            status = 1
    return status


def _list() -> None:
    print(f"The data folder is {data_dir()}. Set FALLLIB_DATA to use another folder.")
    for name, source in SOURCES.items():
        tree = locate(source)
        here = f"{len(tree.names):,} files in {tree.root}"
        print(f"\n{name}: {here if tree.names else f'not found. {source.how_to_get}'}")
        print(f"  {source.summary}\n  Cite: {source.citation}\n  Terms: {source.terms}")
        if source.untouched:
            print("  Untouched: kept for a final test. We use it for no training and no design.")
        if len(source.placements) > 1:
            names = (f"{source.name_at(at)} ({at})" for at in source.placements)
            print(f"  Load as: {', '.join(names)}")
        if tree.names and (difference := difference_from_committed(source, tree)):
            print(f"  {difference}")
        if tree.names and (aside := set_aside(source, tree)):
            print(
                f"  {len(aside)} of these files are not loaded, because our published results do "
                "not use them. Set FALLLIB_ALL_FILES=1 to load them too."
            )
    print("\nsimulated: built in. It lets you try the tools, but says nothing about real falls.")


def _check(name: str) -> int:
    """Fails only on damage, since the published copies themselves have the lesser defects."""
    findings = check(name)
    if len(findings):
        print_table(findings.columns.tolist(), findings.to_numpy().tolist())
    counts = findings.problem.value_counts()
    kinds = ("missing", "duplicate", "misnamed", "damaged", "irregular", "stray", "left out")
    print(", ".join(f"{counts.get(kind, 0)} {kind}" for kind in kinds))
    return int("damaged" in counts)
