"""What a file's samples mean: the settings first, then its tags, then the conventions."""

from pathlib import Path

from labapp.common.problems import refusal
from labapp.media.frame import Coding, Layout
from labapp.media.settings import MediaSettings
from labapp.media.tags import SITINGS, Range, Tags

SDR_WHITE_NITS = 120.0
STILL_GAMMA = 2.2
VIDEO_GAMMA = 2.4  # BT.1886


def coding_of(
    path: Path,
    tags: Tags,
    settings: MediaSettings,
    layout: Layout,
    bits: int,
    *,
    step: float = 1.0,
    subsampling: tuple[int, int] = (1, 1),
    video: bool = False,
) -> Coding:
    for key, code in tags.unknown:
        if getattr(settings, key) is None and (key != "matrix" or layout == "yuv"):
            cause = f"Its {key} tag is {code} (ITU-T H.273), which labapp cannot honour."
            raise refusal(path, cause, f"Convert the file, or set `{key}` if the tag is wrong.", key)
    transfer = settings.transfer or tags.transfer or ("sdr" if bits else "linear")
    if tags.always_linear:  # so that one [media] serves EXR references beside untagged PQ video
        transfer = "linear"
    usual_range: Range = "limited" if layout == "yuv" else "full"
    site = SITINGS[settings.siting or tags.siting or "left"]
    across, down = (
        -place * (count - 1) / count + 0.0 for place, count in zip(site, subsampling, strict=True)
    )
    return Coding(
        layout=layout,
        bits=bits,
        step=step,
        transfer=transfer,
        primaries=settings.primaries or tags.primaries or "bt709",
        range=(settings.range or tags.range or usual_range) if bits else "full",
        matrix=settings.matrix or tags.matrix or "bt709",
        subsampling=subsampling,
        chroma_origin=(across, down),
        scale=(settings.scale or 1.0) * tags.unit_nits if transfer == "linear" else 1.0,
        sdr_white=settings.sdr_white or SDR_WHITE_NITS,
        sdr_gamma=settings.sdr_gamma or tags.gamma or (VIDEO_GAMMA if video else STILL_GAMMA),
        sdr_stated=bool(settings.sdr_white or settings.sdr_gamma)
        or tags.gamma not in (None, STILL_GAMMA, VIDEO_GAMMA),
        assumed=bool(bits) and settings.transfer is None and tags.transfer is None,
        primaries_assumed=not (settings.primaries or tags.primaries),
        matrix_assumed=not (settings.matrix or tags.matrix),
    )
