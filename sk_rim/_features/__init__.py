"""``RocketFeatures``: random convolutions of several representations of each series."""
