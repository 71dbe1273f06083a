"""How scenes look, and what keys and clicks on them mean. No OpenGL here."""
