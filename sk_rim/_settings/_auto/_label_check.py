"""The label check: a cheap model that predicts ``y`` must still predict it from the copies.

The model is a kernel ridge on each of three views of a series. Each series is left out in turn,
in closed form, and the model then predicts both that series and its copies.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import fft

from sk_rim._engine._definition._changes import STRENGTHS
from sk_rim._settings._auto._sample import (
    CONSTANT,
    Choice,
    Sample,
    at_most,
    centred,
    mean_over_time,
    steps_between,
    without_nan,
)

# These bound the cost. Long series get fewer rows, and few series get more copies each.
_MOST_SERIES, _FEWEST_SERIES, _MOST_VALUES, _TRIAL_COPIES = 128, 40, 2**18, 160
_FEWEST_OF_A_CLASS = 4
_PENALTIES = np.array([1e-6, 1e-4, 1e-2, 0.1, 1.0])
# The check acts only if the model is better than chance by this many standard errors.
_SIGNIFICANT = 3
# With fewer series than this, the loss of skill is itself too uncertain to act on.
_FEWEST_TO_TELL = 16
# A class leaves room around its series, and hard copies are what helps on new people. So a
# change passes unless it costs a third of the skill. But if it costs over half, it alters the
# very thing that the label is read from, and must be weakened until its loss is small.
# A continuous target leaves no room, so there only a small loss passes.
_LARGEST_LOSS, _RUINOUS_LOSS, _SMALL_LOSS = 1 / 3, 1 / 2, 0.1
# With a continuous target, every view counts whose error is within this factor of the best.
_USEFUL_VIEW = 1.5
# A target is left out if it is this far from the middle, in ranges of the central 80%.
_WILD = 2.5
_WEAKENINGS = (1 / 2, 1 / 4, 1 / 8)
#: The name under which the outcome stands among the choices.
VERDICT = "label check"


def check_labels(
    sample: Sample, settings: dict[str, Any], chosen: dict[str, Choice], may_change_kind: bool
) -> dict[str, Choice]:
    """Return the ``chosen`` settings that the check changes, and its verdict."""
    # The user's own strength is never cut. But an "auto" beside it may make that change milder.
    remedies: dict[str, dict[str, Any]] = {}
    if "on" in chosen and may_change_kind and settings["on"] == "time":
        remedies["lambda_max"] = {"on": "segments"}
    if "share_curves" in chosen and len(sample.measured) > max(
        len(settings["share_curves"]), 1
    ):
        remedies["magnitude"] = remedies["drift"] = {"share_curves": sample.measured}
    tried = [name for name in STRENGTHS if settings[name] and name in chosen | remedies]
    if not tried:
        return {
            VERDICT: Choice(None, 'not needed, as no "auto" parameter enables a transform.')
        }
    judge = _Judge(sample)
    if not judge.can_tell:
        return {VERDICT: Choice(None, judge.verdict)}

    # Offsets must not matter to the verdict, so nothing is held above zero on trial.
    trial = settings | dict.fromkeys(STRENGTHS, 0.0)
    trial["keep_level"] = False if settings["keep_level"] is False else []
    strengths = {name: settings[name] for name in tried}
    together = judge.loss(trial | strengths)
    if together <= min(map(judge.limit, tried)):  # then each passes alone too
        outcome = judge.describe(together, "The augmented copies")
        return {VERDICT: Choice(None, f"{judge.verdict} {outcome}.")}

    revised, outcomes = {}, []
    for name in tried:
        alone = trial | {name: settings[name]}
        loss, limit = judge.loss(alone), judge.limit(name)
        outcomes.append(judge.describe(loss, f"copies with {name}={settings[name]:.3g}"))
        if loss <= limit:
            continue
        limit = _SMALL_LOSS if loss > _RUINOUS_LOSS else limit
        weaker = [{name: settings[name] * factor} for factor in _WEAKENINGS]
        if name == "drift" and sample.classes is None:
            # The target follows the level. Even a weak drift teaches a model to ignore that.
            weaker = []
        options, fallback = (weaker, {name: 0.0}) if name in chosen else ([remedies[name]], {})
        passing = (each for each in options if judge.loss(alone | each) <= limit)
        for changed, value in next(passing, fallback).items():
            revised[changed] = Choice(value, f"set by the label check, as {outcomes[-1]}.")

    if sample.classes is None:  # small errors in a continuous target add up
        learnt = {
            name: revised.get(name, chosen[name]).value for name in tried if name in chosen
        }
        if (loss := judge.loss(trial | learnt)) > 2 * _SMALL_LOSS:
            outcome = judge.describe(loss, "all transforms together")
            reason = f"halved by the label check, as {outcome}."
            revised |= {
                name: Choice(value / 2, reason) for name, value in learnt.items() if value
            }
    return revised | {
        VERDICT: Choice(None, f"{judge.verdict} Separately, {'; '.join(outcomes)}.")
    }


class _Judge:
    """Measures how much worse the cheap model predicts copies than their sources."""

    def __init__(self, sample: Sample) -> None:
        self._sample, self.can_tell = sample, False
        self._has_classes = sample.classes is not None
        if sample.classes is None and sample.targets is None:
            self.verdict = "skipped, as y has no class label or numeric target per series."
            return
        rows, self._targets, self._weights = _choose_problem(sample)
        # This is the standard error of a skill, and of a correlation, if there is none.
        n_choices = self._targets.shape[1] - 1 if self._has_classes else 1
        error = np.sqrt(np.sum(self._weights**2) / max(n_choices, CONSTANT))
        if len(rows) < _FEWEST_TO_TELL or (self._targets.size and _SIGNIFICANT * error >= 1):
            self.verdict = "too few series to test whether augmentation preserves y."
            return
        if not self._targets.size:
            self.verdict = "skipped, as y is constant."
            return

        self._sources = sample.raw[rows]
        self._models = [
            _LeaveOneOut(view, self._targets, self._weights, self._has_classes)
            for view in _views(sample.encoded[rows])
        ]
        self._errors = np.array(
            [self._error(model.predict_originals()) for model in self._models]
        )
        skills = 1 - self._errors.min(axis=0)
        self._counts = skills > (_SIGNIFICANT * error) ** (1 if self._has_classes else 2)
        self.can_tell = bool(self._counts.any())
        metric = "chance-corrected accuracy" if self._has_classes else "R^2"
        figures = f"({metric} {max(skills.max(), 0):.2f} on {len(rows)} series)"
        if self.can_tell:
            self.verdict = f"a proxy model predicts y {figures}."
        elif sample.is_whole and len(sample.raw) < _most_rows(sample):
            self.verdict = f"too few series for a proxy model to predict y {figures}."
        else:
            self.verdict = f"a proxy model cannot predict y {figures}, so nothing was checked."

    def limit(self, strength: str) -> float:
        """Return the largest loss with which the change of this strength passes."""
        if not self._has_classes:
            return _SMALL_LOSS
        if strength != "shift":
            return _LARGEST_LOSS
        # Windows that were cut at any phase lose nothing by a shift, except through its seam.
        # So any loss counts, if it is beyond two standard errors of the skill.
        error = self._errors.min()
        noise = 2 * np.sqrt(error * (2 - error) * np.sum(self._weights**2)) / (1 - error)
        return float(np.clip(noise, _SMALL_LOSS, _LARGEST_LOSS))

    def loss(self, settings: dict[str, Any]) -> float:
        """Return the share of the skill that copies lose, or else the rise in squared error."""
        n = (
            -(_TRIAL_COPIES // -len(self._sources))
            if self._sources.size < _MOST_VALUES / 4
            else 1
        )
        copies = self._sample.copy(self._sources, n, settings)
        views = _views(self._sample.encode(copies.reshape(-1, *copies.shape[2:])))
        errors = np.array(
            [
                self._error(model.predict(view))
                for model, view in zip(self._models, views, strict=True)
            ]
        )
        best = self._errors.min(axis=0)
        if self._has_classes:
            return float(1 - (1 - errors.min()) / (1 - best[0]))
        useful = (self._errors <= _USEFUL_VIEW * best) & self._counts
        return float(
            np.max(errors / np.maximum(self._errors, 1e-6), where=useful, initial=0) - 1
        )

    def describe(self, loss: float, subject: str) -> str:
        """Put a loss into words."""
        if self._has_classes:
            return f"{subject} retain {np.clip(1 - loss, 0, 1):.0%} of the proxy model's score"
        return f"{subject} change the proxy model's MSE by {loss:+.0%}"

    def _error(self, outputs: np.ndarray) -> np.ndarray:
        """Score (copies, series, targets) outputs, so that 0 is perfect and 1 is chance."""
        if not self._has_classes:
            return self._weights @ np.mean((outputs - self._targets) ** 2, axis=0)
        wrong = np.mean(outputs.argmax(axis=-1) != self._targets.argmax(axis=-1), axis=0)
        return np.array([self._weights @ wrong / (1 - 1 / self._targets.shape[1])])


def _choose_problem(sample: Sample) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return some rows, their targets, and weights that sum to 1 and balance the classes."""
    most = _most_rows(sample)
    if sample.classes is None:
        assert sample.targets is not None
        targets = sample.targets[:, np.isfinite(sample.targets).mean(axis=0) > 0.5]
        rows = np.flatnonzero(np.isfinite(targets).all(axis=1))
        if rows.size and targets.size:
            # One wild target would make up most of the squared error, and hide all the rest.
            low, high = np.quantile(targets[rows], [0.1, 0.9], axis=0, method="nearest")
            is_wild = abs(targets[rows] - (low / 2 + high / 2)) > _WILD * (high - low)
            rows = rows[~(is_wild & (low < high)).any(axis=1)]
            rows = rows[np.lexsort(targets[rows].T[::-1])]
        rows = _without_twins(sample, np.sort(at_most(rows, most)))
        targets = targets[rows]
        if rows.size:
            targets = targets[:, np.ptp(targets, axis=0) > 0]
            targets = targets / abs(targets).max(axis=0)
            targets = (targets - targets.mean(axis=0)) / targets.std(axis=0)
        return rows, targets, np.ones(len(rows)) / max(len(rows), 1)

    # A class with one series cannot be predicted without that series.
    classes = at_most(
        np.flatnonzero(np.bincount(sample.classes) > 1), most // _FEWEST_OF_A_CLASS
    )
    members = sorted((np.flatnonzero(sample.classes == each) for each in classes), key=len)
    rows = np.empty(0, int)
    for done, its_rows in enumerate(members):  # what a small class leaves goes to the larger
        rows = np.append(rows, at_most(its_rows, (most - len(rows)) // (len(members) - done)))
    rows = _without_twins(sample, rows)
    classes = np.unique(sample.classes[rows])
    targets = 1.0 * (sample.classes[rows, None] == classes)
    return rows, targets, targets @ (1 / targets.sum(axis=0)) / max(len(classes), 1)


def _most_rows(sample: Sample) -> int:
    return int(np.clip(_MOST_VALUES // sample.encoded[0].size, _FEWEST_SERIES, _MOST_SERIES))


def _without_twins(sample: Sample, rows: np.ndarray) -> np.ndarray:
    """Keep one of each set of equal series, as a twin gives away the one that is left out."""
    flat = without_nan(sample.encoded[rows]).reshape(len(rows), sample.encoded[0].size)
    products = flat @ flat.T
    norms = np.diag(products) + np.diag(products)[:, None]
    return rows[~np.tril(norms - 2 * products <= 1e-10 * norms, -1).any(axis=1)]


def _views(series: np.ndarray) -> Iterator[tuple[np.ndarray, bool]]:
    """Yield the values, the spectrum and a summary, and whether to standardise each column."""
    yield without_nan(series).reshape(len(series), -1), False
    # The square root keeps the strongest peaks from deciding alone.
    spectra = np.sqrt(abs(fft.rfft(without_nan(centred(series)))))
    yield spectra.reshape(len(series), -1), False
    columns = []
    for each in (series, steps_between(series)):
        sd = np.sqrt(mean_over_time(centred(each) ** 2)) + 1e-3
        low, high = (f.reduce(each, axis=-1, initial=np.nan) for f in (np.fmin, np.fmax))
        columns += [mean_over_time(each), np.log(sd), low, high]
    columns.append(np.fmax(-low, high) / sd)  # a click shows in the largest step
    yield without_nan(np.hstack(columns)), True


class _LeaveOneOut:
    """Kernel ridge regression that predicts each row, or a copy of it, without that row."""

    def __init__(
        self,
        view: tuple[np.ndarray, bool],
        targets: np.ndarray,
        weights: np.ndarray,
        one_penalty: bool,
    ) -> None:
        features, standardise = view
        self._centre, self._scale = features.mean(axis=0), np.ones(1)
        if standardise:  # a column that all series share, as after normalising, is left out
            sds = features.std(axis=0)
            self._scale = np.where(sds > 1e-3, sds, np.inf)
        self._features = (features - self._centre) / self._scale
        distances = self._squared_distances(features)
        self._width = 2 * max(np.median(distances), CONSTANT)
        self._kernel = self._similarity(distances)

        root = np.sqrt(weights * len(weights))[:, None]
        spectrum, vectors = np.linalg.eigh(root * self._kernel * root.T)
        vectors *= root
        self._inverses = (vectors / (spectrum + _PENALTIES[:, None, None])) @ vectors.T
        self._duals = self._inverses @ targets
        self._residuals = self._duals / np.einsum("pii->pi", self._inverses)[..., None]
        errors = weights @ self._residuals**2
        errors = errors.sum(axis=1, keepdims=True) + 0 * errors if one_penalty else errors
        self._best = errors.argmin(axis=0)

    def predict_originals(self) -> np.ndarray:
        """Return (1, rows, targets)."""
        return self._outputs(self._kernel[None])

    def predict(self, view: tuple[np.ndarray, bool]) -> np.ndarray:
        """Return (copies, rows, targets). The view holds a copy of each row, then the next."""
        kernel = self._similarity(self._squared_distances(view[0]))
        return self._outputs(kernel.reshape(-1, *self._kernel.shape))

    def _outputs(self, kernel: np.ndarray) -> np.ndarray:
        outputs = np.empty((*kernel.shape[:2], len(self._best)))
        for penalty in np.unique(self._best):
            columns = self._best == penalty
            # Leaving row i out subtracts its column of the inverse, times its residual.
            own = np.sum(kernel * self._inverses[penalty], axis=-1, keepdims=True)
            fitted = kernel @ self._duals[penalty][:, columns]
            outputs[..., columns] = fitted - own * self._residuals[penalty][:, columns]
        return outputs

    def _squared_distances(self, features: np.ndarray) -> np.ndarray:
        features = (features - self._centre) / self._scale
        norms, own_norms = (
            np.einsum("ij,ij->i", each, each) for each in (features, self._features)
        )
        return np.maximum(norms[:, None] + own_norms - 2 * features @ self._features.T, 0)

    def _similarity(self, distances: np.ndarray) -> np.ndarray:
        return np.exp(-distances / self._width) + 1  # the 1 is the intercept
