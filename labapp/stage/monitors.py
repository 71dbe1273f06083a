"""The screens of this machine."""

from labapp.stage.facts import ScreenInfo


def list_screens() -> list[ScreenInfo]:
    """Opens no lasting window. Raises InputError where there is no screen at all."""
    from labapp.stage.system.choose import surface_class

    return surface_class().screens()
