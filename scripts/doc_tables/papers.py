"""The five papers."""

import pandas as pd

from falllib.notebook.conclusions.text import markdown
from falllib.studies import nguyen
from scripts.doc_tables.cells import read

_PLAINER = {  # the README has no room to explain these verdicts
    "does not transfer": "much worse on other data",
    "not tested": "too few people to judge",
}


_PAPERS = {
    "Saleh 2019": "02_two_segment_cascade",
    "Nguyen 2018": "03_sampling_rate",
    "Zurbuchen 2020": "04_window_features",
    "Zhao 2018": "05_gyroscope",
    "Vallabh 2021": "06_personalization",
}


def papers() -> str:
    """For the README. The verdict is on the paper's main claim, which its notebook lists first."""

    def pair(paper: str, query: str) -> pd.Series:
        return read(f"{_PAPERS[paper]}/reproduction").query(query).iloc[0]

    saleh = pair("Saleh 2019", "method == 'Algorithm 1' and metric == 'accuracy'")
    sizes = read("02_two_segment_cascade/training_size").query("method == 'Algorithm 1'")
    enough_hz = nguyen.knee_hz(read("03_sampling_rate/fig2_rates"))[list(nguyen.CLASSIFIERS)]
    boosting = pair("Zurbuchen 2020", "method == 'Gradient boosting' and metric == 'sensitivity'")
    zhao = pair("Zhao 2018", "variant == 'ten-fold' and metric == 'recall'").published
    our_zhao = pair("Zhao 2018", "variant == 'by subject' and metric == 'recall'").measured
    phone = pair("Vallabh 2021", "variant == 'pocket' and metric == 'sensitivity'")
    wearers = read("06_personalization/fig7_geometric_mean").query("dataset == 'tfall'").wearer
    cells = [
        (
            "A cheap test first, then a costly one",
            f"{saleh.published:.2f}% accuracy",
            f"{saleh.measured:.2f}% ({sizes.accuracy.min():.2f}% with less training data)",
        ),
        (
            "Sample slowly to save power",
            f"Needs {pair('Nguyen 2018', 'published > 0').variant}",
            f"Needs {enough_hz.min()} to {enough_hz.max()} Hz",
        ),
        (
            "Give many statistics to decision trees",
            f"Catches {boosting.published:.0f}% of falls",
            f"{boosting.measured:.0f}%",
        ),
        (
            "Use only a gyroscope",
            f"Catches {zhao:.1f}% of falls",
            f"{our_zhao:.1f}%, on other data",
        ),
        (
            "Learn the wearer's own movements",
            f"Catches {phone.published:.0f}% of falls",
            f"{phone.measured:.0f}%, on the {wearers.nunique()} people of our copy",
        ),
    ]
    rows = []
    for (paper, folder), results in zip(_PAPERS.items(), cells, strict=True):
        main = read(f"{folder}/verdicts").iloc[0]
        word = _PLAINER.get(main.verdict, main.verdict)
        if main.evidence.startswith("Reproduced"):
            word = f"reproduced, but {word}"
        rows.append((f"[{paper}](notebooks/{folder}.ipynb)", *results, word.capitalize()))
    return markdown(pd.DataFrame(rows, columns=["Paper", "Idea", "Published", "Ours", "Verdict"]))


def reproductions() -> str:
    rows = pd.concat(
        read(f"{folder}/reproduction").assign(Paper=paper) for paper, folder in _PAPERS.items()
    )
    rows = rows[(rows.Paper != "Saleh 2019") | rows.method.str.startswith("Algorithm")]
    rows = rows[rows.published.notna() | (rows.Paper == "Zhao 2018")]
    rows["both"] = (
        rows.published.map("{:.2f}".format, na_action="ignore").fillna("–")
        + " / **"
        + rows.measured.map("{:.2f}".format)
        + "**"
    )
    rows["Method"] = rows.method + (", " + rows.variant).where(rows.Paper == "Zhao 2018", "")
    rows["metric"] = rows.metric.replace("recall", "sensitivity").str.capitalize()
    table = rows.pivot_table("both", ["Paper", "Method"], "metric", "first", sort=False)
    return markdown(table[["Sensitivity", "Specificity", "Accuracy", "Precision"]].reset_index())


def verdicts() -> str:
    rows = pd.concat(
        read(f"{folder}/verdicts").assign(paper=paper) for paper, folder in _PAPERS.items()
    )
    rows["verdict"] = "**" + rows.verdict + "**"
    return markdown(rows[["paper", "claim", "verdict"]].rename(columns=str.capitalize))
