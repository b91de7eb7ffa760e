"""What a copy is: its parameters, the distribution of lambda, and the choice of strength."""

from sk_rim._engine._recipe import LambdaDistribution, RandomStateLike, Recipe, draw_seed
from sk_rim._recipe._distribution import LAMBDA_CONSTRAINTS, check_lambda, is_auto
from sk_rim._recipe._parameters import (
    CHANNEL_CONSTRAINTS,
    COUNT,
    N_JOBS,
    ON_HISTORY,
    ON_SERIES,
    POSITIVE_COUNT,
    PROBABILITY,
    STRENGTHS,
    check_recipe,
    document_lambda,
)

__all__ = [
    "CHANNEL_CONSTRAINTS",
    "COUNT",
    "LAMBDA_CONSTRAINTS",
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
]
