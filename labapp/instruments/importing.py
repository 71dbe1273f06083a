"""Profiles from other programs' files."""

from pathlib import Path

from labapp.common.problems import Problem, refusal
from labapp.display.profile import DisplayProfile, pinned
from labapp.display.ti3 import read_ti3
from labapp.display.vdp_json import read_vdp_display
from labapp.instruments.fit import fit_profile


def import_profile(
    file: Path,
    base: DisplayProfile | None,
    notices: list[Problem],
    key: str | None = None,
    white_nits: float | None = None,
) -> DisplayProfile:
    """A .ti3 or .cube adds to `base`. A .json stands alone, and `key` names one of its displays."""
    kind = file.suffix.casefold()
    if kind == ".json":
        return read_vdp_display(file, key, notices)
    if kind not in (".ti3", ".cube"):
        raise refusal(file, "This kind of file cannot be imported.", "Give a .ti3, .cube or .json file.")
    if base is None:
        raise refusal(file, "The file does not say which signal it is for.", "Add --display sdr, or another.")
    if kind == ".cube":
        if base.response:
            cause = "The profile's [response] was measured without this LUT, and both will be applied."
            notices.append(Problem(str(file), cause, "Calibrate again, from the new profile.", "warning"))
        return pinned(base.changed(str(file), lut=file.name, lut_sha256=None), "lut", file)
    if base.signal not in ("sdr", "pq", "hlg"):
        raise refusal(file, f"Other programs cannot send {base.signal}.", "Measure it with labapp calibrate.")
    if base.lut:
        cause = "The other program sent its patches past the profile's LUT, so that is left out."
        notices.append(Problem(str(file), cause, severity="advice"))
    base = base.changed(lut=None, lut_sha256=None)
    return fit_profile(base, read_ti3(file, white_nits, notices), str(file), notices)
