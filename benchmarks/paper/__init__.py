"""The experiments of "Recursive Time Series Data Augmentation", run with sk-rim."""
