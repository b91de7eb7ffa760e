"""The search around ROCKET. Pickles of 0.1.0 look for their model here."""

from sk_rim._search._rocket._model import RocketRidge

__all__ = ["RocketRidge"]
