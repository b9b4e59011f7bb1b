"""The answers of the five papers' notebooks."""

import pandas as pd

from falllib.evaluation.gaps import BETTER, UNDECIDED, WORSE
from falllib.notebook.conclusions.text import (
    Answer,
    Tables,
    against_the_best,
    gap,
    listed,
    out_of,
    span,
)
from falllib.studies.nguyen import knee_hz

_CLASSIFIERS = {
    "KNN": "Nearest neighbours (KNN)",
    "MLP": "Neural network (MLP)",
    "SVM": "Support vector machine (SVM)",
}


def saleh(tables: Tables) -> Answer:
    rows = tables["reproduction"]
    paper = rows[rows.method == "Algorithm 1"].pivot_table("published", "method", "metric")
    yours = rows[rows.method == "yours"].pivot_table("measured", "method", "metric")
    sizes = tables["training_size"].query("method == 'Algorithm 1'").sort_values("setting")
    ours = sizes.iloc[0]
    smaller = sizes.iloc[1:]

    is_met = ours.accuracy > 99.9 and ours.flops_per_s < 500
    sentences = [
        f"{'Yes' if is_met else 'No'}, the cascade is right in {ours.accuracy:.2f}% of its "
        f"decisions, at {ours.flops_per_s:.0f} arithmetic operations (flops) a second.",
        "Saleh 2019 claims over 99.9% for under 500 flops, but does not give its training size.",
    ]
    if len(smaller):
        sentences.append(
            "With less training data, which is our estimate of the paper's size, the accuracy is "
            f"{span(smaller.accuracy, '.2f', '%')}."
        )
    sentences.append(
        f"In each hour of scripted activity, it still calls {ours.false_windows_per_hour:.0f} "
        "windows a fall."
    )

    columns = {
        "Published": paper,
        "Ours": sizes.iloc[:1],
        "Ours, with less training data": smaller,
        "Yours": yours,
    }
    table = pd.DataFrame({"Measure": ["Accuracy", "Falls caught", "Windows wrongly called a fall"]})
    for heading, own in columns.items():
        if len(own):
            table[heading] = [
                span(own.accuracy, ".2f", "%"),
                span(own.sensitivity, ".2f", "%"),
                span(own.false_positives, ",.0f"),
            ]
    return Answer(sentences, table, "accuracy_against_cost")


def nguyen(tables: Tables) -> Answer:
    curves = tables["fig2_rates"]
    lowest_hz = knee_hz(curves).drop(["Mezghani", "Abdelhedi"])
    accuracy = curves.pivot_table("accuracy", "method", "rate_hz").loc[lowest_hz.index]
    table = accuracy.filter([10, 20, 40, 100]).map("{:.1f}%".format)
    table = table.rename(columns="Accuracy at {:g} Hz".format)
    table.insert(0, "Classifier", [_CLASSIFIERS.get(name, "Yours") for name in table.index])
    table["Lowest rate that is high enough"] = lowest_hz.map("{:g} Hz".format)

    depending = ", depending on the classifier" if lowest_hz.nunique() > 1 else ""
    sentences = [
        f"With the method of Nguyen 2018, it needs {span(lowest_hz, 'g', ' Hz')}{depending}.",
        "A rate is *high enough* here if it loses at most half a point of accuracy.",
        "That method trains only at 200 Hz, drops samples without a filter, and is tested in one "
        "lab.",
        "To choose a sensor, use notebook 14, which filters, trains again for each rate, and tests "
        "in new labs.",
    ]
    return Answer(sentences, table, "fig2_rates")


def zurbuchen(tables: Tables) -> Answer:
    rows = tables["gaps"].set_index("method").sort_values("gap", ascending=False, kind="stable")
    best = rows.index[rows.verdict == "reference"][0]
    undecided = (rows.verdict == UNDECIDED).sum()
    opening = f"{best} is the best, and every other classifier is worse."
    if undecided:
        opening = (
            f"That is undecided: {best} is the most accurate, but its lead over {undecided} of the "
            f"other {len(rows) - 1} classifiers could be chance."
        )
    old_svm = tables["kernel_width"].accuracy.iloc[-1]
    sentences = [
        opening,
        "Zurbuchen 2020 finds that the SVM does worst, but its software probably had an older "
        "default setting.",
        f"With that setting, our SVM's accuracy is {old_svm:.2f}%.",
    ]
    paper = tables["reproduction"].query("metric == 'accuracy'").set_index("method").published
    columns = {
        "Classifier": [_CLASSIFIERS.get(name, name) for name in rows.index],
        "Published accuracy": paper.map("{:.2f}%".format, na_action="ignore"),
        "Our accuracy": rows.accuracy.map("{:.2f}%".format),
    }
    table = pd.DataFrame(columns, rows.index).join(against_the_best(rows, "People", "+.2f"))
    return Answer(sentences, table, "table3")


def zhao(tables: Tables) -> Answer:
    measured = tables["measured"].set_index("variant")
    ours = measured.loc["by subject"]
    is_enough = min(ours.precision, ours.recall) >= 90
    never_pct = 100 * (1 - ours.falls / ours.windows)
    sentences = [
        f"{'Yes,' if is_enough else 'No, not'} with the method of Zhao 2018.",
        f"On new people, our tree catches {ours.falls_caught:,.0f} of {ours.falls:,.0f} falls, and "
        f"raises {ours.false_alarms:,.0f} false alarms.",
        "Accuracy says little here, because a detector that never raises an alarm has an accuracy "
        f"of {never_pct:.1f}%.",
        "Notebook 14 asks a different question: whether a gyroscope helps beside an accelerometer.",
    ]
    names = {
        "recall": "Falls caught (recall)",
        "precision": "Alarms that are real falls (precision)",
        "accuracy": "Accuracy",
    }
    columns = {
        "Published, on private data": tables["reproduction"].groupby("metric").published.first(),
        "Ours, on new people": ours,
    }
    if "yours" in measured.index:
        columns["Yours"] = measured.loc["yours"]
    table = pd.DataFrame(columns).loc[list(names)].map("{:.1f}%".format)
    table.insert(0, "Measure", list(names.values()))
    return Answer(sentences, table, "table1")


def vallabh(tables: Tables) -> Answer:
    rows = tables["gaps"].set_index("dataset")
    ours = rows[rows.method == "ABOD, personalised"]
    by_verdict = {word: listed(own.index) for word, own in ours.groupby("verdict")}
    sentences = []
    if BETTER in by_verdict:
        sentences.append(f"Yes, on {by_verdict[BETTER]}.")
    if WORSE in by_verdict:
        sentences.append(f"No, it does harm on {by_verdict[WORSE]}.")
    if UNDECIDED in by_verdict:
        sentences.append(
            f"That is undecided on {by_verdict[UNDECIDED]}: the change is small, or the wearers "
            "are too few."
        )
    sentences.append(
        "The score, called the g-mean, is high only if a detector catches most falls and raises "
        "few false alarms."
    )
    scores = rows.pivot_table("geometric_mean", "dataset", "method", sort=False)
    scores = scores.map("{:.1f}%".format)
    columns = {
        "Dataset": ours.index,
        "Without the wearer's data": scores["ABOD, other people"],
        "With it": scores["ABOD, personalised"],
        "Gain in points (95% interval)": [gap(row) for row in ours.itertuples()],
        "Wearers who gain": [out_of(row.won, row) for row in ours.itertuples()],
    }
    return Answer(sentences, pd.DataFrame(columns, ours.index), "fig7_geometric_mean")
