"""Experiments, metrics and codecs against each other, and measures of the light shown."""
