"""Fill the tables in the docs from the committed results, so that no figure is typed by hand.

A table stands between ``<!-- table: name -->`` and ``<!-- end -->``. ``name`` is a function in
``doc_tables/``.
"""

import re

from falllib._plumbing.files import write_text
from scripts.doc_tables import costs, models, papers, rankings
from scripts.doc_tables.cells import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_BLOCK = re.compile(r"(<!-- table: (\w+) -->\n).*?(<!-- end -->)", re.S)
_TABLES = vars(costs) | vars(models) | vars(papers) | vars(rankings)


def filled(page: str) -> str:
    return _BLOCK.sub(lambda block: f"{block[1]}{_TABLES[block[2]]()}\n{block[3]}", page)


if __name__ == "__main__":
    for path in PAGES:
        write_text(path, filled(path.read_text("utf-8")))
