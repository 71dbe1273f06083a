"""OpenGL: layers in, the signal's codes out. Each shader is the twin of a numpy reference."""
