"""The route for ROCKET. Released pickles look for their model here."""

from sk_rim._search._rocket._model import RocketRidge

__all__ = ["RocketRidge"]
