"""What the commands make of the flags that they share."""

from argparse import Namespace
from typing import Any

from falllib._plumbing.files import users_path
from falllib.cli.output import complain, note
from falllib.readers.formats.table import Overrides
from falllib.use.models.card import expectation
from falllib.use.models.store import load_model


def overrides(arguments: Namespace, detector: Any) -> Overrides:
    return Overrides(
        rate_hz=arguments.rate,
        units=arguments.units,
        columns=arguments.columns,
        gyro_units=arguments.gyro_units,
        placement=detector.card_.get("placement"),
    )


def chosen_model(arguments: Namespace) -> tuple[Any, str]:
    """The detector, and a line on which it is and what to expect of it."""
    source = arguments.model or arguments.placement or "waist"
    detector = load_model(source, prefer=arguments.prefer, threshold=arguments.threshold)
    if detector.card_.get("simulated"):
        complain("warning", f"{source} was trained on simulated data")
    if arguments.model or arguments.placement:
        which = f"Using the {source} model"
    else:
        which = "Using the waist model. If the sensor was worn elsewhere, give --placement"
    note(about := f"{which}. {expectation(detector.card_)}")
    return detector, about


def collection_options(arguments: Namespace) -> dict[str, Any]:
    """The flags that were given, as arguments of ``load_dataset``."""
    falls = [value for text in arguments.fall for value in text.split(",")]
    options = {name: vars(arguments)[name] for name in ("label", "subject", "units", "columns")}
    options |= {"fall": falls or None, "rate_hz": arguments.rate}
    options["gyro_units"] = arguments.gyro_units
    return {name: value for name, value in options.items() if value is not None}


def given_datasets(names: list[str], arguments: Namespace) -> list[Any]:
    """Beside a folder of the user's, the public datasets are read without its flags."""
    from falllib.datasets.catalog import load_dataset  # too slow to import for `detect`

    own = [name for name in names if users_path(name).exists()] or names
    options = collection_options(arguments)
    return [load_dataset(name, **(options if name in own else {})) for name in names]
