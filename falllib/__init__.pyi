from .datasets.catalog import load_dataset
from .errors import FalllibError
from .evaluation.protocol import evaluate
from .events import score_alarms
from .export.emit import export_c
from .falls import Fall, find_falls
from .models.store import load_model, save_model
from .models.training import train
from .readers.reading import read_recording
from .recording import Recording

__version__: str
__all__ = [
    "Fall",
    "FalllibError",
    "Recording",
    "evaluate",
    "export_c",
    "find_falls",
    "load_dataset",
    "load_model",
    "read_recording",
    "save_model",
    "score_alarms",
    "train",
]
