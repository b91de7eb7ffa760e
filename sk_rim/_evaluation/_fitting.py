"""One fit of a model, with its groups and weights, whether metadata routing is on or off.

A request that was left unset changes nothing, so the fit then works as with routing off.
"""

from contextlib import suppress
from inspect import signature
from typing import Any, Self

import numpy as np
from imblearn.pipeline import Pipeline as SamplingPipeline
from sklearn import config_context, get_config
from sklearn.exceptions import UnsetMetadataPassedError
from sklearn.linear_model import LogisticRegressionCV
from sklearn.metrics import get_scorer, get_scorer_names
from sklearn.pipeline import Pipeline
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping
from sklearn.utils.validation import has_fit_parameter

from sk_rim._compat._capabilities import (
    is_sampler,
    is_search,
    last_step,
    routes_weights,
    weight_keyword,
)
from sk_rim._evaluation._parts import parts_of


def fit_model(model: Any, X: Any, y: Any, groups: Any = None, weights: Any = None) -> Any:
    """Fit ``model``. It gets the groups if it takes them, and a copy has its source's group."""
    if groups is not None and not takes_groups(model):
        groups = None
    if isinstance(model, GroupedPipeline):
        return model.fit(X, y, groups)
    steps = model.steps if isinstance(model, Pipeline) else []
    samplers = [place for place, (_, step) in enumerate(steps) if is_sampler(step)]
    if groups is not None and samplers:
        head, tail = (
            SamplingPipeline(part)
            for part in (steps[: samplers[-1] + 1], steps[samplers[-1] + 1 :])
        )
        X, y = head.fit_resample(X, y)
        for sources in (getattr(head[place], "sample_indices_", None) for place in samplers):
            groups = None if groups is None or sources is None else np.asarray(groups)[sources]
        fit_model(tail, X, y, groups)
        return model

    given = {"groups": groups, "sample_weight": weights}
    options = {name: value for name, value in given.items() if value is not None}
    if not options:
        return model.fit(X, y)
    path, last = last_step(model)
    # Some models, such as a calibration, pass groups or weights on only with routing on.
    needs_routing = (groups is not None and not _names_groups(last)) or (
        weights is not None and any(map(routes_weights, parts_of(last)))
    )
    if needs_routing or get_config()["enable_metadata_routing"]:
        with suppress(UnsetMetadataPassedError), config_context(enable_metadata_routing=True):
            if needs_routing and weights is not None:
                _request_weights(model)
            return model.fit(X, y, **options)
    with config_context(enable_metadata_routing=False):
        names = {"groups": f"{path}groups", "sample_weight": str(weight_keyword(model))}
        return model.fit(X, y, **{names[k]: v for k, v in options.items()})


class GroupedPipeline(SamplingPipeline):
    """A pipeline that hands ``groups`` to its model, with the group of each copy added."""

    def fit(self, X: Any, y: Any = None, groups: Any = None, **params: Any) -> Self:
        """Fit the steps. Other parameters are passed on only if there are no ``groups``."""
        if groups is None:
            return super().fit(X, y, **params)
        if params:
            raise ValueError(f"Beside groups, this pipeline cannot pass on {list(params)}.")
        fit_model(SamplingPipeline(self.steps), X, y, groups)
        return self


def takes_groups(model: Any) -> bool:
    """Say if ``fit`` has a use for ``groups``, as a search with a ``GroupKFold`` has."""
    last = last_step(model)[1]
    if _names_groups(last) and not declines(last, "fit", "groups"):
        return True
    has_a_user = any(
        _names_groups(part) if hasattr(part, "fit") else _requests_groups(part, "split")
        for part in parts_of(model)
    )
    return has_a_user and _requests_groups(model, "fit")


def declines(part: Any, method: str, metadata: str = "sample_weight") -> bool:
    """Say if ``GridSearchCV`` would keep this metadata from this method of ``part``."""
    router = _router(part, method) if get_config()["enable_metadata_routing"] else None
    if router is None:
        return False
    try:
        routed = router.route_params(caller=method, params={metadata: 1})
    except UnsetMetadataPassedError:
        return False
    return metadata not in routed["part"][method]


def _request_weights(model: Any) -> None:
    """Send the weights to each predictor and its scorer, unless the user has said otherwise."""
    for part in parts_of(model):
        for method in ("fit", "score"):
            request = getattr(part, f"set_{method}_request", None)
            if request and "sample_weight" in signature(request).parameters:
                own = part._get_metadata_request()
                if getattr(own, method).requests.get("sample_weight") is None:
                    request(sample_weight=hasattr(part, "predict"))
        scoring = getattr(part, "scoring", None)
        if scoring is None and isinstance(part, LogisticRegressionCV):
            scoring = "accuracy"
        if isinstance(scoring, str) and scoring in get_scorer_names():
            part.scoring = get_scorer(scoring).set_score_request(sample_weight=True)


def _names_groups(model: Any) -> bool:
    """Say if ``fit`` uses ``groups`` with routing off."""
    return has_fit_parameter(model, "groups") or (
        is_search(model) and _requests_groups(getattr(model, "cv", None), "split")
    )


def _requests_groups(part: Any, method: str) -> bool:
    router = _router(part, method)
    return router is not None and bool(router.consumes(method, ["groups"]))


def _router(part: Any, method: str) -> MetadataRouter | None:
    if not hasattr(part, "get_metadata_routing"):
        return None
    mapping = MethodMapping().add(caller=method, callee=method)
    try:
        # With routing off, RidgeCV's router calls itself without end.
        with config_context(enable_metadata_routing=True):
            return MetadataRouter(owner="sk-rim").add(part=part, method_mapping=mapping)
    except NotImplementedError:  # Some estimators, such as AdaBoost, have no routing yet.
        return None
