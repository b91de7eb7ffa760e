import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.metrics import f1_score, make_scorer

from sk_rim._evaluation._scores import Scorer
from sk_rim._search._threshold._costs import measure_costs
from sk_rim._search._threshold._held_out import HeldOut
from sk_rim._search._threshold._placing import place_threshold

TRUTH = np.repeat(np.arange(12), np.arange(12) + 2)


def test_scorer_calls_grow_with_the_classes():
    calls = []

    def recall(model, X, y):
        calls.append(1)
        return np.mean(np.bincount(y, model.predict(X) == y) / np.bincount(y))

    y = np.repeat(np.arange(50), 10)
    outputs = np.random.default_rng(0).normal(size=(500, 50)) + 3 * np.eye(50)[y]
    place_threshold(HeldOut(outputs, np.arange(500)), Scorer(recall, y, None))
    assert len(calls) < 10 * 50


def test_the_costs_of_macro_f1_are_those_of_trying_every_pair():
    scores = []

    def f1(truth, predicted):
        scores.append(f1_score(truth, predicted, average="macro"))
        return scores[-1]

    counts = np.bincount(TRUTH)
    expected = (1 / (2 * counts[:, None] - 1) + 1 / (2 * counts + 1)) / 12 * (1 - np.eye(12))
    assert_allclose(measure_costs(Scorer(make_scorer(f1), TRUTH, None), TRUTH), expected)
    assert len(scores) < 5 * 12


@pytest.mark.parametrize("pair", [(5, 9), (0, 1)])
def test_one_costly_pair_among_many_classes_is_found(pair):
    table = 1 - np.eye(12)
    table[pair] = 30
    scoring = make_scorer(lambda y, predicted: -table[y, predicted].sum())
    assert_allclose(measure_costs(Scorer(scoring, TRUTH, None), TRUTH), table)
