"""ROCKET's features, by a loop that is faster than sktime's."""
