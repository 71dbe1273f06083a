"""One picture's signal, and the light that it would give, written to files."""

from dataclasses import replace
from pathlib import Path

from labapp.common.problems import InputError, Problem, refusal
from labapp.display.profile import DisplayProfile
from labapp.display.stereo import view_size
from labapp.media.clip import probe, read_frame
from labapp.media.inspect import inspect
from labapp.media.limits import check_size
from labapp.media.settings import MediaSettings
from labapp.media.spec import ClipSpec
from labapp.media.write import write_exr, write_png
from labapp.stage import reference
from labapp.stage.layers import centred
from labapp.stage.views import check_fits, unseen_views


def with_raw_size(spec: ClipSpec, size: tuple[int, int] | None) -> ClipSpec:
    """`--size` is also the [media] key of that name, for a raw file that has no other word on its size."""
    if size and not spec.settings.size and spec.files[0].suffix.casefold() == ".yuv":
        try:
            probe(spec)
        except InputError:
            return replace(
                spec, settings=spec.settings.overridden(MediaSettings(size=f"{size[0]}x{size[1]}"))
            )
    return spec


def _own_size(profile: DisplayProfile, width: int, height: int) -> tuple[int, int]:
    """The least screen that holds the picture."""
    grow = (lambda side: side * 2) if profile.stereo_size == "full" else (lambda side: side + side % 2)
    return (
        grow(width) if profile.stereo == "side-by-side" else width,
        grow(height) if profile.stereo == "top-bottom" else height,
    )


def _check_names(spec: ClipSpec, profile: DisplayProfile, output: Path, emitted: Path | None) -> None:
    signal_suffix = ".exr" if profile.signal == "scrgb" else ".png"
    for path, suffix in ((output, signal_suffix), (emitted, ".exr")):
        if path and path.suffix.casefold() != suffix:
            raise refusal(path, f"This is written as {suffix[1:].upper()}.", f"End its name with {suffix}.")
        if path and path.exists() and any(file.exists() and path.samefile(file) for file in spec.files):
            raise refusal(path, "This would overwrite the stimulus.", "Choose another name.")
    if emitted and emitted.resolve() == output.resolve():
        raise refusal(output, "The signal and the emitted light have one name.", "Choose another.")


def render(
    spec: ClipSpec,
    profile: DisplayProfile,
    output: Path,
    size: tuple[int, int] | None = None,
    frame: int = 0,
    emitted: Path | None = None,
) -> list[Problem]:
    """Gives what the user should know of the picture."""
    _check_names(spec, profile, output, emitted)
    info = probe(spec)
    size = size or profile.resolution or _own_size(profile, info.width, info.height)
    check_size("--size", *size)
    if profile.dual_modulation and size != profile.resolution:
        raise refusal(
            "--size", "This display's LEDs are addressed within its whole frame.", "Leave --size out."
        )
    check_fits(spec, [info], 0, view_size(profile, size), profile)
    problems = inspect(spec, profile).problems + unseen_views(spec, info, profile)
    codes = reference.signal([centred(read_frame(spec, frame), view_size(profile, size))], 0.0, size, profile)
    if profile.signal == "scrgb":
        write_exr(output, codes, profile.primaries)
    else:
        tagged = profile.signal in ("pq", "hlg") and profile.primaries in ("bt709", "p3", "bt2020")
        tags = (profile.signal, str(profile.primaries), profile.range == "full") if tagged else ()
        write_png(output, codes, profile.bits, *tags)
    if emitted:
        from labapp.display import emit

        write_exr(emitted, emit.emitted(codes, profile), profile.primaries)
    return problems
