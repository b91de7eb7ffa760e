"""The user's settings of a copy: their checks, names of channels, and ``"auto"``."""

from sk_rim._engine._definition._changes import STRENGTHS
from sk_rim._engine._recipe import LambdaDistribution, RandomStateLike, Recipe, draw_seed
from sk_rim._settings._distribution import LAMBDA_CONSTRAINTS, check_lambda, is_auto
from sk_rim._settings._parameters import (
    CHANNEL_CONSTRAINTS,
    COPY_SETTINGS,
    COUNT,
    LEARNABLE,
    N_JOBS,
    ON_HISTORY,
    ON_SERIES,
    POSITIVE_COUNT,
    PROBABILITY,
    check_recipe,
    document_lambda,
    warn_of_idle_rotation,
)

__all__ = [
    "CHANNEL_CONSTRAINTS",
    "COPY_SETTINGS",
    "COUNT",
    "LAMBDA_CONSTRAINTS",
    "LEARNABLE",
    "N_JOBS",
    "ON_HISTORY",
    "ON_SERIES",
    "POSITIVE_COUNT",
    "PROBABILITY",
    "STRENGTHS",
    "LambdaDistribution",
    "RandomStateLike",
    "Recipe",
    "check_lambda",
    "check_recipe",
    "document_lambda",
    "draw_seed",
    "is_auto",
    "warn_of_idle_rotation",
]
