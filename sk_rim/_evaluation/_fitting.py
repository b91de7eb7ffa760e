"""What an estimator or a scorer asks for, if scikit-learn's metadata routing is on.

A request that was left unset changes nothing, so the search then works as with routing off.
"""

from typing import Any

from sklearn import config_context, get_config
from sklearn.base import clone
from sklearn.exceptions import UnsetMetadataPassedError
from sklearn.pipeline import Pipeline
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping

from sk_rim._compat._capabilities import weight_keyword


def declines_weights(part: Any, method: str) -> bool:
    """Say if ``GridSearchCV`` would keep ``sample_weight`` from this method of ``part``."""
    router = _router(part, method)
    if router is None:
        return False
    try:
        routed = router.route_params(caller=method, params={"sample_weight": 1})
    except UnsetMetadataPassedError:
        return False
    return "sample_weight" not in routed["part"][method]


def requests_groups(estimator: Any) -> bool:
    """Say if ``fit`` asks for ``groups``, as a search with a ``GroupKFold`` does."""
    router = _router(estimator, "fit")
    return router is not None and bool(router.consumes("fit", ["groups"]))


def fit_with_own_weights(model: Any, X: Any, y: Any, options: dict[str, Any]) -> Any:
    """Fit with weights that the search made, and that the caller had no reason to request."""
    try:
        return model.fit(X, y, **options)
    except UnsetMetadataPassedError as error:
        if "sample_weight" not in error.unrequested_params:
            raise
    with config_context(enable_metadata_routing=False):
        by_step = {str(weight_keyword(model)): options["sample_weight"]}
        if "groups" in options:
            by_step[f"{_path_to_last_step(model)}groups"] = options["groups"]
        return clone(model).fit(X, y, **by_step)


def _path_to_last_step(model: Any) -> str:
    if not isinstance(model, Pipeline):
        return ""
    name, last = model.steps[-1]
    return f"{name}__{_path_to_last_step(last)}"


def _router(part: Any, method: str) -> MetadataRouter | None:
    if not (get_config()["enable_metadata_routing"] and hasattr(part, "get_metadata_routing")):
        return None
    mapping = MethodMapping().add(caller=method, callee=method)
    try:
        return MetadataRouter(owner="RIMClassifierCV").add(part=part, method_mapping=mapping)
    except NotImplementedError:  # Some estimators, such as AdaBoost, have no routing yet.
        return None
