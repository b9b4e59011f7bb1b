"""``falllib train``"""

from argparse import Namespace
from typing import Any

from falllib._plumbing.errors import FalllibError
from falllib._plumbing.files import check_writable
from falllib.cli.options import given_datasets
from falllib.cli.output import complain, print_table
from falllib.detectors.registry import make_detector
from falllib.use.models.store import save_model
from falllib.use.models.training import train


def run(arguments: Namespace) -> int:
    check_writable(arguments.out.parent)
    model = train(
        _detector(arguments.detector, arguments.wait),
        given_datasets(arguments.dataset, arguments),
        false_alarms_per_hour=arguments.false_alarms_per_hour,
        placement=arguments.placement,
    )
    save_model(model, arguments.out)
    for key, who in {"unseen_labs": "labs", "held_out": "people"}.items():
        scores = model.card_[key]
        if scores:
            print(f"Results on {who} that were held out from training:")
            rows = [["-" if value is None else value for value in row.values()] for row in scores]
            print_table(list(scores[0]), rows)
    if not model.card_["held_out"]:
        complain(
            "warning",
            "fewer than two people in the data fell, so nobody could be held out to test the model",
        )
    if model.card_["simulated"]:
        complain("warning", "the data is simulated, so these scores say nothing about real falls")
    print(f"The model is saved in {arguments.out}")
    return 0


def _detector(name: str, wait_s: float | None) -> Any:
    if wait_s is None:
        return name
    if name not in ("impact-net", "impact-posture"):
        raise FalllibError(f"{name} has no wait to set. Leave out --wait, or train impact-posture.")
    return make_detector(name).set_params(wait_s=wait_s)
