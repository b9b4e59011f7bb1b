"""Makes nbval compare the text of outputs, and their numbers within a tolerance."""

from typing import Any

from nbval.plugin import IPyNbCell

from scripts.outputs import first_difference, text_of


def _compare_outputs(self: Any, test: list[Any], ref: list[Any], skip_compare: Any = None) -> bool:
    expected, found = text_of(ref), text_of(test)
    if difference := first_difference(expected, found):
        self.comparison_traceback += [difference, "expected:", expected, "found:", found]
    return difference is None


IPyNbCell.compare_outputs = _compare_outputs
