"""How ``make lab`` starts JupyterLab."""

from pathlib import Path

here = Path(__file__).resolve().parent
c = get_config()  # noqa: F821 (Jupyter provides it)
# JupyterLab opens nothing above its root, and the notebooks link to ../docs.
c.ServerApp.root_dir = str(here.parent)
c.LabApp.default_url = "/lab/tree/notebooks/00_start_here.ipynb"
# overrides.json shows the manual as formatted text, and stops the checks for news and updates.
c.LabApp.app_settings_dir = str(here)
