"""Imbalanced training sets, and the series that they are tested on."""

from typing import NamedTuple

import numpy as np

from benchmarks._statistics import stratified_order
from benchmarks.data import Labelled
from benchmarks.data.recordings import Windows

ARCHIVE, NATURAL, HAPT = TASKS = ("archive", "natural", "hapt")
COMMON, RARE, FEWEST_TEST, MOST_TEST = 50, 5, 20, 150
# From this ratio of class counts, RIMClassifierCV tunes balanced accuracy.
IMBALANCE = 3
# The defaults were chosen on HAPT's first ten people.
FIRST_PERSON, PEOPLE, MOST_OF_AN_ACTIVITY = 11, 5, 40


class Split(NamedTuple):
    """``groups`` is the person of each training series, where there are people."""

    train: Labelled
    test: Labelled
    groups: np.ndarray | None = None


def ten_to_one(train: Labelled, test: Labelled, seed: int) -> Split | None:
    """Pool both splits, and train on 50 of the largest class and 5 of the next, labelled 1."""
    X, y = np.concatenate([train[0], test[0]]), np.concatenate([train[1], test[1]])
    order = stratified_order(y, seed)
    labels, counts = np.unique(y, return_counts=True)
    largest = labels[np.argsort(-counts, kind="stable")[:2]]
    common, rare = (order[y[order] == label] for label in largest)
    if min(len(common) - COMMON, len(rare) - RARE) < FEWEST_TEST:
        return None
    rows = np.concatenate([common[:COMMON], rare[:RARE]])
    rest = np.concatenate([common[COMMON:][:MOST_TEST], rare[RARE:][:MOST_TEST]])
    is_rare = (y == largest[1]).astype(int)
    return Split((X[rows], is_rare[rows]), (X[rest], is_rare[rest]))


def as_it_comes(train: Labelled, test: Labelled) -> Split | None:
    """Keep the archive's own split, if one class has three times the series of another."""
    labels, counts = np.unique(train[1], return_counts=True)
    if counts.max() < IMBALANCE * counts.min():
        return None
    return Split(*((X, np.searchsorted(labels, y)) for X, y in (train, test)))


def transitions(windows: Windows, seed: int) -> Split:
    """Train on five people and test on the others, with the activities that both show."""
    rng, (X, y, people) = np.random.default_rng(seed), windows
    eligible = people >= FIRST_PERSON
    trains = np.isin(people, rng.permutation(np.unique(people[eligible]))[:PEOPLE])
    sides = trains, eligible & ~trains
    # So that any one person can be held out, and every class still be learnt.
    seen = [a for a in np.unique(y) if len(np.unique(people[trains & (y == a)])) > 1]
    shared = np.intersect1d(seen, y[sides[1]])
    train, test = (
        np.concatenate(
            [
                rng.permutation(np.flatnonzero(side & (y == a)))[:MOST_OF_AN_ACTIVITY]
                for a in shared
            ]
        )
        for side in sides
    )
    codes = np.searchsorted(shared, y)
    return Split((X[train], codes[train]), (X[test], codes[test]), people[train])
