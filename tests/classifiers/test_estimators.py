from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import neighbors
from sklearn.datasets import make_classification
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.linear_model import LogisticRegression, RidgeClassifier
from sklearn.preprocessing import scale
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils.estimator_checks import parametrize_with_checks

from falllib.classifiers import ABOD, Cascade, QuadraticSVC, kernels
from falllib.classifiers.abod import OrdinaryMemory
from falllib.classifiers.neighbours import KNeighborsClassifier
from falllib.classifiers.ridge import GrowingRidge
from falllib.classifiers.trees import Trees
from falllib.detectors import HardNegatives

X, Y = make_classification(
    300, 12, n_informative=6, weights=[0.8], shift=3, scale=None, random_state=0
)
POINTS = np.random.default_rng(0).normal(5, 1, (25, 8))


@parametrize_with_checks(
    [
        *[QuadraticSVC(), Cascade(), ABOD(), OrdinaryMemory(), KNeighborsClassifier()],
        HardNegatives(LogisticRegression()),
    ]
)
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


def test_the_collapsed_form_equals_the_kernel_sum():
    dots = scale(X) @ scale(X).T
    kernel = 1 + dots / 2.2**2 + dots**2 / (2 * 2.2**4)
    expected = SVC(kernel="precomputed").fit(kernel, Y).decision_function(kernel)
    assert_allclose(QuadraticSVC().fit(X, Y).decision_function(X), expected, atol=5e-3)


def test_the_cascade_needs_both_stages():
    cascade = Cascade().fit(X, Y)
    first = SVC(kernel="linear", class_weight="balanced").fit(scale(X), Y).predict(scale(X))
    assert_array_equal(cascade.predict(X), first & QuadraticSVC().fit(X, Y).predict(X))
    assert cascade.call_rate(X) == first.mean() > Y.mean()


def by_definition(query, points):
    arms = [point - query for point in points if not np.array_equal(point, query)]
    pairs = [(b @ c, np.linalg.norm(b) * np.linalg.norm(c)) for b, c in combinations(arms, 2)]
    values, weights = np.array([(dot / size**2, 1 / size) for dot, size in pairs]).T
    return np.average((values - np.average(values, weights=weights)) ** 2, weights=weights)


def test_abod_by_hand():
    # From the origin the three pairs have values 0, -1 and 0, and equal weights.
    model = ABOD().fit([[1, 0], [0, 1], [-1, 0]])
    assert 10 ** model.score_samples([[0, 0]])[0] == pytest.approx(2 / 9)


@pytest.mark.parametrize("distance", [0, 1e-7, 1e-4, 0.02, 0.05, 1, 30])
def test_abod_equals_its_definition_at_any_distance_from_a_point(distance):
    points = np.vstack([POINTS, POINTS[:2], POINTS[2] + 1e-5])
    queries = points[:4] + distance * np.random.default_rng(1).normal(size=(4, 8))
    expected = [by_definition(query, points) for query in queries]
    assert_allclose(10 ** ABOD().fit(points).score_samples(queries), expected, rtol=1e-5)


def test_abods_threshold_comes_from_leaving_one_out():
    left_out = [np.log10(by_definition(p, np.delete(POINTS, i, 0))) for i, p in enumerate(POINTS)]
    model = ABOD(contamination=0.2).fit(POINTS)
    assert model.offset_ == pytest.approx(np.quantile(left_out, 0.2))
    assert model.predict([POINTS.mean(0), POINTS[0] + 20]).tolist() == [1, -1]


def test_partial_fit_forgets_the_oldest():
    model = ABOD(max_memory=15).partial_fit(POINTS[:10]).partial_fit(POINTS[10:])
    assert_allclose(
        model.decision_function(POINTS + 1), ABOD().fit(POINTS[10:]).decision_function(POINTS + 1)
    )


def test_plain_trees_score_like_scikit_learn():
    rows = X.astype(np.float32)
    boosting = HistGradientBoostingClassifier(max_iter=20).fit(rows, Y)
    assert_allclose(
        Trees.from_boosting(boosting).score(rows), boosting.decision_function(rows), atol=1e-5
    )
    tree = DecisionTreeClassifier(max_leaf_nodes=9).fit(rows, Y)
    assert_allclose(
        Trees.from_tree(tree).score(rows), tree.predict_proba(rows)[:, 1] - 0.5, atol=1e-6
    )


@pytest.mark.parametrize(("stored", "count"), [(40, 5), (161, 5), (1000, 1), (1000, 7)])
def test_the_neighbours_are_those_of_scikit_learn(stored, count):
    rng = np.random.default_rng(stored)
    rows, queries = rng.normal(size=(stored, 6)), rng.normal(size=(99, 6))
    ours, theirs = (
        kind(count).fit(rows, rows[:, 0] > 0).kneighbors(queries, return_distance=False)
        for kind in (KNeighborsClassifier, neighbors.KNeighborsClassifier)
    )
    np.testing.assert_array_equal(ours, theirs)


def test_neighbours_that_single_precision_cannot_tell_apart_are_still_found():
    rng = np.random.default_rng(0)
    rows = np.vstack([rng.normal(size=(500, 40)), rng.normal(50, 1e-3, (500, 40))])
    queries = rng.normal(50, 1e-3, (20, 40))
    found = KNeighborsClassifier(5).fit(rows, rows[:, 0] > 0).kneighbors(queries, 5, False)
    naive = np.linalg.norm(queries[:, None] - rows, axis=-1).argsort()[:, :5]
    np.testing.assert_array_equal(found, naive)


@pytest.mark.parametrize("labels", [(0, 1), (-1, 1), ("adl", "fall")])
def test_hard_negatives_learn_the_same_from_any_two_labels(labels):
    rows, is_fall = make_classification(5000, 5, weights=[0.95], random_state=0)
    expected = HardNegatives(LogisticRegression()).fit(rows, is_fall == 1)
    found = HardNegatives(LogisticRegression()).fit(rows, np.take(labels, is_fall))
    assert_array_equal(found.decision_function(rows), expected.decision_function(rows))
    assert_array_equal(found.predict(rows) == labels[1], expected.predict(rows))


@pytest.mark.parametrize("settings", [{}, {"kernel": "poly", "degree": 4, "coef0": 1}])
def test_the_svms_scores_are_those_of_scikit_learn(settings):
    rows, labels = scale(X), np.take(["adl", "fall"], Y)
    ours, theirs = (kind(**settings).fit(rows, labels) for kind in (kernels.SVC, SVC))
    queries = np.vstack([rows, 3 * rows, 30 * rows])
    assert_allclose(ours.decision_function(queries), theirs.decision_function(queries), atol=1e-9)
    assert_array_equal(ours.predict(queries), theirs.predict(queries))


def test_the_growing_ridge_is_scikit_learns_on_all_its_rows():
    rows, ridge = X.astype(np.float32), GrowingRidge(alpha=10)
    for part in (slice(200), slice(200, None)):
        ridge.add(rows[part], Y[part] == 1)
        weights, intercept = ridge.solve()
    expected = RidgeClassifier(alpha=10).fit(scale(X), Y).decision_function(scale(X))
    assert_allclose(rows @ weights + intercept, expected, atol=1e-3)
