"""Workarounds for scikit-learn, sktime and missing extras."""
