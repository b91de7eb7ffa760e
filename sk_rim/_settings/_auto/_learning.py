"""Apply the rules of ``"auto"`` in order, and then the label check."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from sk_rim._settings._auto import _timing, _variation
from sk_rim._settings._auto._constraints import (
    FLAG,
    MONOTONE,
    find_constraints,
    find_non_negative,
)
from sk_rim._settings._auto._label_check import check_labels
from sk_rim._settings._auto._sample import Choice, Sample, TrainingSet
from sk_rim._settings._parameters import PRESET_ROTATION

# The sample is smaller with on="auto", which is enough and is quicker. Other settings keep the
# larger one, so that a seed gives the copies that it gave in earlier releases.
_MOST_SERIES, _MOST_SERIES_WITHOUT_ON = 512, 4096
_MOST_REPEATS = 0.25


def learn_settings(
    names: Collection[str], data: TrainingSet, settings: dict[str, Any]
) -> tuple[dict[str, Choice], str]:
    """Learn the settings ``names``. ``settings`` has the others, with channels by position.

    Also return a warning if many copies would only repeat their source, or else "".
    """
    sample = Sample.take(data, _MOST_SERIES if "on" in names else _MOST_SERIES_WITHOUT_ON)
    chosen: dict[str, Choice] = {}
    constraints: dict[int, str] = {}

    def so_far() -> dict[str, Any]:
        return settings | {name: choice.value for name, choice in chosen.items()}

    if "unscaled_features" in names:
        constraints, chosen["unscaled_features"] = find_constraints(sample)
        if flags := _flags_to_read(constraints, settings, sample):
            categorical = sorted([*sample.roles.categorical, *flags])
            reason = f"channels {flags} are binary, so they are not interpolated."
            chosen["categorical_features"] = Choice(categorical, reason)
            sample = replace(
                sample, roles=sample.roles._replace(categorical=tuple(categorical))
            )
    if "keep_level" in names:
        chosen["keep_level"] = find_non_negative(sample, data)
    counters = [channel for channel, kind in constraints.items() if kind == MONOTONE]
    kind_is_forced = True
    if "on" in names or "shift" in names:
        shift = _timing.learn_shift(sample)
        if counters:
            reason = f"channels {counters} are monotonic, which a jump in time would break."
            shift, kind = Choice(0.0, reason), Choice("time", reason)
        elif constraints == {0: FLAG} and sample.raw.shape[1] == 1:
            kind = Choice("segments", "the series are binary, and must not be interpolated.")
        else:
            kind, kind_is_forced = _timing.learn_kind(sample, any_phase=shift.value > 0), False
        chosen |= {
            name: each for name, each in [("on", kind), ("shift", shift)] if name in names
        }
    if "rotation" in names:
        chosen["rotation"] = (
            Choice(PRESET_ROTATION, "a typical tilt of a wearable sensor; a fixed default.")
            if settings["vector_features"]
            else Choice(0.0, "no vector_features are listed. Set them for wearable sensors.")
        )
    if "lambda_max" in names:
        chosen["lambda_max"] = _variation.learn_lambda_max(sample, so_far())
    if "magnitude" in names or "drift" in names:
        curves = _variation.learn_magnitude_and_drift(
            sample, so_far()["unscaled_features"] or []
        )
        chosen |= {name: choice for name, choice in curves.items() if name in names}
    if "share_curves" in names:
        chosen["share_curves"] = _variation.learn_sharing(sample)

    chosen |= check_labels(sample, so_far(), chosen, may_change_kind=not kind_is_forced)
    return chosen, _describe_repeats(sample, so_far(), names)


def _flags_to_read(
    constraints: dict[int, str], settings: dict[str, Any], sample: Sample
) -> list[int]:
    """Return the channels of two values that can be categorical, as they have no other role."""
    # With one channel, X may be a table, in which categorical_features names columns.
    if sample.raw.shape[1] == 1:
        return []
    taken = [each for device in settings["vector_features"] or [] for each in device]
    taken += settings["share_curves"] or []
    return [
        channel
        for channel, kind in constraints.items()
        if kind == FLAG and channel not in taken
    ]


def _describe_repeats(sample: Sample, settings: dict[str, Any], names: Collection[str]) -> str:
    varies = settings["shift"] or settings["magnitude"] or settings["drift"]
    if varies or not {"lambda_max", "magnitude"} <= set(names):
        return ""
    sources = sample.raw[sample.sources[:32]]
    copies = sample.copy(sources, 4, settings)
    could_vary = (np.fmax.reduce(sources, axis=2) > np.fmin.reduce(sources, axis=2)).any(axis=1)
    share = np.mean(((copies == sources) | np.isnan(sources)).all(axis=(2, 3)) & could_vary)
    if share <= _MOST_REPEATS:
        return ""
    return (
        f'About {share:.0%} of the copies only repeat their source, as "auto" found little '
        "that is safe to change. explain() gives the reasons. If your windows start at "
        "arbitrary offsets, set shift=0.5. If their amplitude or speed may vary, set "
        "magnitude=0.2 or lambda_max=0.4. Otherwise train without augmentation."
    )
