"""What a copy is: its parameters, the law of lambda, and the choice of strength."""

from sk_rim._recipe._law import LambdaLaw, check_lambda, is_auto
from sk_rim._recipe._parameters import (
    COUNT,
    LAMBDA_CONSTRAINTS,
    N_JOBS,
    ON_HISTORY,
    ON_SERIES,
    POSITIVE_COUNT,
    PROBABILITY,
    RandomStateLike,
    document_lambda,
    lambda_parameters,
)
from sk_rim._recipe._recipe import Recipe, check_recipe, draw_seed

__all__ = [
    "COUNT",
    "LAMBDA_CONSTRAINTS",
    "N_JOBS",
    "ON_HISTORY",
    "ON_SERIES",
    "POSITIVE_COUNT",
    "PROBABILITY",
    "LambdaLaw",
    "RandomStateLike",
    "Recipe",
    "check_lambda",
    "check_recipe",
    "document_lambda",
    "draw_seed",
    "is_auto",
    "lambda_parameters",
]
