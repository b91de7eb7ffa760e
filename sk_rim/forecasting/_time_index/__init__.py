"""Grids, calendars and horizons: which times are the steps of a history."""
