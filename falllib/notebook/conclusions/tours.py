"""The answers of the notebooks that show the data and the tools."""

import pandas as pd

from falllib._plumbing.words import count_of
from falllib.features.phases import PHASE_FEATURES
from falllib.notebook.conclusions.text import Answer, Tables
from falllib.plots.style import title


def start_here(tables: Tables) -> Answer:
    yours = tables["comparison"].iloc[0]
    sentences = [
        "Put a scikit-learn pipeline in a `WindowDetector`, and call `falllib.compare`.",
        f"On new people, this one caught {yours.sensitivity_pct:.1f}% of the falls, with "
        f"{yours.false_alarms_per_hour:.1f} false alarms per hour.",
    ]
    return Answer(sentences, figure="comparison")


def datasets(tables: Tables) -> Answer:
    people = tables["people"].set_index("group")
    total = people.sum()
    elderly_share = people.falls.get("elderly", 0) / total.falls
    peak = tables["threshold"].iloc[0]
    sentences = [
        f"The main dataset, {title(peak.dataset)}, has {total.falls:,.0f} acted falls and "
        f"{total.recordings - total.falls:,.0f} recordings of daily activities, from "
        f"{total.people:.0f} people.",
        f"Of the falls, {elderly_share:.0%} are from people known to be elderly.",
        f"To catch {peak.falls_above_pct:.0f}% of the falls by their impact alone, a detector must "
        f"raise an alarm at every peak above {peak.threshold_g:.1f} g (1 g is gravity).",
        f"Then {peak.others_above_pct:.0f}% of the daily activities also raise an alarm.",
    ]
    return Answer(sentences, figure="peaks_by_activity")


def your_recording(tables: Tables) -> Answer:
    about = tables["recording"].iloc[0]
    falls = tables["falls"]
    doubts = tables["warnings"]
    whose = "this example" if about.is_example else "your"
    which = f"{whose} recording of {about.duration_s:.0f} s"
    sentences = [f"No, the {about.placement} model raised no alarm in {which}."]
    if len(falls):
        first = "The first" if len(falls) > 1 else "It"
        sentences = [
            f"Yes, the {about.placement} model found {count_of(len(falls), 'fall')} in {which}.",
            f"{first} is at {falls.time_s.iloc[0]:.1f} s.",
        ]
    if about.is_example:
        sentences.append("The example only shows the steps, and is not a test of the model.")
    sentences.append("The model can be wrong, so do not rely on it for anyone's safety.")
    table = pd.DataFrame({"Please check these warnings": doubts.warning})
    return Answer(sentences, table, "recording")


def explorer(tables: Tables) -> Answer:
    totals = tables["at_a_glance"].set_index("detector")
    mistakes = tables["mistakes_by_activity"].set_index("description")
    rows = []
    for name, own in mistakes.groupby("detector", sort=False):
        shown = "A simple example (named mine)" if name == "mine" else title(name)
        rows.append([shown, _most_often(own.missed), _most_often(own.false_alarms)])
    sentences = [
        "The table counts each detector's mistakes, and names the activity with the most.",
        f"The test has {totals.falls.iloc[0]:,} acted falls, and {totals.hours.iloc[0]:.1f} hours "
        "without a fall.",
        "Run the notebook to see the signal behind each mistake.",
        "To learn which detector is better, use notebooks 8 and 10.",
    ]
    table = pd.DataFrame(rows, columns=["Detector", "Missed falls", "False alarms"])
    return Answer(sentences, table, "mistakes_by_activity")


def _most_often(counts: pd.Series) -> str:
    return f'{counts.sum():,} ({counts.max()} in "{counts.idxmax()}")' if counts.any() else "0"


def our_detector(tables: Tables) -> Answer:
    scores = tables["scores"]
    sentences = [
        "It waits for a peak in the acceleration, and takes the seconds before and after it.",
        f"Decision trees score {len(PHASE_FEATURES)} measurements, such as the change of posture.",
        "A small neural network scores the shape of the signal.",
        "If the combined score is above a threshold, the detector raises an alarm.",
    ]
    columns = {
        "Example": scores.example,
        "Trees": scores.trees.map("{:+.1f}".format),
        "Network": scores.network.map("{:+.1f}".format),
        "Alarm": scores.alarm.map({True: "yes", False: "no"}),
    }
    return Answer(sentences, pd.DataFrame(columns), "score")
