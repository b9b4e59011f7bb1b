"""The cost model of Saleh 2019, Sec. III: floating-point operations per decision."""

from math import comb
from typing import Any

import numpy as np
from sklearn import ensemble
from sklearn.base import BaseEstimator
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import Pipeline
from sklearn.svm import SVC, LinearSVC
from sklearn.tree import DecisionTreeClassifier

from falllib.classifiers.abod import OrdinaryMemory
from falllib.classifiers.cascade import Cascade
from falllib.classifiers.quadratic import QuadraticSVC
from falllib.classifiers.trees import NODE_BYTES, Trees


def feature_flops(spread: str, hop: int) -> int:
    """Eqs. 16 and 17, for ``hop`` (κ) new samples."""
    return 3 * (2 * hop + 15) if spread == "std" else 12 * (hop + 1)


def polynomial_flops(features: int, degree: int, support_vectors: float = float("inf")) -> float:
    """Eq. 18: the expanded polynomial or the kernel sum, whichever is cheaper."""
    expanded = features + 2 * sum(comb(features + d - 1, d) for d in range(2, degree + 1))
    return min(expanded, support_vectors * (features + degree + 1))


def rbf_flops(features: int, support_vectors: int) -> int:
    """Eq. 19."""
    return 2 * support_vectors * (features + 3)


def network_flops(features: int, hidden: int, outputs: int = 1) -> int:
    """Eq. 20."""
    return hidden * (features + outputs + 9) + outputs


def knn_flops(features: int, stored: int, neighbours: int) -> int:
    """Eq. 21."""
    return stored * (2 * features + neighbours)


def cascade_flops(spread: str, hop: int, features: int, call_rate: float) -> float:
    """Eqs. 22 and 23."""
    return feature_flops(spread, hop) + features + call_rate * features * (features + 2)


def storage_bytes(blocks: int) -> int:
    """The buffers of Algorithm 1 for a window of ``blocks`` (λ) hops, in 4-byte floats."""
    return (4 * (blocks // 2 + 1) + 2) * 3 * 4


def classifier_flops(model: Any) -> float:
    return classifier_cost(model)[0]


def classifier_cost(model: Any) -> tuple[float, float]:
    """Operations per decision and bytes of a fitted classifier or pipeline; NaN if unknown."""
    model = model[-1] if isinstance(model, Pipeline) else model
    if isinstance(model, OrdinaryMemory):
        return model.cost()
    width = vars(model).get("n_features_in_") if isinstance(model, BaseEstimator) else None
    if not width:
        return np.nan, np.nan
    rows: Any  # that it stores, each of width + 1 numbers
    operations: float
    match model:
        case Cascade():  # its second stage is seldom called
            return width, 4 * (width + 2) ** 2 / 2
        case ensemble.HistGradientBoostingClassifier():
            return Trees.from_boosting(model).cost()
        case DecisionTreeClassifier():
            return _tree_cost([model])
        case ensemble.RandomForestClassifier() | ensemble.GradientBoostingClassifier():
            return _tree_cost(np.ravel(model.estimators_))
        case KNeighborsClassifier():
            rows = model.n_samples_fit_
            operations = knn_flops(width, rows, model.n_neighbors)
        case MLPClassifier():
            rows = model.coefs_[0].shape[1]
            operations = network_flops(width, rows)
        case SVC(kernel="rbf"):
            rows = len(model.support_)
            operations = rbf_flops(width, rows)
        case SVC(kernel="poly"):
            rows = len(model.support_)
            operations = polynomial_flops(width, model.degree, rows)
        case QuadraticSVC():
            operations = polynomial_flops(width, 2)
            rows = width / 2 + 1
        case SVC(kernel="linear") | LinearSVC() | LogisticRegression():
            operations = polynomial_flops(width, 1)
            rows = 1
        case _:
            return np.nan, np.nan
    return operations, 4 * rows * (width + 1)


def _tree_cost(estimators: Any) -> tuple[float, float]:
    trees = [each.tree_ for each in estimators]
    return sum(t.max_depth for t in trees), NODE_BYTES * sum(t.node_count for t in trees)
