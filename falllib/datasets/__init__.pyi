from .audit import check
from .catalog import is_available, load_dataset
from .dataset import Dataset
from .downloads import download
from .simulated import example_recording, simulate

__all__ = [
    "Dataset",
    "check",
    "download",
    "example_recording",
    "is_available",
    "load_dataset",
    "simulate",
]
