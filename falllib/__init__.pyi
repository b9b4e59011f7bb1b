from . import classifiers as classifiers
from . import datasets as datasets
from . import detectors as detectors
from . import evaluation as evaluation
from . import features as features
from . import notebook as notebook
from . import plots as plots
from . import signal as signal
from . import splits as splits
from . import studies as studies
from ._plumbing.errors import FalllibError
from .datasets.catalog import load_dataset
from .datasets.sensors import imitate_sensor
from .evaluation.comparison import compare
from .evaluation.formatting import format_results
from .evaluation.protocol import evaluate
from .readers.reading import read_recording
from .recording import Recording
from .scoring.events import score_alarms
from .use.export.emit import export_c
from .use.falls import Fall, find_falls
from .use.models.calibration import calibrate
from .use.models.store import load_model, save_model
from .use.models.training import train

__version__: str
__all__ = [
    "Fall",
    "FalllibError",
    "Recording",
    "calibrate",
    "compare",
    "evaluate",
    "export_c",
    "find_falls",
    "format_results",
    "imitate_sensor",
    "load_dataset",
    "load_model",
    "read_recording",
    "save_model",
    "score_alarms",
    "train",
]
