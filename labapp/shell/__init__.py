"""The experimenter's Qt windows. They hold no rules of their own."""
