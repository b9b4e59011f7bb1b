"""What a shorter wait costs impact-net in new labs: ``make wait``.

Each wait is trained as the shipped models are, with two seeds. The untouched datasets are not used.
"""

from itertools import product

import pandas as pd

import falllib
from benchmarks.tables import report
from falllib.detectors import ImpactNet
from falllib.evaluation import Evaluation
from falllib.studies import unseen

WAITS_S = (1.0, 2.0, 3.4)
SEEDS = (0, 1)
_COLUMNS = """
    placement lab test unscripted falls caught false_alarms hours sensitivity_pct
    false_alarms_per_hour caught_pct delay_s near_falls near_fall_alarms gets_up gets_up_caught
"""


def by_test(results: Evaluation) -> pd.DataFrame:
    """A row for each test set, with its near-falls and the falls after which people get up."""
    table = results.by("placement", "lab", "unscripted").set_index("test")
    table["caught_pct"] = unseen.caught_at_matched_rates(results.curves).droplevel("detector")

    rows = results.recordings
    is_near_fall = rows.description.str.contains(unseen.SITUATIONS["near-falls"])
    near_falls = rows[is_near_fall & (rows.falls == 0)].groupby("test")
    table["near_falls"] = near_falls.size()
    table["near_fall_alarms"] = near_falls.false_alarms.sum()
    gets_up = rows[rows.description.str.contains("gets up")].groupby("test")
    table["gets_up"] = gets_up.falls.sum()
    table["gets_up_caught"] = gets_up.caught.sum()
    return table.reset_index()[_COLUMNS.split()]


if __name__ == "__main__":
    data = [falllib.load_dataset(name) for name in unseen.DATASETS]
    tables = {}
    for wait_s, seed in product(WAITS_S, SEEDS):
        detector = ImpactNet(wait_s=wait_s, seed=seed)
        tables[wait_s, seed] = by_test(falllib.evaluate(detector, data, by="lab"))
    report(pd.concat(tables, names=["wait_s", "seed"]).reset_index([0, 1]), "impact_net/wait")
