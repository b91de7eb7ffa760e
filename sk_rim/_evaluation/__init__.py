"""One way to evaluate a model, on which both ``compare`` and the search stand."""
