"""The results pages and JupyterLab, as a reader sees them in Chromium: ``make test-browser``."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import suppress
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_output
from playwright.sync_api import expect, sync_playwright

from falllib.notebook.batch import Run
from falllib.notebook.findings import write_findings
from falllib.notebook.sources import find_notebooks

ROOT = Path(__file__).parents[1]
LAPTOP = {"width": 1366, "height": 768}
NOTEBOOKS = [path.stem for path in find_notebooks()]
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    assert program, "Install Chromium, and put it on the PATH."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=OFFLINE)


@pytest.fixture
def page(browser):
    with browser.new_context(viewport=LAPTOP) as context:
        context.set_default_timeout(60_000)
        yield context.new_page()


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The pages after a simulated study. Each run's notebook shows only a warning and a bar."""
    out = tmp_path_factory.mktemp("results")
    runs = []
    for source in find_notebooks():
        notebook = nbformat.read(source, 4)
        code = [cell for cell in notebook.cells if cell.cell_type == "code"]
        for cell in code:
            cell.outputs = []
        stderr = "Training:  50%|##  | 1/2\nwarning: the sensor was upside down\n"
        code[2].outputs = [new_output("stream", name="stderr", text=stderr)]
        (out / source.stem).mkdir()
        nbformat.write(notebook, out / source.stem / source.name)
        runs.append(Run(source, out / source.stem, {}, {}))
    write_findings(out, runs, simulated=True)
    return out


def real_page(site, name):
    return (site / "real" / name / f"{name}.html").as_uri()


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebooks_page_shows_its_tables_and_figures_and_folds_the_rest(page, site, name):
    page.goto(real_page(site, name))
    assert not re.search(r"\|\s*-{3}", page.inner_text("body"))
    quoted = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4).cells[0].source
    assert page.locator("blockquote").first.locator("table").count() == quoted.count("> | ---")
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.evaluate("document.documentElement.scrollWidth") <= LAPTOP["width"]
    assert not re.search("</?(details|summary)", page.inner_text("body"))
    for folded in page.locator("details").all():
        expect(folded.locator("summary")).to_be_visible()
        expect(folded.locator("div").first).to_be_hidden()


def test_the_links_of_the_pages_open_the_manual_at_the_right_heading(page, site):
    page.goto((site / "index.html").as_uri())
    page.locator('[id="10_unseen_labs"]').get_by_role("link", name="Read the notebook").click()
    page.get_by_role("link", name="one rule").click()
    expect(page.get_by_role("heading", name="Comparisons", exact=True)).to_be_in_viewport()
    page.get_by_role("link", name="Back to the results").click()
    expect(page).to_have_title("Which fall detector should you use?")


def test_a_simulated_run_says_so_first_and_keeps_its_warnings(page, site):
    page.goto((site / "index.html").as_uri())
    expect(page.locator(".notice").first).to_be_in_viewport()
    page.get_by_role("link", name="Your simulated run").first.click()
    expect(page.locator(".notice").first).to_contain_text("simulated")
    expect(page.locator(".notice").first).to_be_in_viewport()
    text = page.inner_text("body")
    assert "warning: the sensor was upside down" in text
    assert not re.search("On the real data|50%", text)


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    """A copy, since JupyterLab saves what it runs."""
    folder = tmp_path_factory.mktemp("checkout")
    for name in (".jupyter", "docs", "notebooks", "figures", "falllib"):
        shutil.copytree(ROOT / name, folder / name)
    shutil.copy(ROOT / "pyproject.toml", folder)
    return folder


@pytest.fixture(scope="module")
def environment(checkout):
    private = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "FALLLIB_DATA")
    return os.environ | {
        **{name: str(checkout / name.lower()) for name in private},
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "PYTHONPATH": str(checkout),
        "FALLLIB_JOBS": "1",
    }


@pytest.fixture(scope="module")
def lab(checkout, environment):
    """Starts JupyterLab as ``make lab`` does, and gives its address."""
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    command = [sys.executable, "-m", "jupyterlab", "--config=.jupyter/lab.py", "--no-browser"]
    command += ["--ip=127.0.0.1", f"--port={port}", "--IdentityProvider.token=test", "--allow-root"]
    command.append("--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate")
    command += ["--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
    server = subprocess.Popen(command, cwd=checkout, env=environment)
    address = f"http://127.0.0.1:{port}"
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    while server.poll() is None:
        with suppress(OSError), direct.open(f"{address}/api"):
            break
        time.sleep(0.2)
    yield address
    server.terminate()
    server.wait()


def open_notebook(page, lab, name):
    page.goto(f"{lab}/lab/tree/notebooks/{name}.ipynb?token=test&reset")
    expect(page.locator(".jp-Notebook h1:visible")).to_contain_text(f"{int(name[:2])}. ")


def waiting(is_done):
    for _ in range(300):
        if is_done():
            return
        yield
    pytest.fail("JupyterLab did not get there.")


def from_menu(page, menu, item):
    page.get_by_role("menuitem", name=menu, exact=True).click()
    page.locator(".lm-Menu-itemLabel", has_text=re.compile(f"^{item}$")).click()


def test_jupyterlab_opens_the_first_notebook_and_its_link_opens_the_manual(page, lab):
    page.goto(f"{lab}/?token=test")
    expect(page.locator(".jp-Notebook h1:visible")).to_contain_text("How do I test my own idea?")
    page.get_by_role("link", name="glossary", exact=True).click()
    expect(page.locator(".jp-MarkdownViewer h1:visible")).to_contain_text("Glossary")
    expect(page.locator(".jp-MarkdownViewer table:visible").first).to_be_visible()
    assert page.locator(".jp-Dialog").count() == 0


def test_jupyterlab_serves_every_file_that_a_notebook_links_to(page, lab):
    sources = "".join(path.read_text("utf-8") for path in find_notebooks())
    links = set(re.findall(r"\]\(\.\./([^)#]+)", sources))
    assert len(links) > 5
    for link in links:
        assert page.request.get(f"{lab}/api/contents/{link}?token=test").ok, link


def test_the_explorer_fits_a_laptop_and_its_saved_run_is_never_called_real(
    page, lab, checkout, environment
):
    path = checkout / "notebooks" / "11_explorer.ipynb"
    path.write_text(path.read_text("utf-8").replace("quick = False", "quick = True"), "utf-8")
    open_notebook(page, lab, "11_explorer")
    expect(page.locator(".jp-StatusBar-TextItem", has_text="| Idle")).to_be_visible()
    from_menu(page, "Run", "Run All Cells")
    expect(page.locator(".jp-StatusBar-TextItem", has_text="| Busy")).to_be_visible()
    idle = page.locator(".jp-StatusBar-TextItem", has_text="| Idle")
    expect(idle).to_be_visible(timeout=300_000)

    view = page.locator(".widget-vbox", has=page.locator(".widget-slider"))
    for _ in waiting(view.is_visible):  # JupyterLab draws only the cells near the screen
        page.locator(".jp-WindowedPanel-outer:visible").evaluate("it => it.scrollBy(0, -400)")
        page.wait_for_timeout(200)
    view.evaluate("it => it.scrollIntoView({block: 'center'})")
    expect(view.locator("img")).to_be_in_viewport(ratio=0.99)
    expect(view.locator(".widget-slider").first).to_be_in_viewport(ratio=0.99)

    numbers = view.locator(".widget-label", has_text="catches").first
    before = numbers.inner_text()
    view.locator(".noUi-base").first.click(position={"x": 1, "y": 1})
    expect(numbers).not_to_have_text(before)

    from_menu(page, "File", "Save Notebook")
    for _ in waiting(lambda: "SIMULATED" in path.read_text("utf-8")):
        page.wait_for_timeout(200)
    study = [sys.executable, "-m", "falllib", "study", "11", "--out", "after"]
    subprocess.run(study, cwd=checkout, env=environment, check=True)
    page.goto(real_page(checkout / "after", "11_explorer"))
    assert "1,798 acted falls" in page.inner_text("body")
    assert "SIMULATED" not in page.inner_text("body")
