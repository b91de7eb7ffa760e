"""Classify the exercises of new people from a smartwatch, with and without copies."""

from pathlib import Path

import numpy as np
from imblearn.pipeline import Pipeline
from joblib import Parallel, delayed
from matplotlib.figure import Figure
from scipy import stats
from seglearn.datasets import load_watch
from sktime.classification.kernel_based import RocketClassifier
from tqdm import tqdm

from sk_rim import RIMAugmenter, augment

N_STEPS, N_TRAINING, N_TEST = 128, 10, 30  # the last two are windows of each exercise
MODELS = {
    "ROCKET": RocketClassifier(300, random_state=0),
    "MiniRocket": RocketClassifier(840, rocket_transform="minirocket", random_state=0),
}

# Burns and others (2018) recorded seven shoulder exercises of ten people, at 50 Hz.
data = load_watch()
windows = [
    (recording[start : start + N_STEPS].T, exercise, person)
    for recording, exercise, person in zip(data["X"], data["y"], data["subject"], strict=True)
    for start in range(0, len(recording) - N_STEPS + 1, N_STEPS)
]
X, y, people = map(np.array, zip(*windows, strict=True))
rng = np.random.default_rng(0)


def draw_windows(allowed, count):
    """Pick ``count`` windows of each exercise."""
    rows = [rng.choice(np.flatnonzero(allowed & (y == c)), count, False) for c in np.unique(y)]
    return np.concatenate(rows)


# Every person is in exactly one training set.
trains_on = [np.isin(people, pair) for pair in np.unique(people).reshape(-1, 2)]
splits = [(draw_windows(each, N_TRAINING), draw_windows(~each, N_TEST)) for each in trains_on]
print(
    f"Smartwatch recordings of 7 exercises. Each of {len(splits)} splits trains on "
    f"{len(splits[0][0])} windows of two people,\nand tests on the eight others. "
    "The first split takes half a minute, as the models compile."
)

# The six channels are two vectors of one device: the accelerometer and the gyroscope.
preset = RIMAugmenter.recommended(vector_features=[[0, 1, 2, 3, 4, 5]], random_state=0)


def score_model(number, name):
    """Return the accuracy on each split, without copies and with them."""
    pipelines = [
        Pipeline([("rim", rim), ("clf", MODELS[name])]) for rim in ("passthrough", preset)
    ]
    return [
        [100 * each.fit(X[train], y[train]).score(X[test], y[test]) for each in pipelines]
        for train, test in tqdm(
            splits, f"{name:10}", unit="split", position=number, leave=False
        )
    ]


jobs = (delayed(score_model)(number, name) for number, name in enumerate(MODELS))
scores = dict(zip(MODELS, Parallel(n_jobs=2)(jobs), strict=True))

figure = Figure(figsize=(11, 3.4), layout="constrained")
left, *panels = figure.subplots(1, 3, width_ratios=[3, 2, 2])
panels[1].sharey(panels[0])
print(f"\n{'accuracy (%)':12} {'no copies':>10} {'preset':>7}   change [95% interval]")
for ax, (name, rows) in zip(panels, scores.items(), strict=True):
    plain, augmented = np.transpose(rows)
    low, high = stats.ttest_rel(augmented, plain).confidence_interval()
    change = f"{np.mean(augmented - plain):+.1f} [{low:+.1f}, {high:+.1f}]"
    verdict = "a gain" if low > 0 else "a loss" if high < 0 else "no clear change"
    print(f"{name:12} {plain.mean():10.1f} {augmented.mean():7.1f}   {change}, {verdict}")
    ax.plot([plain, augmented], color="0.75", linewidth=0.8)
    ax.plot([plain.mean(), augmented.mean()], "o-", color="C0", linewidth=3)
    ax.set(title=f"{name}: {change}", ylabel="accuracy on new people (%)", xmargin=0.25)
    ax.set_xticks([0, 1], ["no copies", "the preset"])
print("\nOne data set is not the rule: docs/does_it_help.rst has others, with smaller gains.")

source = X[splits[0][0][:1]]
preset.fit(X[splits[0][0]], y[splits[0][0]])
copies = augment(source, 3, random_state=0, **preset.resolved_params_)
thin = left.plot(copies[:, 0, 0].T, color="C1", linewidth=0.8)
thick = left.plot(source[0, 0], color="black", linewidth=1.8)
left.legend([thick[0], thin[0]], ["source", "copies"])
left.set(
    title="One axis of a window, and three copies",
    xlabel="time step",
    ylabel="acceleration (g)",
)
picture = Path("build/demo.png")
picture.parent.mkdir(exist_ok=True)
figure.savefig(picture)
print(f"Saved {picture}")
