"""Environments pickled by 0.2.0 look for their distribution of lambda here."""

from sk_rim._recipe._distribution import LambdaDistribution as LambdaLaw  # noqa: F401
