"""How large media may be. Anything past a limit is refused before memory is taken for it."""

from labapp.common.problems import InputError, refusal

MAX_SIDE = 32_768
MAX_PIXELS = 2**27  # four times 8K
MAX_FRAMES = 1_000_000
MIN_FPS = 0.01
MAX_FPS = 1000
MAX_VIEWS = 256
MAX_FOLDER_FILES = 2_000_000
MAX_AUDIO_S = 3600
MAX_DECODED_BYTES = 4 * 2**30  # all layers of one EXR file
DEFLATE_RATIO = 1032  # the most that zlib can pack into a byte


def check_size(where: object, width: int, height: int) -> None:
    if width < 1 or height < 1:
        raise refusal(
            where, f"The picture's size is {width}×{height}.", "The file is damaged; make it again."
        )
    if max(width, height) > MAX_SIDE or width * height > MAX_PIXELS:
        cause = (
            f"The picture is {width}×{height}; the limit is {MAX_SIDE:,} a side and {MAX_PIXELS:,} pixels."
        )
        raise refusal(where, cause, "Use a smaller one.")


def check_length(where: object, frames: int) -> None:
    if frames < 1:
        raise refusal(where, "The file holds no whole frame.", "Copy or make it again.")
    if frames > MAX_FRAMES:
        raise refusal(where, f"The clip has more than {MAX_FRAMES:,} frames, the limit.", "Shorten it.")


def check_room(where: object, width: int, height: int, least_bytes: float, held_bytes: int) -> None:
    """`least_bytes` is what a picture of this size would take if its format packed it perfectly."""
    if held_bytes < least_bytes:
        raise too_short(where, width, height)


def too_short(where: object, width: int, height: int) -> InputError:
    cause = f"The file is cut off or damaged: it is too short for a {width}×{height} picture."
    return refusal(where, cause, "Copy or make the file again.")
