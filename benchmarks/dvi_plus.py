"""DVI Plus beside the published iteration (Zerman, Valenzise and Dufaux), in one run.

    python benchmarks/dvi_plus.py PHOTO.exr [PHOTO.exr ...]

Each photograph is enlarged to fill the screen and shown at three exposures. Both signals go through the
same full-size model of the display. The error is the RMS difference of luminance in PU21 steps.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage

from labapp.display.backlight import LightField
from labapp.display.colour import Floats, max_rgb
from labapp.display.dvi_plus import solver_for
from labapp.display.encode import encode
from labapp.display.led_drive import block_maxima
from labapp.display.metrics import pu21_error
from labapp.display.profile import load_profile
from labapp.display.signal import Codes

PROFILE = load_profile("sim2-dvi-plus")
SOLVER = solver_for(PROFILE)
PANEL, (WIDTH, HEIGHT) = SOLVER.panel, SOLVER.resolution
QUARTER, FULL = LightField(PANEL, SOLVER.resolution, 4), LightField(PANEL, SOLVER.resolution, 1)
EXPOSURES_NITS = (200, 1000, 4000)  # of the brightest 0.1% of the picture
MAX_ROUNDS, SMALL_CHANGE = 100, 1e-3


def published(light: Floats) -> Codes:
    """The baseline, given the same care: float32, transforms planned ahead, the target at quarter size."""
    light = np.clip(light, 0, PROFILE.peak)
    lower = np.pad(block_maxima(max_rgb(light), 4), ((0, 1), (0, 1)), "edge")
    disc = np.hypot(*np.ogrid[-7:8, -7:8]) <= 30 / 4
    target = ndimage.gaussian_filter(ndimage.grey_dilation(lower, footprint=disc), 30 / 8, radius=8)
    upper = lower / PANEL.leakage
    target = np.maximum(target, ndimage.gaussian_filter(np.minimum(target, upper), 80 / 8, radius=20))
    wanted = target[QUARTER.nearest]
    drives = np.full(PANEL.led_count, 128.0)
    for _ in range(MAX_ROUNDS):
        last = drives
        drives = np.clip(drives * wanted / np.maximum(QUARTER.shine(drives)[QUARTER.nearest], 1e-6), 0, 255)
        if np.abs(drives - last).sum() < SMALL_CHANGE * drives.sum():
            break
    backlight = SOLVER.backlight(np.round(drives * min(1, SOLVER.max_code_sum / drives.sum())))
    behind = np.maximum(FULL.shine(backlight.codes)[:-1, :-1, None], 1e-6)
    passed = np.clip((light / behind - PANEL.leakage) / (1 - PANEL.leakage), 0, 1)
    lcd = 255 * passed ** (1 / np.array(PANEL.lcd_gamma, np.float32)) + 0.5
    return SOLVER.pack(lcd.astype(np.uint8), backlight)


def photograph(path: Path) -> Floats:
    """Filling the screen, with 1 at the brightest 0.1%."""
    from labapp.media.clip import open_clip
    from labapp.media.light import to_light
    from labapp.media.settings import MediaSettings
    from labapp.media.spec import ClipSpec

    light = to_light(next(iter(open_clip(ClipSpec((path,), MediaSettings())).frames()))[0], PROFILE)
    rows, columns = light.shape[:2]
    zoom = min(columns / WIDTH, rows / HEIGHT)
    left, top = max(0, (columns - zoom * WIDTH) / 2), max(0, (rows - zoom * HEIGHT) / 2)
    box = (left, top, columns - left, rows - top)
    planes = [Image.fromarray(np.array(light[..., c])) for c in range(3)]
    light = np.stack([plane.resize((WIDTH, HEIGHT), Image.Resampling.BICUBIC, box) for plane in planes], -1)
    return np.maximum(light / float(np.percentile(max_rgb(light), 99.9)), 0)


def score(method: Callable[[Floats], Codes], light: Floats) -> tuple[float, float, float]:
    """Error, the best of three CPU times in ms, and watts."""
    times_ms = []
    for _ in range(3):
        start = time.process_time()
        codes = method(light)
        times_ms.append(1000 * (time.process_time() - start))
    # The first two rows carry the LED codes, not the picture.
    error = pu21_error(SOLVER.emitted(codes)[2:], np.minimum(light, PROFILE.peak)[2:])
    return error, min(times_ms), SOLVER.watts(SOLVER.led_codes(codes))


def main(paths: list[Path]) -> None:
    print("| Picture | cd/m² | Error | Published | ms | Published | W | Published |\n|---" + "|--:" * 7 + "|")
    rows = []
    for path in paths:
        picture = photograph(path)
        for nits in EXPOSURES_NITS:
            ours = score(lambda light: encode(light, PROFILE), picture * nits)
            rows.append(np.ravel([ours, score(published, picture * nits)], "F"))
            print(_line(f"{path.stem} | {nits}", rows[-1]), flush=True)
    means = np.mean(rows, axis=0)
    print(_line("Mean |", means))
    wins = sum(row[0] <= row[1] for row in rows)
    print(f"\nNo higher an error in {wins} of {len(rows)}, at {means[3] / means[2]:.1f} times the speed.")


def _line(label: str, figures: Floats) -> str:
    return "| {} | {:.2f} | {:.2f} | {:.0f} | {:.0f} | {:.0f} | {:.0f} |".format(label, *figures)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main([Path(name) for name in sys.argv[1:]])
