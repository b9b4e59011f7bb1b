"""The architecture, the docs and the committed notebooks."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

import nbformat
import pandas as pd
import pytest

import falllib
from falllib import classifiers, datasets, detectors, evaluation, features
from falllib.studies import sweep
from scripts import update_docs

ROOT = Path(__file__).parents[1]
# A module may import only from those that come before it.
LAYERS = """
    _plumbing signal recording scoring splits
    readers.limits readers.formats readers.inference readers.conversion readers
    datasets features classifiers detectors.engine detectors evaluation studies plots notebook
    use.models use.aftermath use.falls use.monitor use.export use.report
    use cli __main__
""".split()  # noqa: SIM905


def layer(module):
    matches = [each for each in LAYERS if f"{module}.".startswith(f"falllib.{each}.")]
    return LAYERS.index(max(matches, key=len)) if matches else -1


def test_imports_flow_one_way():
    imports = {}
    for path in (ROOT / "falllib").rglob("*.py"):
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        nodes = [n for n in ast.walk(ast.parse(path.read_text())) if isinstance(n, ast.ImportFrom)]
        used = {f"{node.module}.{alias.name}" for node in nodes for alias in node.names}
        if module != "falllib.__init__":
            assert max(map(layer, used), default=0) <= layer(module), module
        imports[module] = used | {node.module for node in nodes}
    TopologicalSorter(imports).prepare()  # raises if modules import each other


@pytest.mark.parametrize(
    "package", [falllib, classifiers, datasets, detectors, evaluation, features]
)
def test_every_public_name_exists_and_is_documented(package):
    page = (ROOT / "docs" / "api.md").read_text()
    for name in package.__all__:
        assert getattr(package, name) is not None
        assert f"`{name}" in page


def test_the_page_on_adding_a_detector_runs(capsys):
    blocks = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs" / "new-detector.md").read_text(), re.S
    )
    for block in blocks:
        assert len(block.splitlines()) < 25
        exec(block, scope := {})
        assert scope["result"].summary.sensitivity_pct[0] > 50
    assert capsys.readouterr().out.count("simulated simulated") >= len(blocks) == 4


def test_the_tables_in_the_docs_are_those_of_the_committed_results():
    for page in update_docs.PAGES:
        assert update_docs.filled(page.read_text()) == page.read_text(), "run make refresh"


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda p: p.stem)
def test_committed_notebooks_hold_real_outputs_and_no_local_paths(path):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    shown = [
        o.get("text") or o.data.get("text/markdown") or o.data["text/plain"]
        for c in cells
        for o in c.outputs
    ]
    assert len(shown) >= 3
    assert not re.search(
        "SIMULATED|quick run|Left out|/tmp/|/home/|/Users/|site-packages", "".join(shown)
    )


def test_the_sweeps_pick_in_the_registry_is_that_of_the_committed_sweep():
    pick = sweep.recommend(pd.read_csv(ROOT / "figures" / "07_sweep" / "sweep.csv"))
    assert pick[sweep.AXES].to_dict() == detectors.DETECTORS["sweep-pick"].keywords


def test_the_first_notebook_is_short_and_uses_only_documented_names():
    cells = nbformat.read(ROOT / "notebooks" / "00_start_here.ipynb", 4).cells
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    assert len([line for line in code.splitlines() if line.strip()]) <= 40
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    used = re.findall(
        r"(?:from falllib\S* import |falllib\.(?:plots\.)?|report\.)(\w+)\b(?! import)", code
    )
    assert len(used) > 8
    assert [name for name in {*used} - {"data"} if f"`{name}" not in page] == []


def test_conda_installs_what_make_installs():
    environment = (ROOT / "environment.yml").read_text("utf-8")
    assert all(part in environment for part in ("-c constraints.txt", ".[minirocket]", ",<3.14"))
