"""A classifier that decides from its training data whether and how to augment."""
