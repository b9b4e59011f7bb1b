"""Record the mirrors' files: python -m scripts.build_manifests [FOLDER]

Each file in the data folder counts as one that the committed figures use. FOLDER may hold
NAME.tsv files with the columns path and git_blob, for mirrors of which the data folder has a part
or a trimmed copy; their ids take precedence.
"""

import csv
import gzip
import re
import sys
from pathlib import Path

from falllib.datasets.manifest import DIGITS, MANIFESTS, blob_id
from falllib.datasets.places import SOURCES, locate

if __name__ == "__main__":
    for source in SOURCES.values():
        if not (tree := locate(source)).names:
            print(f"{source.name} is not in the data folder, so its manifest stays as it is.")
            continue
        blobs = {name: blob_id(tree.read(name)) for name in tree.names}
        for listing in (Path(folder) / f"{source.name}.tsv" for folder in sys.argv[1:]):
            lines = listing.read_text("utf-8").splitlines() if listing.exists() else []
            for row in csv.DictReader(lines, delimiter="\t"):
                if match := re.search(f"(?:^|/)({source.pattern})$", row["path"]):
                    blobs[match[1]] = row["git_blob"][:DIGITS]
        rows = (f"{n}\t{blobs[n]}\t{'yes' if n in tree else 'no'}\n" for n in sorted(blobs))
        MANIFESTS.mkdir(exist_ok=True)
        packed = gzip.compress("".join(rows).encode(), mtime=0)
        (MANIFESTS / f"{source.name}.tsv.gz").write_bytes(packed)
