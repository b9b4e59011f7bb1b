"""Rebuild the shipped models from the real datasets: ``make models``, or only those named."""

import sys
from typing import Any

import falllib
from falllib._plumbing.files import PACKAGE
from falllib.detectors import ImpactNet
from falllib.evaluation.labs import DATASETS, UNTOUCHED
from falllib.use.models.card import expectation
from falllib.use.models.store import QUICKER, SHIPPED_MODELS


def everyday(model: Any, placement: str) -> list[dict[str, Any]]:
    """For the card of a finished model: its false alarms in the untouched sets without falls."""
    sets = [each for each in map(falllib.load_dataset, UNTOUCHED) if each.placement == placement]
    tests = [each for each in sets if not each.table.is_fall.any()]
    rows = falllib.evaluate(model, test=tests).summary.rename(columns={"test": "dataset"})
    return rows[["dataset", "hours", "false_alarms"]].round(2).to_dict("records")


if __name__ == "__main__":
    # One fit serves every placement; after the first, the cache gives it back.
    for name in sys.argv[1:] or SHIPPED_MODELS:
        placement = QUICKER.get(name, name)
        detector = ImpactNet(wait_s=2.0) if name in QUICKER else ImpactNet()
        model = falllib.train(detector, DATASETS, placement=placement)
        model.card_["everyday"] = everyday(model, placement)
        falllib.save_model(model, PACKAGE / "use" / "models" / f"{name}.json")
        print(f"{name}: {expectation(model.card_)}")
