"""The window system: X11, Windows and macOS behind one small interface, `surface.Surface`."""
