"""Data that is not a plain measurement: categories, angles, and a target for each step."""
