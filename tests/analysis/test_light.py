import numpy as np
import pytest

from labapp.analysis.comparing import light
from tests.support.media import grey_exr, numbered_clip
from tests.support.votes import table


def pu21(nits):
    """The banding and glare fit of Mantiuk and Azimi, 2021."""
    p = (0.353487901, 0.3734658629, 8.277049286e-05, 0.9062562627, 0.09150303166, 0.9099517204, 596.3148142)
    return p[6] * (((p[0] + p[1] * nits ** p[3]) / (1 + p[2] * nits ** p[3])) ** p[4] - p[5])


def test_si_and_ti_of_an_edge():
    edge = np.zeros((10, 12))
    edge[:, 6:] = 10
    assert light.spatial_information(edge) == pytest.approx(40 * np.sqrt(0.2 * 0.8))  # 2 of 10 columns
    assert light.temporal_information(edge, np.zeros_like(edge)) == 5


def test_range_and_key_ignore_the_extreme_hundredths():
    luminance = np.concatenate([[0] * 10, np.geomspace(0.1, 1000, 980), [1e6] * 10])
    assert light.range_and_key(luminance) == pytest.approx((4, 0.5))
    assert light.range_and_key(np.full((4, 4), 7.0)) == (0, 0.5)


def test_ssim_equals_the_definition_window_by_window():
    a, b = np.random.default_rng(0).uniform(5, 500, (2, 6, 7))
    x, y = (
        np.lib.stride_tricks.sliding_window_view(np.pad(pu21(own), 5, "edge"), (11, 11)) for own in (a, b)
    )
    bell = np.exp(-(np.arange(-5, 6) ** 2) / 4.5)

    def mean(values):
        return (values * np.outer(bell, bell)).sum((2, 3), keepdims=True) / bell.sum() ** 2

    dx, dy = x - mean(x), y - mean(y)
    brightness = (2 * mean(x) * mean(y) + 2.56**2) / (mean(x) ** 2 + mean(y) ** 2 + 2.56**2)
    structure = (2 * mean(dx * dy) + 7.68**2) / (mean(dx**2) + mean(dy**2) + 7.68**2)
    assert light.pu21_ssim(a, b) == pytest.approx(np.mean(brightness * structure), abs=1e-5)


def test_metrics_are_taken_on_the_light_that_the_display_gives(cli, tmp_path):
    for name, nits in (("ref", 1000), ("dim", 100), ("clipped", 4000)):
        grey_exr(tmp_path / f"{name}.exr", nits)
    numbered_clip(tmp_path / "clip.mkv", count=3)
    rows = "".join(f"a,{name},{name}.exr\n" for name in ("ref", "dim", "clipped"))
    (tmp_path / "stimuli.csv").write_text(f"source,condition,file\n{rows}a,clip,clip.mkv")
    keys = 'name = "x"\nprotocol = "acr"\ndisplay = "pq-1000"\nstimuli = "stimuli.csv"'
    (tmp_path / "experiment.toml").write_text(keys)
    status, out, error = cli("compare", "measures", tmp_path)
    found = table(out).set_index("condition")
    assert status == 0 and "differs from its reference" in error
    assert float(found["pu21_psnr"]["dim"]) == pytest.approx(
        20 * np.log10(256 / (pu21(1000) - pu21(100))), abs=0.05
    )
    assert (found["pu21_psnr"]["clipped"], found["pu21_psnr"]["clip"]) == ("100", "")
    assert float(found["ti"]["clip"]) == pytest.approx(0, abs=1e-3)
    assert cli("compare", "measures", tmp_path, "-o", tmp_path / "stimuli.csv")[0] == 2
