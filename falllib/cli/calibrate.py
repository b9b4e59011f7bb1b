"""``falllib calibrate``"""

from argparse import Namespace

from falllib._plumbing.files import check_writable
from falllib.cli.options import collection_options
from falllib.cli.output import complain
from falllib.use.models.calibration import calibrate, with_plain_files
from falllib.use.models.card import expectation
from falllib.use.models.store import load_model, save_model


def run(arguments: Namespace) -> int:
    check_writable(arguments.out.parent)
    source = arguments.model or arguments.placement or "waist"
    model = load_model(source)
    placement = model.card_.get("placement")
    data = with_plain_files(arguments.files, placement, **collection_options(arguments))
    budget = arguments.false_alarms_per_hour or arguments.false_alarms_per_day / 24
    calibrated = calibrate(model, data, false_alarms_per_hour=budget)
    save_model(calibrated, arguments.out)
    if calibrated.card_["calibration"]["simulated"]:
        complain("warning", "the data is simulated, so these figures say nothing about real use")
    print(f"Before calibration, the threshold of the {source} model was {model.threshold_:.4g}.")
    print(f"The new model is saved in {arguments.out}. {expectation(calibrated.card_)}")
    return 0
