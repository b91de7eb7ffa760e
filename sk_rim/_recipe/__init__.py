"""From the user's parameters to a recipe: checks, names of channels, and ``"auto"``."""

from sk_rim._compat._pickles import alias_module
from sk_rim._engine._definition._changes import STRENGTHS
from sk_rim._engine._recipe import LambdaDistribution, RandomStateLike, Recipe, draw_seed
from sk_rim._recipe._distribution import LAMBDA_CONSTRAINTS, check_lambda, is_auto
from sk_rim._recipe._parameters import (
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

# Environments that 0.1.0 and 0.2.0 pickled look for their distribution of lambda there.
alias_module("sk_rim._lambda", LambdaLaw=LambdaDistribution)
alias_module("sk_rim._recipe._law", LambdaLaw=LambdaDistribution)
