"""The architecture, the docs and the notebook comparison."""

import ast
import re
from pathlib import Path

import nbformat
import pytest

import falllib
from falllib import classifiers, datasets, detectors, evaluation, features
from scripts import update_docs
from scripts.outputs import first_difference

ROOT = Path(__file__).parents[1]
LAYERS = [
    *["errors", "files", "stored", "parallel", "signal", "recording", "splits", "events"],
    *["operating", "readers", "datasets", "features", "classifiers", "detectors", "evaluation"],
    *["studies", "models", "falls", "export", "monitor", "plots", "notebook", "runner", "cli"],
    "__main__",
]


def test_imports_flow_one_way():
    for path in (ROOT / "falllib").rglob("*.py"):
        layer = path.relative_to(ROOT).parts[1].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom | ast.Import):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for used in re.findall(
                    r"\bfalllib\.([a-z]\w*)", " ".join(prefix + n.name for n in node.names)
                ):
                    assert LAYERS.index(used) <= LAYERS.index(layer), f"{path} imports {used}"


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
    assert capsys.readouterr().out.count("simulated simulated") == len(blocks) == 2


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


@pytest.mark.parametrize(
    ("expected", "found", "agree"),
    [
        ("svm 99.20  110", "svm  99.24 115", True),
        ("svm 99.20", "svm 99.00", False),
        ("110", "120", False),
        ("0.412", "0.450", False),
        ("1,798 falls", "1,500 falls", False),
        ("Holds.", "Does not hold.", False),
        ("SA01", "SA02", False),
        ("1 2", "1", False),
        ("", "something", False),
    ],
)
def test_the_notebook_comparison_can_fail(expected, found, agree):
    assert (first_difference(expected, found) is None) == agree
