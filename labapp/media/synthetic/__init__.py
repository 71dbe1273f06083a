"""HDR scenes and distortions made from nothing, for the demo and the examples."""
