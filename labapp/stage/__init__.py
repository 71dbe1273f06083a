"""The subject's OpenGL window."""
