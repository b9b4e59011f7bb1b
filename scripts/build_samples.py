"""Record a summary of the samples behind the committed counts. ``make refresh`` does this.

``compare`` holds a user's data to it before it shows the committed counts beside theirs.
"""

from collections.abc import Collection

import pandas as pd

import falllib
from falllib.evaluation.comparison import COMMITTED_SAMPLES, summary_of_samples
from falllib.evaluation.labs import DATASETS


def record_samples(names: Collection[str]) -> None:
    """Of these datasets. The rows of the others stay as they are."""
    recorded = pd.read_csv(COMMITTED_SAMPLES, index_col=["dataset", "subject"])
    tables = [
        summary_of_samples(falllib.load_dataset(name)) if name in names else recorded.loc[[name]]
        for name in [*DATASETS, "hapt"]
    ]
    pd.concat(tables).to_csv(COMMITTED_SAMPLES, float_format="%.4f")
