"""Environments pickled by 0.1.0 look for their law of lambda here."""

from sk_rim._recipe._law import LambdaLaw

__all__ = ["LambdaLaw"]
