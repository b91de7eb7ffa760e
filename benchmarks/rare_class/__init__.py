"""Measure what helps a rare class: a moved threshold, copies, or both."""
