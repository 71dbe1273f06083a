"""What a profile means: its range of light and its colours, drawn and in words."""

import math

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QLinearGradient, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from labapp.display.colour import Primaries, chromaticities
from labapp.display.profile import DisplayProfile
from labapp.shell.display.emission import nits_text
from labapp.shell.theme import colours

_SIGNALS = {
    "sdr": "SDR",
    "pq": "PQ (SMPTE ST 2084)",
    "hlg": "HLG (BT.2100)",
    "scrgb": "scRGB, linear half floats",
    "sim2-hdr": "SIM2 HDR mode",
    "sim2-dvi-plus": "SIM2 DVI Plus",
}
_DECADES = -3, 4
_CORNERS = ("#e5484d", "#30a46c", "#3e63dd")


def primaries_name(primaries: Primaries) -> str:
    return primaries.upper().replace("BT", "BT.") if isinstance(primaries, str) else "own primaries"


def profile_in_words(profile: DisplayProfile) -> str:
    signal = _SIGNALS.get(profile.signal, profile.signal)
    parts = [
        f"{signal}, gamma {profile.gamma:g}" if profile.signal == "sdr" else signal,
        f"{profile.bits} bits{', limited range' * (profile.range == 'limited')}",
        primaries_name(profile.primaries)
        + (f" on a {primaries_name(profile.gamut)} panel" if profile.gamut else ""),
        "{}×{}".format(*profile.resolution) if profile.resolution else "",
        f"{profile.refresh_hz:g} Hz" if profile.refresh_hz else "",
        f"{profile.diagonal_inches:.3g} inches" if profile.diagonal_inches else "",
        f"3D: {profile.stereo}, {profile.views} views" if profile.views > 1 else "",
        f"{profile.dual_modulation.led_count:,} LEDs" if profile.dual_modulation else "",
        "corrected by measurements" if profile.response else "",
        "with a LUT" if profile.lut else "",
        "tone-mapped" if profile.tone_map else "",
    ]
    return "  ·  ".join(filter(None, parts))


class ProfilePicture(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.profile: DisplayProfile | None = None
        self.setFixedHeight(92)

    def show_profile(self, profile: DisplayProfile | None) -> None:
        self.profile = profile
        self.setAccessibleName(_range_text(profile) if profile else "")
        self.setVisible(profile is not None)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.profile:
            with QPainter(self) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                side = self.height()
                _paint_range(painter, QRectF(14, 42, self.width() - side - 56, 14), self.profile)
                _paint_gamut(painter, QRectF(self.width() - side, 3, side - 4, side - 8), self.profile)


def _range_text(profile: DisplayProfile) -> str:
    stops = f", {math.log2(profile.peak / profile.black):.0f} stops" if profile.black else ""
    return f"{nits_text(profile.black)} to {nits_text(profile.peak)} cd/m²{stops}"


def _paint_range(painter: QPainter, bar: QRectF, profile: DisplayProfile) -> None:
    c, (low, high) = colours(), _DECADES

    def x_of(nits: float) -> float:
        decade = min(max(math.log10(max(nits, 1e-9)), low), high)
        return bar.left() + bar.width() * (decade - low) / (high - low)

    ramp = QLinearGradient(bar.topLeft(), bar.topRight())
    for share, colour in ((0, "#05060a"), (0.45, "#33507f"), (0.8, "#f0a860"), (1, "#fff6dc")):
        ramp.setColorAt(share, QColor(colour))
    painter.fillRect(bar.adjusted(0, 5, 0, -5), QColor(c.line))
    painter.setPen(QColor(c.muted))
    painter.setBrush(ramp)
    span = QRectF(QPointF(x_of(profile.black), bar.top()), QPointF(x_of(profile.peak), bar.bottom()))
    painter.drawRoundedRect(span, 4, 4)
    font = painter.font()
    font.setPixelSize(11)
    painter.setFont(font)
    for decade in range(low, high + 1):
        box = QRectF(x_of(10.0**decade) - 30, bar.bottom() + 3, 60, 16)
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, nits_text(10.0**decade))
    font.setPixelSize(15)
    painter.setFont(font)
    painter.setPen(QColor(c.text))
    painter.drawText(QPointF(0, bar.top() - 14), _range_text(profile))


def _paint_gamut(painter: QPainter, box: QRectF, profile: DisplayProfile) -> None:
    """The panel's triangle in xy, between those of BT.2020 and BT.709."""

    def triangle(primaries: Primaries) -> list[QPointF]:
        corners = chromaticities(primaries)[:3]
        return [
            QPointF(box.left() + (x - 0.1) / 0.65 * box.width(), box.bottom() - y / 0.8 * box.height())
            for x, y in corners
        ]

    c, panel = colours(), triangle(profile.panel_primaries)
    painter.setPen(QPen(QColor(c.accent), 1.5))
    painter.setBrush(QColor(c.tint))
    painter.drawPolygon(QPolygonF(panel))
    painter.setPen(QPen(QColor(c.muted), 1, Qt.PenStyle.DotLine))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for name in ("bt2020", "bt709"):
        painter.drawPolygon(QPolygonF(triangle(name)))
    painter.setPen(Qt.PenStyle.NoPen)
    for corner, colour in zip(panel, _CORNERS, strict=True):
        painter.setBrush(QColor(colour))
        painter.drawEllipse(corner, 3, 3)
