"""HAPT (Reyes-Ortiz et al. 2015): continuous daily activity with no falls."""

from falllib.datasets.dataset import Dataset
from falllib.datasets.source import Source, from_x_up, read_numbers
from falllib.datasets.tree import FileTree
from falllib.recording import Recording
from falllib.signal import FloatArray

RATE_HZ = 50.0


def load(tree: FileTree) -> Dataset:
    def read(name: str) -> Recording:
        stem = name.removesuffix(".txt")
        acc_g = from_x_up(_parse(tree, name))
        return Recording(acc_g, RATE_HZ, name=stem, subject=stem[-6:], activity="session")

    return Dataset.from_recordings("hapt", tree.map(read, tree.names), placement="waist")


def _parse(tree: FileTree, name: str) -> FloatArray:
    return read_numbers(tree, name, 3, delimiter=" ")


SOURCE = Source(
    name="hapt",
    summary="Waist phone, 50 Hz, clips at 2 g. 30 people; 6.2 h without a fall.",
    citation="Reyes-Ortiz, Oneto, Samà, Parra and Anguita 2015, DOI 10.1016/j.neucom.2015.07.085",
    terms="No commercial use. No shipped model is trained on it.",
    pattern=r"acc_exp\d\d_user\d\d\.txt",
    parse=_parse,
    instructions='Get "Smartphone-Based Recognition of Human Activities and Postural Transitions" '
    "from the UCI Machine Learning Repository.",
)
