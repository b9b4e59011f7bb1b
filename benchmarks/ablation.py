"""What each idea in impact-net buys, and what follows an alarm: ``make ablation``."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

import falllib
from benchmarks.tables import report
from falllib._plumbing.tasks import run_tasks
from falllib.datasets import Dataset
from falllib.detectors import ImpactNet, Parts, Profile
from falllib.detectors.networks.ensemble import Ensemble
from falllib.detectors.networks.training import Examples
from falllib.evaluation.plan import Plan
from falllib.evaluation.results import Evaluation
from falllib.evaluation.scheduling import run_trials
from falllib.evaluation.splits import Subset
from falllib.evaluation.tables import summarise
from falllib.evaluation.trials import Trial
from falllib.features.frame import in_own_frame, with_jerk, with_magnitude
from falllib.signal import FloatArray
from falllib.studies import ranking, unseen

MATCHED_PER_HOUR = {"waist": 1.0, "chest": 2.0, "pocket": 5.0, "wrist": 2.5}


@dataclass(kw_only=True, eq=False)
class Without(ImpactNet):
    idea: str

    def parts(self) -> Parts:
        steps = 1 if self.idea == "the network" else self.steps
        judge = Lesser(steps, self.seed, self.augment, idea=self.idea)
        return super().parts()._replace(judge=judge)


@dataclass(eq=False)
class Lesser(Ensemble):
    idea: str = ""

    def fit(self, examples: Examples) -> Self:
        if self.idea == "hard negatives":
            self.hard_at = ()
        if self.idea != "the placement":
            return super().fit(examples)
        super().fit(examples._replace(places=0 * examples.places, placements=[""]))
        self.placements_ = examples.placements  # each still gets its own threshold
        self.spreads_ = dict.fromkeys(range(len(examples.placements)), self.spreads_[0])
        return self

    def combined(self, trees: FloatArray, network: FloatArray) -> FloatArray:
        alone = {"the network": trees, "the trees": network}
        return alone.get(self.idea, super().combined(trees, network))

    def channels(self, windows: FloatArray) -> FloatArray:
        frame = with_magnitude if self.idea == "its own frame" else in_own_frame
        return frame(windows) if self.idea == "the jerk" else with_jerk(frame(windows), windows)


def ablate(data: Sequence[Dataset]) -> Evaluation:
    ideas = ["the network", "the trees", "its own frame", "the jerk"]
    ideas += ["the placement", "hard negatives"]
    variants = {
        "impact-net": ImpactNet(),
        "with another seed": ImpactNet(seed=1),
        **{f"without {idea}": Without(idea=idea) for idea in ideas},
        "without variations": ImpactNet(augment=False),
        "without unscripted hours": ImpactNet(),
    }
    held_out = [  # two labs at a time, which takes three fits in place of eight
        ("sisfall", "wedafall", "ichi14"),
        ("fallalld", "imufd", "exam-stress"),
        ("umafall", "smartfallmm"),
    ]
    plan = Plan()
    for name, detector in variants.items():
        for labs in held_out:
            train = [each for each in data if each.lab not in labs]
            train = [each for each in train if not (each.unscripted and "unscripted" in name)]
            plan.transfer(name, detector, train, [each for each in data if each.lab in labs])
    return summarise(plan, run_trials(plan.trials, "Ablation", n_jobs=-1))


def means(results: Evaluation) -> pd.DataFrame:
    table = pd.DataFrame({place: matched(results, place) for place in MATCHED_PER_HOUR})
    daily = unseen.per_day(results).set_index("detector").false_alarms_per_day
    return table.join(daily).rename_axis("variant").reset_index()


def matched(results: Evaluation, placement: str) -> pd.Series:
    """Falls caught, as a mean over labs, with all thresholds moved alike to a mean rate."""
    rows, shifts, found = unseen.scripted(results), np.linspace(-8, 8, 321), {}
    tests = set(rows.test[rows.placement == placement]) - {"imufd", "imufd-chest"}
    for name, own in results.curves[results.curves.test.isin(tests)].groupby(
        "detector", sort=False
    ):
        caught, false = (
            np.mean(
                [np.interp(shifts, c["shift"], c[rate]) for _, c in own.groupby("test")], axis=0
            )
            for rate in unseen.RATES
        )
        found[name] = caught[false <= MATCHED_PER_HOUR[placement]].max()
    return pd.Series(found)


def in_use(model: Any, test: Dataset) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """Each wearer's recordings in a seeded order, with every false alarm marked as it happens; and
    what was said to follow each fall that was caught.
    """
    rows, after = [], []
    model = model.worn_at(test.placement)
    model.card_ = {"placement": test.placement}
    for radius in (0.0, 0.4, 0.6, 0.8):
        profiles = {subject: Profile(radius=radius) for subject in test.table.subject}
        scores = []
        for index in np.random.default_rng(0).permutation(len(test)):
            recording, profile = test[index], profiles[test[index].subject]
            falls = falllib.find_falls(recording, model, profile=profile)
            alarms_s = [fall.alarm_s for fall in falls]
            scores.append(falllib.score_alarms(alarms_s, recording.impacts_s, duration_s=0))
            for fall in falls:
                if fall.alarm_s in scores[-1].false_alarms_s:
                    profile.mark_false(fall)
                elif not radius:
                    gets_up = "gets up" in test.table.description[index]
                    after.append({"test": test.name, "gets_up": gets_up, "said_up": fall.got_up})
        totals = {
            k: sum(getattr(s, k) for s in scores) for k in ("falls", "caught", "false_alarms")
        }
        rows.append({"test": test.name, "radius": radius, **totals})
    return rows, after


if __name__ == "__main__":
    datasets = list(map(falllib.load_dataset, unseen.DATASETS))
    others = [Subset.whole(each) for each in datasets if each.lab != "fallalld"]
    (fitted,) = run_trials([Trial(ImpactNet(), others, [], keep_model=True)], "Without FallAllD")
    tasks = [(fitted.model, each) for each in datasets if each.lab == "fallalld"]
    profiles, aftermaths = zip(*run_tasks(in_use, tasks, "Profiles"), strict=True)
    report(pd.concat(map(pd.DataFrame, profiles)), "impact_net/profiles")
    said = pd.concat(map(pd.DataFrame, aftermaths)).groupby(["test", "gets_up"]).said_up
    report(said.agg(falls="size", said_up="sum").reset_index(), "impact_net/aftermath")
    ablated = ablate(datasets)
    report(means(ablated), "impact_net/ablation")
    by_lab = ranking.by_test(ablated)[["detector", "placement", "lab", "caught_pct"]]
    report(by_lab, "impact_net/ablation_by_lab")
