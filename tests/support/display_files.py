"""Small .ti3, .cube and display JSON files."""

import itertools
import json

import numpy as np

from tests.support.photometers import faulty_sdr


def ti3_text(signals=None):
    """Readings of `faulty_sdr`, followed by the calibration table that ArgyllCMS appends."""
    if signals is None:
        signals = [*np.linspace(0, 1, 17)[:, None] * np.ones(3), *np.eye(3), (1, 1, 1), (0.8, 0.5, 0.3)]
    white = faulty_sdr((1, 1, 1))
    rows = [
        f"{n} " + " ".join(f"{100 * v:.5f}" for v in (*signal, *faulty_sdr(signal) / white[1]))
        for n, signal in enumerate(signals, 1)
    ]
    return "\n".join([
        "CTI3", "", 'DESCRIPTOR "Run #1"', 'CREATED "Tue Mar  4 10:20:30 2025"', 'DEVICE_CLASS "DISPLAY"',
        'TARGET_INSTRUMENT "Probe"', 'LUMINANCE_XYZ_CDM2 "{:.5f} {:.5f} {:.5f}"'.format(*white),
        'NORMALIZED_TO_Y_100 "YES"', "NUMBER_OF_FIELDS 7", "BEGIN_DATA_FORMAT",
        "SAMPLE_ID RGB_R RGB_G RGB_B XYZ_X XYZ_Y XYZ_Z", "END_DATA_FORMAT", f"NUMBER_OF_SETS {len(rows)}",
        "BEGIN_DATA", *rows, "END_DATA", "CAL", "BEGIN_DATA_FORMAT", "RGB_I RGB_R RGB_G RGB_B",
        "END_DATA_FORMAT", "BEGIN_DATA", "0 0 0 0", "1 1 1 1", "END_DATA", "",
    ])  # fmt: skip


def warp(rgb):
    red, green, blue = np.moveaxis(np.asarray(rgb, float), -1, 0)
    return np.stack([0.9 * red + 0.1 * green, 0.95 * green**1.2, 0.8 * blue + 0.1 * red * green], -1)


def cube_text(size=5, head=""):
    grid = [corner[::-1] for corner in itertools.product(np.linspace(0, 1, size), repeat=3)]
    rows = ["{:.6f} {:.6f} {:.6f}".format(*row) for row in warp(grid)]
    return "\n".join(["# a comment", 'TITLE "Warp"', f"LUT_3D_SIZE {size}", head, *rows, ""])


def displays_json():
    lab = {"name": "Écran", "resolution": [3840, 2160], "viewing_distance_meters": 0.7472}
    lab |= {"diagonal_size_inches": 30, "max_luminance": 200, "contrast": 1000, "E_ambient": 250}
    hdr = {"colorspace": "BT.2020-PQ", "max_luminance": 1500, "min_luminance": 0.01}
    return json.dumps({"lab": lab, "hdr": hdr}, indent=2, ensure_ascii=False)
