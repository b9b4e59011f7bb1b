"""``falllib export``"""

from argparse import Namespace
from pathlib import Path

from falllib._plumbing.errors import FalllibError
from falllib.detectors.engine.abilities import Exportable
from falllib.detectors.registry import able_to
from falllib.use.export.emit import export_c
from falllib.use.models.store import SHIPPED_MODELS, load_model


def run(arguments: Namespace) -> int:
    if arguments.model not in SHIPPED_MODELS and not Path(arguments.model).exists():
        raise FalllibError(
            f"{arguments.model} cannot be exported, because it is neither a model file nor one of "
            f"{', '.join(SHIPPED_MODELS)}. Make a model file with `falllib train`. Only these "
            f"detectors can be written as C: {', '.join(able_to(Exportable))}."
        )
    model = load_model(arguments.model, prefer=arguments.prefer, threshold=arguments.threshold)
    for path in export_c(model, arguments.out):
        print(path)
    return 0
