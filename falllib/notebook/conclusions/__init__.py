"""Each notebook's answer, in at most four sentences and one table.

This is the only place where results become sentences. An answer is made from the tables that its
notebook saved, so it can be checked without running the notebook.
"""

from collections.abc import Callable

from falllib._plumbing.errors import FalllibError
from falllib.notebook.conclusions import comparisons, designs, papers, tours
from falllib.notebook.conclusions.text import Answer, Tables

TOPICS: dict[str, Callable[[Tables], Answer]] = {
    "start_here": tours.start_here,
    "datasets": tours.datasets,
    "two_segment_cascade": papers.saleh,
    "sampling_rate": papers.nguyen,
    "window_features": papers.zurbuchen,
    "gyroscope": papers.zhao,
    "personalization": papers.vallabh,
    "sweep": designs.sweep,
    "leaderboard": comparisons.leaderboard,
    "your_recording": tours.your_recording,
    "unseen_labs": comparisons.unseen_labs,
    "explorer": tours.explorer,
    "our_detector": tours.our_detector,
    "shortcuts": comparisons.shortcuts,
    "sensor": designs.sensor,
}


def conclude(topic: str, tables: Tables) -> Answer:
    if topic not in TOPICS:
        raise FalllibError(f"There is no answer for {topic!r}. Write your own with report.answer.")
    try:
        return TOPICS[topic](tables)
    except KeyError as error:
        raise FalllibError(
            f"The answer needs {error}, which no table of this run has. Run all the cells above "
            "it. If you changed a table, write your own answer with report.answer."
        ) from None
