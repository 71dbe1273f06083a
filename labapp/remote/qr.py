"""The QR code by which a tablet joins."""

import numpy as np
import segno
from numpy.typing import NDArray


def qr_code(url: str) -> NDArray[np.bool_]:
    """One element a module, True where dark, with the light margin that readers need."""
    return np.array(list(segno.make_qr(url, error="m").matrix_iter(border=4)), dtype=bool)
