"""The claims of the five papers, each judged by :func:`falllib.studies.claims.assess`.

A ``drawn`` value is as measured, and then for many resamples of the people. ``own_data`` says
whether the paper used this dataset.
"""

from collections.abc import Mapping, Sequence
from functools import partial

import pandas as pd

from falllib.datasets.dataset import Dataset
from falllib.studies import nguyen, published, saleh, zurbuchen
from falllib.studies.claims import assess
from falllib.studies.verdicts import FEWEST_SUBJECTS, rates_of, resampled

Claims = dict[str, tuple[str | bool, str]]
Settings = dict[str, pd.Series | pd.DataFrame]

_CASCADES = ["Algorithm 1", "Algorithm 2"]
_CASCADE = ("Algorithm 1", "std, two-segment")


def of_saleh(data: Dataset, protocols: Sequence[saleh.Protocol]) -> Claims:
    """The first protocol has our training size, and the others have smaller ones."""
    judge = partial(assess, varied="the training size", own_data=data.name == "sisfall")
    counts, sizes = saleh.count(data, protocols, cascades_only=True)
    of_cascades = _accuracy(counts[counts.method.isin(_CASCADES)], ["setting", "method"])
    per_second = sizes.groupby("method").flops.max() * protocols[0].rate_hz / protocols[0].hop

    everyone, scores = saleh.count(data, protocols[:2])
    scores = scores[scores.setting == 0].set_index(["method", "variant"])
    drawn = resampled(everyone, ["setting", "method", "variant"])
    accuracy = rates_of(drawn).accuracy.unstack(["method", "variant"])
    cascade = scores.loc[_CASCADE]
    rivals = scores.drop(_CASCADES, level="method")
    as_cheap = rivals.index[rivals.flops <= max(cascade.flops, rivals.flops.min())]
    best = rivals.loc[rivals.accuracy.idxmax()]

    claims: Claims = {
        "Both cascades exceed 99.9% accuracy.": judge(
            _by_size(of_cascades.unstack("method").min(axis=1)),
            "The lower of their accuracies",
            "%",
            above=99.9,
        ),
        "The detector costs under 500 flops a second.": (
            bool(per_second["Algorithm 1"] < 500),
            f"Algorithm 1 needs at most {per_second['Algorithm 1']:.0f} flops a second. "
            f"Algorithm 2 needs at most {per_second['Algorithm 2']:.0f}. We judge Algorithm 1, "
            "because Algorithm 2 also needs over 500 in the paper's own table.",
        ),
        "Two segments reduce the false alarms of every classifier in Table I.": judge(
            *_two_segments(scores, drawn), " windows per person", above=0
        ),
        "The cascade is more accurate than every classifier that is as cheap.": judge(
            _by_size(accuracy[_CASCADE] - accuracy[as_cheap].max(axis=1)),
            f"This is an easy test: the only rivals that are as cheap are {len(as_cheap)} versions "
            f"of {' and '.join(as_cheap.unique('method'))}. The cascade's lead in accuracy",
        ),
        "The cascade is more accurate than every classifier, at any cost.": judge(
            _by_size(accuracy[_CASCADE] - accuracy[rivals.index].max(axis=1)),
            f"The best single classifier ({best.name[0]}) has {best.false_positives:,.0f} false "
            f"windows and the cascade has {cascade.false_positives:,.0f}. That classifier costs "
            f"{best.flops / cascade.flops:,.0f} times as much. The cascade's lead in accuracy",
        ),
    }

    linear = counts.query("method == 'SVM linear' and variant == 'std, two-segment' and ~is_fall")
    false = resampled(linear, ["setting", "description"])["false"].unstack("description")
    for jogging in sorted(false.filter(like="jog"))[:1]:  # not every dataset has jogging
        others = false.drop(columns=jogging)
        claims["Fast jogging causes the most false windows in the linear stage."] = judge(
            _by_size(false[jogging] - others.max(axis=1)),
            f"Among the other activities, '{others.loc[(0, 0)].idxmax()}' causes the most. The "
            f"count for '{jogging}' minus the highest other count",
            " windows per person",
            above=0,
        )
    return claims


def _two_segments(scores: pd.DataFrame, drawn: pd.DataFrame) -> tuple[Settings, str]:
    measured = scores.false_positives.unstack("variant")
    change = measured.filter(like="two") - measured.filter(like="whole").to_numpy()
    is_fewer = change.dropna().to_numpy() < 0

    false = drawn["false"].unstack("variant").dropna()
    avoided = false["std, whole window"] - false["std, two-segment"]
    is_firm = avoided.unstack(["setting", "method"])[0].iloc[1:].quantile(0.025) > 0
    what = (
        f"False windows decrease in {is_fewer.sum()} of {is_fewer.size} comparisons in Tables I "
        f"and II. In Table I, the decrease is firm for {is_firm.sum()} of {len(is_firm)} "
        "classifiers. The smallest decrease"
    )
    return _by_size(avoided.unstack("method").min(axis=1)), what


def _by_size(drawn: pd.Series) -> Settings:
    wide = drawn.unstack("setting")
    settings: Settings = {"with our training set": wide[0]}
    if wide.shape[1] > 1:
        settings["with less training data"] = wide.drop(columns=0)
    return settings


def of_nguyen(
    counts: pd.DataFrame, ablated: pd.DataFrame, counter: int, *, own_data: bool
) -> Claims:
    """From ``nguyen.count_by_rate`` and ``nguyen.count_ablation``."""
    judge = partial(assess, varied="the classifier", own_data=own_data)
    paper_pct = published.NGUYEN.set_index(["method", "metric"]).published["SVM", "accuracy"]
    at_40 = _accuracy(counts[counts.rate_hz == 40], ["method"]).unstack("method")
    lead = at_40.sub(at_40[["Mezghani", "Abdelhedi"]].max(axis=1), axis=0)
    by_rate = _accuracy(counts, ["method", "rate_hz"]).unstack("rate_hz")
    faster = by_rate.loc[:, by_rate.columns > 40].mean(axis=1)

    ablated = ablated[ablated.rate_hz == 40]
    ways = _accuracy(ablated, ["method", "training", "counter"])
    by_training = ways.xs(counter, level="counter").unstack("training")
    by_counter = ways.xs("200 Hz smoothed", level="training").unstack("counter")
    longer = by_counter.columns.max()
    svm = ablated.query("method == 'SVM' and training == '200 Hz smoothed'")
    errors = svm.groupby("counter")[["false", "missed"]].sum()
    return {
        "40 Hz is the lowest rate that works: 20 Hz loses over half a point.": judge(
            _by_classifier(by_rate[40] - by_rate[20]), "The accuracy lost at 20 Hz", above=0.5
        ),
        "Rates above 40 Hz are not needed: they add under half a point.": judge(
            _by_classifier(faster - by_rate[40]), "The accuracy gained at higher rates", below=0.5
        ),
        f"The SVM reaches {paper_pct:.2f}% accuracy at 40 Hz.": judge(
            _by_weights(at_40), "Accuracy", "%", above=paper_pct, varied="the class weights"
        ),
        "Training on smoothed 200 Hz data helps.": judge(
            _by_classifier(by_training["200 Hz smoothed"] - by_training["test rate, raw"]),
            "Compared with training at 40 Hz, the gain in accuracy",
        ),
        "The counter makes the detector more accurate.": judge(
            _by_classifier(by_counter[longer] - by_counter[1]),
            f"With a counter of {longer}, the SVM's false alarms go from {errors.false[1]} to "
            f"{errors.false[longer]}, and its missed falls from {errors.missed[1]} to "
            f"{errors.missed[longer]}. The gain in accuracy",
        ),
        "The paper's SVM beats both earlier detectors.": judge(
            _by_weights(lead),
            "The SVM's lead in accuracy over the better of the two",
            varied="the class weights",
        ),
    }


def _by_classifier(drawn: pd.Series) -> Settings:
    wide = drawn.unstack("method")
    return {"with the SVM": wide["SVM"], "with KNN and the MLP": wide[["KNN", "MLP"]]}


def _by_weights(drawn: pd.DataFrame) -> Settings:
    return {"with our SVM": drawn["SVM"], "with the balanced SVM": drawn[nguyen.BALANCED]}


def of_zurbuchen(counts: pd.DataFrame, *, own_data: bool) -> Claims:
    """From each person's four counts for each ``method``, with the SVM's old default among them."""
    judge = partial(assess, varied="the SVM's gamma", own_data=own_data)
    drawn = rates_of(resampled(counts, ["method"])).unstack("method")
    ensembles = ["Random forest", "Gradient boosting"]
    four_rates = pd.concat([drawn.sensitivity[ensembles], drawn.specificity[ensembles]], axis=1)

    accuracy = drawn.accuracy
    svms = {
        "with the SVM's old default": accuracy[zurbuchen.OLD_SVM],
        "with today's default": accuracy["SVM"],
    }
    singles = accuracy[["KNN", "Decision tree"]]
    best_ensemble = accuracy[ensembles].max(axis=1)
    worst_other = singles.join(accuracy[ensembles]).min(axis=1)
    leads = {name: best_ensemble - singles.assign(svm=x).max(axis=1) for name, x in svms.items()}
    return {
        "Forest and boosting reach 98% sensitivity and specificity.": judge(
            {"on new people": four_rates.min(axis=1)},
            "The lowest of these four values",
            "%",
            above=98,
        ),
        "Ensembles beat the other classifiers.": judge(
            leads, "The best ensemble's lead in accuracy over the best other classifier"
        ),
        "The SVM does worst.": judge(
            {name: worst_other - svm for name, svm in svms.items()},
            "The gap in accuracy from the SVM up to the worst other classifier",
        ),
    }


def of_zhao(counts: pd.DataFrame) -> Claims:
    """From ``zhao.count_settings``. Its first leaf size is the main setting."""
    judge = partial(assess, varied="the tree size and the activities", own_data=False)
    main = ("the paper's", counts.leaf.iloc[0])

    def by_setting(drawn: pd.Series) -> Settings:
        wide = drawn.unstack(["activities", "leaf"])
        return {
            "on activities like the paper's": wide[main],
            "with other tree sizes or activities": wide.drop(columns=main),
        }

    drawn = resampled(counts, ["activities", "leaf", "without"])
    whole = drawn.xs("nothing", level="without")
    weaker = 100 * whole.caught / (whole.caught + whole[["missed", "false"]].max(axis=1))
    f_measure = rates_of(drawn).f_measure.unstack("without")
    least_gain = f_measure.pop("nothing") - f_measure.max(axis=1)
    return {
        "Precision and recall for falls are above 99%.": judge(
            by_setting(weaker), "The lower of the two", "%", above=99
        ),
        "Accuracy is 99.5%.": judge(
            by_setting(rates_of(whole).accuracy), "Accuracy", "%", above=99.5
        ),
        "Each of the three features adds something.": judge(
            by_setting(least_gain), "The gain in F-measure from the least useful feature"
        ),
    }


def of_vallabh(scores: pd.DataFrame, titles: Mapping[str, str]) -> Claims:
    """From the ``geometric_mean`` of each ``dataset``, ``wearer`` and ``method``."""
    pairs = {
        "Personalised ABOD beats the SVM": ("ABOD, personalised", "SVM, other people"),
        "The wearer's own data improves ABOD": ("ABOD, personalised", "ABOD, other people"),
        "ABOD improves on the phone's gates alone": ("Phone without feedback", "Gates alone"),
        "Feedback improves the phone": ("Phone with feedback", "Phone without feedback"),
    }
    wearers = scores.groupby("dataset", sort=False).wearer.nunique()
    few = wearers[wearers < FEWEST_SUBJECTS].rename(index=titles)
    claims: Claims = {}
    if len(few):
        have = " and ".join(f"{count} in {title}" for title, count in few.items())
        claims[f"The four claims, on {' and '.join(few.index)}."] = (
            "not tested",
            f"An interval needs at least {FEWEST_SUBJECTS} wearers, and we have {have}. The "
            "notebook's tables give the measured scores.",
        )
    for name in wearers.index[wearers >= FEWEST_SUBJECTS]:
        rows = scores[scores.dataset == name].rename(columns={"wearer": "subject"})
        drawn = resampled(rows, ["method"], ["geometric_mean"]).geometric_mean.unstack("method")
        for claim, (better, worse) in pairs.items():
            claims[f"{claim}, on {titles[name]}."] = assess(
                {"in g-mean": drawn[better] - drawn[worse]},
                f"The scores are {drawn[better][0]:.1f}% and {drawn[worse][0]:.1f}%, so the "
                "difference",
                own_data=name.startswith("tfall"),
            )
    return claims


def _accuracy(counts: pd.DataFrame, keys: Sequence[str]) -> pd.Series:
    return rates_of(resampled(counts, keys)).accuracy
