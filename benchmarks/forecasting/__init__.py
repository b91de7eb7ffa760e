"""Measure whether copies of a history improve forecasts."""
