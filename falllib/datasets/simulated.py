"""A seeded, simulated cohort for tests and first runs. It supports no claim about real falls."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.spatial.transform import Rotation

from falllib.datasets.body import RATE_HZ, Body, Person
from falllib.datasets.dataset import ELDERLY_FROM_AGE, Dataset
from falllib.recording import Recording, peak_time_s
from falllib.signal import resample

Script = Callable[[Body, float], None]
"""Acts one activity, whose main event starts at the given time."""


def _gait(body: Body, at_s: float, *, pace: float) -> None:
    body.walk(0, body.time_s[-1], pace)


def _sit(body: Body, at_s: float, *, hard: bool) -> None:
    uniform = body.rng.uniform
    body.walk(0, at_s - 1)
    body.lean(at_s - 0.4, 0.7, 30)
    body.lean(at_s + 0.3, 0.8, -uniform(35, 70))
    if hard:
        body.drop(at_s, uniform(0.15, 0.35), uniform(0.3, 0.6), uniform(0.1, 0.2))
    else:
        body.rise(at_s, uniform(1.0, 1.8), -0.4)
    body.fidget(at_s, 2.5, 0.6)


def _lie_down(body: Body, at_s: float, *, fast: bool) -> None:
    uniform = body.rng.uniform
    seconds = uniform(0.7, 1.4) if fast else uniform(1.8, 3.0)
    body.lean(at_s, seconds, uniform(70, 95), uniform(90, 270))
    body.drop(at_s + seconds / 2, uniform(0.1, 0.35), uniform(0.2, 0.55) if fast else 0.05, 0.17)
    body.fidget(at_s, seconds + 2)


def _turn_in_bed(body: Body, at_s: float) -> None:
    body.lean(-2, 1, 88, 180)
    body.roll(at_s, body.rng.uniform(0.8, 2), body.rng.choice([-1, 1]) * body.rng.uniform(60, 120))
    body.drop(at_s + 0.6, 0.04, 0.35, 0.12)
    body.fidget(at_s, 2.5, 1.5)


def _bend(body: Body, at_s: float) -> None:
    degrees = body.rng.uniform(45, 80)
    for start_s, sign in ((at_s, 1), (at_s + body.rng.uniform(2, 4), -1)):
        body.lean(start_s, 1.2, sign * degrees)
        body.rise(start_s, 1.2, -sign * 0.2)


def _jump(body: Body, at_s: float) -> None:
    body.jump(at_s, body.rng.uniform(0.2, 0.42))
    body.fidget(at_s - 0.5, 2)


def _stumble(body: Body, at_s: float) -> None:
    degrees = body.rng.uniform(20, 50)
    body.walk(0, at_s + body.rng.uniform(1, 6))
    body.lean(at_s, 0.4, degrees)
    body.lean(at_s + 0.5, 1.2, -degrees)
    body.drop(at_s, body.rng.uniform(0.08, 0.25), 0.6, 0.1)
    body.fidget(at_s, 1.5, 2)


def _fall(body: Body, at_s: float, *, heading_deg: float, pace: float, slow: bool = False) -> None:
    uniform = body.rng.uniform
    if pace:
        body.walk(0, at_s + 0.2, pace)
    metres = body.person.waist_m * (uniform(0.2, 0.45) if slow else uniform(0.45, 0.8))
    freedom = uniform(0.2, 0.45) if slow else uniform(0.4, 0.7)
    seconds = body.drop(at_s, metres, freedom, uniform(0.1, 0.2))
    body.lean(at_s - 0.2, seconds + 0.4, uniform(55, 100), heading_deg + uniform(-25, 25))
    body.roll(at_s + seconds / 2, 0.6, uniform(-40, 40))
    body.hit(at_s + seconds + uniform(0.2, 0.4), uniform(0.02, 0.08), 0.1)
    body.fidget(at_s + seconds - 0.2, uniform(1, 3), uniform(0.5, 2))


_SCRIPTS: dict[str, tuple[str, Script]] = {
    "D01": ("walk", partial(_gait, pace=1)),
    "D02": ("jog", partial(_gait, pace=3)),
    "D03": ("sit down", partial(_sit, hard=False)),
    "D04": ("collapse into a chair", partial(_sit, hard=True)),
    "D05": ("lie down slowly", partial(_lie_down, fast=False)),
    "D06": ("lie down fast", partial(_lie_down, fast=True)),
    "D07": ("turn in bed", _turn_in_bed),
    "D08": ("bend over", _bend),
    "D09": ("jump", _jump),
    "D10": ("stumble", _stumble),
    "F01": ("trip, forward", partial(_fall, heading_deg=0, pace=1)),
    "F02": ("slip, backward", partial(_fall, heading_deg=180, pace=1)),
    "F03": ("slip, sideways", partial(_fall, heading_deg=90, pace=1)),
    "F04": ("trip while jogging", partial(_fall, heading_deg=0, pace=3)),
    "F05": ("slow faint, sideways", partial(_fall, heading_deg=270, pace=0, slow=True)),
    "F06": ("slow faint, backward", partial(_fall, heading_deg=180, pace=0, slow=True)),
}
_NAMES = {code: name for code, (name, _) in _SCRIPTS.items()}


def simulate(*, subjects: int = 12, trials: int = 2, seed: int = 0) -> Dataset:
    """A simulated cohort. Every sixth person is elderly and acts no falls.

    Parameters
    ----------
    subjects : int
    trials : int
        How often each person acts each of ten ordinary activities and six falls.
    seed : int

    Returns
    -------
    Dataset

    Examples
    --------
    >>> len(simulate(subjects=2, trials=1))
    32
    """
    people = {}
    recordings = []
    for number in range(1, subjects + 1):
        rng = np.random.default_rng([seed, number])
        person = _person(rng, elderly=number % 6 == 0)
        subject = f"SIM{number:02}"
        people[subject] = {"age": person.age}
        for activity in _SCRIPTS:
            if activity.startswith("D") or person.age < ELDERLY_FROM_AGE:
                recordings += [_act(person, subject, activity, t + 1, rng) for t in range(trials)]
    return Dataset.from_recordings(
        "simulated", recordings, placement="waist", people=people, activities=_NAMES
    )


def _second_lab() -> Dataset:
    """Other people, with a slow sensor of narrow range that leans on the belt."""
    cohort = simulate(subjects=6, trials=1, seed=1)
    lean = Rotation.from_euler("x", 20, degrees=True)
    recordings = [
        replace(
            each,
            acc_g=resample(each.acc_g @ lean.as_matrix(), RATE_HZ, 50).clip(-3, 3),
            gyro_dps=resample(each.signal(["gyro"]) @ lean.as_matrix(), RATE_HZ, 50),
            rate_hz=50,
            subject=f"{each.subject}B",
        )
        for each in cohort
    ]
    return Dataset.from_recordings("simulated2", recordings, placement="waist", activities=_NAMES)


def _unscripted() -> Dataset:
    """Three people who do one ordinary thing after another, and never fall."""
    recordings = []
    for number in range(1, 4):
        rng = np.random.default_rng([2, number])
        person = _person(rng, elderly=False)
        subject = f"SIM{number:02}C"
        codes = rng.choice([code for code in _SCRIPTS if code.startswith("D")], 20)
        acts = [_act(person, subject, code, 1, rng).acc_g for code in codes]
        # Each act starts upright, so a gap stands between it and the one before.
        acc_g = np.vstack([part for act in acts for part in (act, np.full((8, 3), np.nan))])
        recordings.append(Recording(acc_g, RATE_HZ, name=subject, subject=subject, activity="day"))
    return Dataset.from_recordings(
        "simulated-day", recordings, placement="waist", unscripted="simulated"
    )


SIMULATED: dict[str, Callable[[], Dataset]] = {
    "simulated": simulate,
    "simulated2": _second_lab,
    "simulated-day": _unscripted,
}


def example_recording() -> Recording:
    """A simulated minute: a walk with a stumble and a jump, then a fall at about 45 s.

    Returns
    -------
    Recording

    Examples
    --------
    >>> round(example_recording().impacts_s[0])
    45
    """
    rng = np.random.default_rng(1)
    body = Body(_person(rng, elderly=False), 60, rng)
    _stumble(body, 12)
    _jump(body, 25)
    body.walk(30, 44.6)
    _fall(body, 44.5, heading_deg=0, pace=0)
    acc_g, gyro_dps = body.sense()
    impact_s = peak_time_s(acc_g, RATE_HZ, slice(round(44 * RATE_HZ), None))
    return Recording(
        acc_g, RATE_HZ, gyro_dps=gyro_dps, name="simulated example", impacts_s=(impact_s,)
    )


def _person(rng: np.random.Generator, *, elderly: bool) -> Person:
    return Person(
        age=int(rng.integers(62, 80) if elderly else rng.integers(19, 35)),
        waist_m=rng.uniform(0.85, 1.1),
        cadence_hz=rng.uniform(1.6, 2.0),
        vigour=rng.uniform(0.6, 0.9) if elderly else rng.uniform(0.8, 1.25),
        softness=rng.uniform(0.75, 1.35),
        mounting_deg=rng.normal(0, 8, 3),
    )


def _act(
    person: Person, subject: str, activity: str, trial: int, rng: np.random.Generator
) -> Recording:
    is_fall = activity.startswith("F")
    at_s = rng.uniform(4.5, 7)
    body = Body(person, 15 if is_fall else 12, rng)
    _SCRIPTS[activity][1](body, at_s)
    acc_g, gyro_dps = body.sense()
    span = slice(round(at_s * RATE_HZ), None)
    return Recording(
        acc_g,
        RATE_HZ,
        gyro_dps=gyro_dps,
        name=f"{subject}/{activity}_R{trial:02}",
        subject=subject,
        activity=activity,
        impacts_s=(peak_time_s(acc_g, RATE_HZ, span),) if is_fall else (),
    )
