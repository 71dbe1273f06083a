"""Display profiles, colour maths, signal encoders and stereo packing, in numpy."""
