"""``falllib evaluate``"""

from argparse import Namespace

from falllib._plumbing.errors import FalllibError
from falllib._plumbing.files import check_writable, write_text
from falllib.cli.options import chosen_model, given_datasets
from falllib.cli.output import complain, print_table, printable
from falllib.evaluation.checks import worn_as_intended
from falllib.evaluation.formatting import format_results
from falllib.evaluation.inputs import as_datasets
from falllib.evaluation.protocol import evaluate
from falllib.use.models.store import PLACEMENTS

_STYLES = {".tex": "latex", ".md": "markdown"}


def run(arguments: Namespace) -> int:
    table = arguments.table
    if table:
        if table.suffix.lower() not in _STYLES:
            raise FalllibError(f"--table is {table}. Give a name that ends in .tex or .md.")
        check_writable(table.parent)
    data = as_datasets(given_datasets([arguments.folder], arguments))
    if any(each.simulated for each in data):
        complain("warning", "the data is simulated, so these scores say nothing about real falls")
    if arguments.detector:
        if arguments.prefer or arguments.threshold is not None:
            raise FalllibError(
                "With --detector, the training chooses the threshold. Leave out --threshold and "
                "--prefer."
            )
        result = evaluate(arguments.detector, data)
    else:
        if not arguments.model and data[0].placement in PLACEMENTS:
            arguments.placement = arguments.placement or data[0].placement
        model, _ = chosen_model(arguments)
        result = evaluate({model.name: model}, test=worn_as_intended(model, data))
    if result.recordings.empty:
        name, _, _, reason = result.skipped.iloc[0]
        raise FalllibError(f"Nothing could be tested: {name} {reason}. See the warnings above.")
    print(printable(format_results(result)), end="\n\n")
    rows = result.mistakes
    if len(rows):
        columns = ["detector", "mistake", "name", "time_s", "activity"]
        print_table(
            [*columns[:2], "file", *columns[3:]], rows[columns].round(2).to_numpy().tolist()
        )
    else:
        print("No fall was missed, and there was no false alarm.")
    if table:
        write_text(table, format_results(result, _STYLES[table.suffix.lower()]) + "\n")
        print(printable(f"\nThe table is saved in {table}"))
    return 0
