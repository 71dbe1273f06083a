"""The photometers that labapp can read, by name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from labapp.common.problems import refusal, suggest
from labapp.instruments.meter import Photometer
from labapp.instruments.minolta import Cs100, Cs2000, Ls100
from labapp.instruments.photo_research import Pr655
from labapp.instruments.serial_meter import serial_ports
from labapp.instruments.spotread import Spotread
from labapp.instruments.typed import TypedMeter


@dataclass(frozen=True)
class Model:
    title: str
    time_limit_s: float = 0.0  # for one reading of black, the slowest
    serial_driver: Callable[[str, str, float], Photometer] | None = None


INSTRUMENTS = {
    "typed": Model("Any photometer, with readings typed by hand"),
    "spotread": Model("ArgyllCMS spotread (i1Display, Klein, JETI and others)", 60),
    "ls-100": Model("Konica Minolta LS-100", 15, Ls100),
    "cs-100a": Model("Konica Minolta CS-100A", 15, Cs100),
    "cs-2000": Model("Konica Minolta CS-2000", 300, Cs2000),
    "pr-655": Model("Photo Research PR-655", 120, Pr655),
    "pr-670": Model("Photo Research PR-670", 120, Pr655),
}


def make_photometer(
    name: str,
    ask: Callable[[str, str], str],
    port: str | None = None,
    time_limit_s: float | None = None,
    spotread: str = "spotread",
    spotread_options: Sequence[str] = (),
) -> Photometer:
    """Not yet opened. `ask` is for typed readings; for spotread, `port` is ArgyllCMS's number."""
    key = {key.replace("-", ""): key for key in INSTRUMENTS}.get(name.strip().casefold().replace("-", ""))
    if key is None:
        raise refusal("--instrument", f"'{name}' is not a known instrument.", suggest(name, INSTRUMENTS))
    model = INSTRUMENTS[key]
    limit_s = time_limit_s or model.time_limit_s
    if key == "spotread":
        return Spotread(spotread, [*(["-c", port] if port else []), *spotread_options], limit_s)
    if model.serial_driver is None:
        return TypedMeter(ask)
    if not port:
        ports = ", ".join(serial_ports()) or "none; plug it in"
        raise refusal("--port", f"The {model.title} needs a serial port.", f"Ports here: {ports}.")
    return model.serial_driver(model.title, port, limit_s)
