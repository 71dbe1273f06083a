"""What `check` says of a stimulus, having opened it and worked out its light on the display."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from labapp.common.problems import Problem, collect, refusal
from labapp.display.bands import bands
from labapp.display.clipping import clipped
from labapp.display.colour import luminance_weights
from labapp.display.profile import DisplayProfile
from labapp.media.clip import open_clip, probe
from labapp.media.frame import Coding, Frame
from labapp.media.geometry import crop
from labapp.media.light import to_light
from labapp.media.numbering import is_pattern, sequence_files
from labapp.media.opening import differences
from labapp.media.pixel_formats import SUBSAMPLING
from labapp.media.settings import MediaSettings
from labapp.media.source import ClipInfo, advice, warning
from labapp.media.spec import ClipSpec
from labapp.media.stills.still import read_header

Progress = Callable[[int, int], None] | None

MID_GREY_NITS = 18.0
_DARK_MEAN_NITS, _DARK_HIGHLIGHT_NITS = 2.5, 40.0  # below both, a picture is nearly black
_CLIPPED_ADVICE, _CLIPPED_WARNING = 0.0001, 0.01
_MOST_SIGNAL = 2.0  # leaves room for a codec's overshoot
_KEYS = frozenset(MediaSettings.model_fields)
_SAMPLED_PIXELS = 100_000
_BAND_PIXELS = 2**17


@dataclass
class Inspection:
    """Figures are those of the worst frame and view that was looked at."""

    info: ClipInfo | None = None
    problems: list[Problem] = field(default_factory=list)
    summary: str = ""
    clipped_share: float = 0.0
    too_bright_share: float = 0.0  # the other clipped pixels lie outside the gamut
    peak_nits: float = 0.0  # luminance, before clipping
    mean_nits: float = 0.0
    nan_pixels: int = 0
    inf_pixels: int = 0
    suggested_scale: float | None = None


def inspect(
    spec: ClipSpec, profile: DisplayProfile, progress: Progress = None, thorough: bool = False
) -> Inspection:
    """Looks at a clip's first, middle and last frames. `thorough` also decodes all the rest."""
    result = Inspection()
    with collect(result.problems):
        result.info = info = probe(spec)
        result.problems += info.notices
        for path in filter(is_pattern, spec.files):
            _check_sequence(path, spec, progress)
        # Scaling would blur away the depth, the NaNs and the smallest highlights.
        unscaled = replace(spec, settings=spec.settings.model_copy(update={"resize": None}))
        with open_clip(unscaled) as clip:
            indices, samples, codings = sorted({0, info.frames // 2, info.frames - 1}), [], []
            for done, index in enumerate(indices, 1):
                for frame in next(clip.frames(index)):
                    samples.append(_measure(frame, profile, result))
                    codings.append((frame.coding, frame.transparent))
                    result.problems += _signal_problems(spec, frame)
                if progress:
                    progress(done, len(indices))
            result.summary = describe(info, codings[0][0])
            for coding, transparent in dict.fromkeys(codings):
                result.problems += coding_problems(spec, coding, transparent, profile)
            result.problems += _light_problems(spec, codings[0][0], np.concatenate(samples), profile, result)
            for done, _ in enumerate(clip.frames() if thorough else (), 1):
                if progress:
                    progress(done, info.frames)
    keyed = (replace(one, key=f"media.{one.key}") if one.key in _KEYS else one for one in result.problems)
    result.problems = list(dict.fromkeys(keyed))
    return result


def mismatches(a: ClipSpec, b: ClipSpec) -> list[Problem]:
    """How two stimuli that are shown side by side differ in size, rate or length."""
    return differences(a.files[0], probe(a), b.files[0], probe(b), "sides")


def describe(info: ClipInfo, coding: Coding) -> str:
    chroma = next((name for name, steps in SUBSAMPLING.items() if steps == coding.subsampling), "")
    model = {"yuv": ":".join(chroma) or "YUV", "grey": "grey"}.get(coding.layout, "RGB")
    transfer = "linear" if coding.transfer == "linear" else coding.transfer.upper()
    primaries = (
        coding.primaries.upper().replace("BT", "BT.")
        if isinstance(coding.primaries, str)
        else "own primaries"
    )
    parts = [
        f"{info.width}×{info.height}",
        f"{f'{coding.bits}-bit' if coding.bits else 'float'} {model} {transfer} {primaries}",
    ]
    parts += [f"{info.frames} frames at {info.fps:.5g} frames/s"] if info.fps else []
    parts += [f"{info.views} views"] if info.views > 1 else []
    return ", ".join(parts + (["sound"] if info.has_audio else []))


def _check_sequence(pattern: Path, spec: ClipSpec, progress: Progress) -> None:
    files = sequence_files(pattern)
    first = read_header(files[0], spec.settings)
    for done, file in enumerate(files[1:], 2):
        other = read_header(file, spec.settings)
        if (other.width, other.height, other.views) != (first.width, first.height, first.views):
            cause = (
                f"It is {other.width}×{other.height}, but {files[0].name} is {first.width}×{first.height}."
            )
            raise refusal(
                file, cause if other.views == first.views else "Its views differ.", "Make all frames alike."
            )
        if progress:
            progress(done, len(files))


def _measure(frame: Frame, profile: DisplayProfile, result: Inspection) -> np.ndarray:
    """Adds the frame to the figures, and returns a sample of its luminances."""
    pixels = frame.width * frame.height
    # What a backlight can reach is solved for the whole picture.
    most = 4 * pixels if profile.dual_modulation else _BAND_PIXELS
    weights = luminance_weights(profile.primaries).astype(np.float32)
    sums, samples = np.zeros(5), []
    for rows in bands(frame.height, frame.width, most):
        band = crop(frame, 0, rows.start, frame.width, rows.stop - rows.start)
        light = to_light(band, profile)
        nits, clipping = np.maximum(light.reshape(-1, 3) @ weights, 0), clipped(light, profile)
        counts = round(clipping.share * len(nits)), round(clipping.above * len(nits))
        sums += (*_not_finite(band), *counts, nits.sum(dtype=float))
        result.peak_nits = max(result.peak_nits, float(nits.max()))
        samples.append(nits[:: pixels // _SAMPLED_PIXELS | 1].copy())
    nans, infinities, cut, too_bright, total_nits = sums.tolist()
    result.nan_pixels = max(result.nan_pixels, int(nans))
    result.inf_pixels = max(result.inf_pixels, int(infinities))
    result.clipped_share = max(result.clipped_share, cut / pixels)
    result.too_bright_share = max(result.too_bright_share, too_bright / pixels)
    result.mean_nits = max(result.mean_nits, total_nits / pixels)
    return np.concatenate(samples)


def _not_finite(frame: Frame) -> tuple[int, int]:
    """How many pixels hold NaN, and how many an infinity."""
    planes = [*np.moveaxis(frame.planes[0], 2, 0)[:3]] if frame.coding.layout == "packed" else frame.planes
    if frame.coding.bits or all(np.isfinite(plane).all() for plane in planes):
        return 0, 0
    nans, infinities = (int(np.any([test(p) for p in planes], 0).sum()) for test in (np.isnan, np.isinf))
    return nans, infinities


def coding_problems(
    spec: ClipSpec, coding: Coding, transparent: bool, profile: DisplayProfile
) -> list[Problem]:
    problems = []
    if coding.assumed and coding.bits > 8 and profile.is_hdr:
        cause = f"It has {coding.bits} bits but does not say whether it is HDR, so it is taken as SDR."
        remedy = 'Set `transfer` to "pq", "hlg" or "sdr", and `primaries`, under [media].'
        problems.append(warning(spec, cause, remedy, "transfer"))
    if coding.transfer in ("pq", "hlg") and coding.primaries_assumed:
        cause = "It is HDR but does not name its primaries, so they are taken as BT.709."
        problems.append(warning(spec, cause, 'Set `primaries`; most HDR is "bt2020".', "primaries"))
    if coding.layout == "yuv" and coding.primaries == "bt2020" and coding.matrix_assumed:
        cause = "It has BT.2020 primaries but does not name its matrix, so that is taken as BT.709."
        problems.append(warning(spec, cause, 'Set `matrix`; it is usually "bt2020".', "matrix"))
    if transparent:
        cause = "It has transparent parts, but alpha is ignored: the colour under them is shown."
        problems.append(warning(spec, cause, "Flatten it, if that is not meant."))
    return problems


def _signal_problems(spec: ClipSpec, frame: Frame) -> list[Problem]:
    """A `transfer` that is meant for the video in a table reaches its PFM and floating-point TIFF too."""
    coding = frame.coding
    if coding.bits or coding.transfer == "linear" or not any((p > _MOST_SIGNAL).any() for p in frame.planes):
        return []
    cause = f"It is read as a {coding.transfer.upper()} signal, which ends at 1, but holds far higher values."
    return [warning(spec, cause, 'If they are light, set transfer = "linear" for this file.', "transfer")]


def _light_problems(
    spec: ClipSpec, coding: Coding, nits: np.ndarray, profile: DisplayProfile, result: Inspection
) -> list[Problem]:
    problems = []
    if result.nan_pixels or result.inf_pixels:
        cause = (
            f"{result.nan_pixels:,} pixels are NaN and {result.inf_pixels:,} infinite. "
            "NaN and −Inf are shown as 0, and +Inf as the display's peak."
        )
        problems.append(warning(spec, cause, "Mend the program that wrote it."))
    if result.clipped_share >= _CLIPPED_ADVICE:
        if result.too_bright_share < _CLIPPED_ADVICE:
            fault = "lie outside the display's gamut, and are clipped"
            remedy = "Check `primaries`, if that is not meant."
        else:
            fault = (
                "are too bright or too saturated for the display, and are clipped "
                f"(the picture reaches {result.peak_nits:,.0f} cd/m²)"
            )
            remedy = "Lower `scale`, if that is not meant." if coding.transfer == "linear" else ""
        cause = f"{result.clipped_share:.2%} of its pixels {fault}."
        grave = result.clipped_share >= _CLIPPED_WARNING and not profile.tone_map
        problems.append((warning if grave else advice)(spec, cause, remedy, "display"))
    if result.peak_nits == 0:
        return [*problems, advice(spec, "It is all black.", "Check that this is meant.")]
    lit = nits[nits > 0] if nits.any() else np.array([result.peak_nits])
    highlight = float(np.percentile(lit, 99))
    if highlight > _DARK_HIGHLIGHT_NITS or np.minimum(lit, highlight).mean() > _DARK_MEAN_NITS:
        return problems
    if coding.transfer == "linear" and spec.settings.scale is None:
        typical = float(np.exp(np.log(np.maximum(lit, highlight / 1000)).mean()))
        result.suggested_scale = _round_down(min(MID_GREY_NITS / typical, profile.peak / highlight, 1e9))
        cause = f"It is nearly black (mostly {typical:.2g} cd/m²): its values may be relative, not cd/m²."
        remedy = f"Try scale = {result.suggested_scale:g}, the same for all versions of this source."
        problems.append(warning(spec, cause, remedy, "scale"))
    elif coding.bits == 16 and coding.layout != "yuv" and highlight < 0.6 and spec.settings.bits is None:
        remedy = "If it holds 10- or 12-bit codes in its low bits, set `bits`."
        problems.append(warning(spec, "It is nearly black.", remedy, "bits"))
    return problems


def _round_down(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    decade = 10.0 ** np.floor(np.log10(value))
    return float(decade * max(step for step in (1, 2, 5) if step * decade <= value * 1.001))
