"""The line-up of ordinary classifiers that the papers compare, each behind its scaler."""

from collections.abc import Callable
from functools import partial
from typing import Any

from sklearn.ensemble import (
    GradientBoostingClassifier,
    HistGradientBoostingClassifier,
    RandomForestClassifier,
)
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler
from sklearn.svm import LinearSVC
from sklearn.tree import DecisionTreeClassifier

from falllib._plumbing.errors import FalllibError
from falllib.classifiers.abod import OrdinaryMemory
from falllib.classifiers.cascade import Cascade
from falllib.classifiers.kernels import SVC
from falllib.classifiers.neighbours import KNeighborsClassifier
from falllib.classifiers.quadratic import QuadraticSVC

# Each is seeded, since the cache keeps no result that drew on an unseeded generator.
_SVC = partial(SVC, random_state=0)
CLASSIFIERS: dict[str, Callable[[], Any]] = {
    "knn": lambda: KNeighborsClassifier(5, algorithm="brute"),
    "mlp": lambda: MLPClassifier(
        (10,), activation="tanh", learning_rate_init=0.01, max_iter=500, random_state=0
    ),
    "linear-svm": lambda: LinearSVC(dual=False, random_state=0),
    **{f"poly{d}-svm": partial(_SVC, kernel="poly", degree=d, coef0=1) for d in (2, 3, 4)},
    "rbf-svm": _SVC,
    "quadratic-svm": QuadraticSVC,
    "cascade": Cascade,
    "abod": OrdinaryMemory,
    "tree": lambda: DecisionTreeClassifier(random_state=0),
    "forest": lambda: RandomForestClassifier(random_state=0),
    "boosting": lambda: GradientBoostingClassifier(random_state=0),
    # The same 100 trees of depth 3, on binned features: 30 times faster to fit.
    "fast-boosting": lambda: HistGradientBoostingClassifier(
        max_depth=3, early_stopping=False, random_state=0
    ),
}


def stock(name: str, *, min_max: bool = False, **parameters: Any) -> Pipeline:
    """A classifier by name, on standardised or min-max scaled features."""
    if name not in CLASSIFIERS:
        raise FalllibError(f"There is no classifier {name!r}. Use one of {', '.join(CLASSIFIERS)}.")
    scaler = MinMaxScaler() if min_max else StandardScaler()
    return make_pipeline(scaler, CLASSIFIERS[name]().set_params(**parameters))
