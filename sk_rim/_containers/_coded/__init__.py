"""Channels that are not plain measurements: categories, angles, and a target for each step."""
