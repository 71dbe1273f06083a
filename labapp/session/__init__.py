"""The trial state machine: inputs and a clock in; a scene and votes out."""
