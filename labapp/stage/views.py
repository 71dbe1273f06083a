"""Which of a picture's views each eye sees, and where; and whether a picture can be shown at all."""

from collections.abc import Sequence

from labapp.common.problems import Problem, refusal
from labapp.display.profile import DisplayProfile
from labapp.display.stereo import view_order
from labapp.media.clip import ClipInfo
from labapp.media.frame import Frame
from labapp.stage.layers import Picture, Rect


def view_of(picture: Picture, view: int, profile: DisplayProfile) -> tuple[Frame, Rect]:
    """For the display's view `view`, counted from the left eye whatever the eye swap."""
    given, views = len(picture.views), profile.views
    frame = picture.views[min(max(view * given // views + picture.view_shift, 0), given - 1)]
    shift = picture.disparity * view // (views - 1) - picture.disparity // 2 if views > 1 else 0
    return frame, picture.rect._replace(x=picture.x + shift)


def check_fits(
    where: object, infos: Sequence[ClipInfo], gap: int, size: tuple[int, int], profile: DisplayProfile
) -> None:
    """Refuse pictures that cannot be shown side by side on a screen of `size`."""
    width, height = sum(info.width + gap for info in infos) - gap, max(info.height for info in infos)
    if width > size[0] or height > size[1]:
        what = "The picture is" if len(infos) == 1 else "Side by side, the pictures are"
        cause = f"{what} {width}×{height}, larger than the {size[0]}×{size[1]} screen."
        raise refusal(where, cause, "Use a larger screen, or ask for `crop` or `resize`.")
    for info in infos:
        view_order(profile, info.views)


def unseen_views(where: object, info: ClipInfo, profile: DisplayProfile) -> list[Problem]:
    if info.views == 1 or profile.views > 1:
        return []
    cause = f"'{profile.name}' is a 2D display, so only the left view is shown."
    return [Problem(str(where), cause, "Choose a 3D profile.", "warning")]
