"""The default model against the fast classifiers of aeon, and the search around ridges."""
