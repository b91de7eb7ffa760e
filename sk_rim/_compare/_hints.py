"""What else to try, judged from the models alone."""

from collections.abc import Mapping

import numpy as np

from sk_rim._compare._findings import REPEATS
from sk_rim._compare._rows import Row
from sk_rim._evaluation._leaks import is_of_rocket_family, self_tuning_part
from sk_rim._search._base import BaseSearch
from sk_rim._settings import is_auto


def list_hints(
    rows: Mapping[str, Row], groups: np.ndarray | None, n_channels: int, classifies: bool
) -> list[str]:
    """Return a paragraph for each change that could make a sampler do better."""
    resampled = [row for name, row in rows.items() if row.samplers and name != REPEATS]
    hints = []
    parts = (self_tuning_part(row.estimator, groups, closed=BaseSearch) for row in resampled)
    if (part := next((each for each in parts if each is not None), None)) is not None:
        remedy = "Fix its hyperparameters, or give it cv=GroupKFold() and pass groups."
        is_ridge = type(part).__name__ in ("RidgeCV", "RidgeClassifierCV") and part.cv is None
        if is_ridge or is_of_rocket_family(part):
            search = "RIMClassifierCV" if classifies else "RIMRegressorCV"
            remedy = (
                f'Try candidates={{"search": {search}(model)}}, which avoids this leak. If a '
                "step before the ridge reads y, fix alpha instead."
            )
        hints.append(
            f"{type(part).__name__} tunes itself by cross-validation, so after a sampler it "
            f"validates on near duplicates, and may regularise too little. {remedy}"
        )
    samplers = [each for row in resampled for each in row.samplers]
    if (
        n_channels % 3 == 0
        and any(is_auto(getattr(each, "rotation", 0)) for each in samplers)
        and all(getattr(each, "vector_features", None) is None for each in samplers)
    ):
        hints.append(
            "For worn sensors, also try rotation: pass vector_features to "
            "RIMAugmenter.recommended()."
        )
    return hints
