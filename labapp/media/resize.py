"""Scaling in linear light."""

from dataclasses import replace

import numpy as np
from PIL import Image

from labapp.display import hlg, pq
from labapp.media.frame import Frame
from labapp.media.light import signal_conversion, to_signal


def resize(frame: Frame, width: int, height: int) -> Frame:
    """SDR and HLG are coded again afterwards, because their light depends on the display."""
    coding = frame.coding
    values = to_signal(frame, signal_conversion(coding))
    if coding.transfer != "linear":
        values = np.clip(values, 0, 1)
    if coding.transfer == "sdr":
        values = resample(values**coding.sdr_gamma, width, height) ** (1 / coding.sdr_gamma)
    elif coding.transfer == "hlg":
        values = hlg.oetf(resample(hlg.inverse_oetf(values), width, height))
    elif coding.transfer == "pq":
        values = pq.inverse_eotf(resample(pq.eotf(values), width, height))
    else:
        values = resample(values, width, height)
    plain = replace(coding, subsampling=(1, 1), chroma_origin=(0.0, 0.0), range="full")
    return Frame((values,), replace(plain, layout="packed", bits=0, step=1.0, scale=1.0))


def resample(light: np.ndarray, width: int, height: int) -> np.ndarray:
    """A triangle filter, widened when shrinking. Sharper ones draw black rings round HDR highlights."""
    channels = (Image.fromarray(np.ascontiguousarray(light[..., n], np.float32)) for n in range(3))
    return np.stack(
        [np.asarray(one.resize((width, height), Image.Resampling.BILINEAR)) for one in channels], -1
    )
