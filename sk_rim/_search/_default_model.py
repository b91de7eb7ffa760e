"""The model that a search fits when it is given none."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np
from sklearn.base import is_classifier
from sklearn.linear_model import RidgeClassifierCV, RidgeCV
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

from sk_rim._augmenter import RIMAugmenter
from sk_rim._containers._padded import Padded
from sk_rim._features._transformer import RocketFeatures
from sk_rim._search._candidates import CHANNEL_KEYS
from sk_rim._settings._channels import by_position

# Below 10, a penalty changes nothing beside so many features. With few series, leave-one-out
# is biased towards large penalties, which then cost a classifier accuracy.
_CLASSIFIER_ALPHAS = np.logspace(1, 3, 5)
_REGRESSOR_ALPHAS = np.logspace(1, 5, 9)
# The ridge's cost is cubic in the series or in the features, whichever are fewer. So a large
# training set gets fewer candidates, and then fewer kernels.
_MOST_FOR_EVERY_CANDIDATE, _MOST_TO_AUGMENT = 750, 2500
_MANY_SERIES, _FEWER_KERNELS = 5000, 2500


def default_model(search: Any, shared: Mapping[str, Any], data: Padded | None) -> Pipeline:
    """Return the default model with the search's settings, and for its series if given."""
    settings = RIMAugmenter().get_params() | shared
    if data is not None and not data.flat:  # The model gets arrays, which have no names.
        settings = by_position(settings, data)
    seed: Any = search.random_state
    features = RocketFeatures(
        **{name: settings[name] for name in [*CHANNEL_KEYS, "time_axis"]},
        n_jobs=search.n_jobs,
        # Any other kind of seed reaches it as that of the whole model.
        random_state=int(seed) if isinstance(seed, Integral) else None,
    )
    if data is not None and len(data.values) > _MANY_SERIES:
        features.set_params(n_kernels=_FEWER_KERNELS)
    if is_classifier(search):
        return make_pipeline(features, StandardScaler(), RidgeClassifierCV(_CLASSIFIER_ALPHAS))
    return make_pipeline(features, StandardScaler(), RidgeCV(_REGRESSOR_ALPHAS))


def affordable(grid: list[dict[str, Any]], n_series: int) -> list[dict[str, Any]]:
    """Shorten the default grid for a large training set, where copies cost the most."""
    if n_series <= _MOST_FOR_EVERY_CANDIDATE:
        return grid
    if n_series > _MOST_TO_AUGMENT:
        return grid[:1]
    warping = [params for params in grid if "on" in params]
    return grid[:1] + warping[:1]
