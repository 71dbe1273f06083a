"""One seat during a session: whether it has voted, its QR code, and a place to enter its vote."""

from functools import partial

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QImage, QPixmap
from PySide6.QtWidgets import QLineEdit

from labapp.session.scene import Entry
from labapp.shell.run.follower import Json
from labapp.shell.run.seating import DEVICE_NAMES
from labapp.shell.run.typed import allowed, as_typed, entry_from, heading, read_answer
from labapp.shell.widgets.layout import Card, boxed, button, clear, column, named, row
from labapp.shell.widgets.text import ElidedLabel, Label, no_mnemonic, set_role

_QR_SIDE = 170


def qr_picture(url: str, ratio: float) -> QPixmap:
    """Black on white in both themes, with whole device pixels a module, as cameras want it."""
    from labapp.remote.qr import qr_code

    dark = qr_code(url)
    zoom = max(3, int(_QR_SIDE * ratio) // len(dark))
    grey = np.where(dark, 0, 255).astype(np.uint8).repeat(zoom, 0).repeat(zoom, 1)
    picture = QPixmap.fromImage(
        QImage(grey.data, len(grey), len(grey), len(grey), QImage.Format.Format_Grayscale8)
    )
    picture.setDevicePixelRatio(ratio)
    return picture


class SeatPanel(Card):
    voted = Signal(int, list)  # the screen's serial, and a value an entry

    def __init__(self, seat: Json) -> None:
        super().__init__()
        self.standing, self._device = Label(), Label(role="muted", wrap=True)
        self.qr, self.link = Label(), Label(role="muted", wrap=True)
        self.link.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.link.setMinimumWidth(60)
        self._joining = boxed(row(self.qr, (self.link, 1), spacing=14))
        self.by_hand = button("Enter the vote", self._take_over, "link", "For a subject who cannot")
        self._entry = column(spacing=6)
        self.fields: list[QLineEdit] = []
        self._entries: list[Entry] = []
        self._operated = seat["device"] == "operator"
        self._serial: int | None = None  # of the screen that the fields answer
        self._state: Json = {}
        self._url = None
        title = row((ElidedLabel(seat["subject"], "heading"), 1), self.standing)
        policy = self.by_hand.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.by_hand.setSizePolicy(policy)
        self.body.addLayout(
            column(title, row((self._device, 1), self.by_hand), self._joining, self._entry, spacing=4)
        )
        self.body.addStretch()

    def show_seat(self, seat: Json, state: Json) -> None:
        self._state, voting, tablet = state, bool(state["entries"]), seat["device"] == "tablet"
        name = DEVICE_NAMES.get(seat["device"], seat["device"].capitalize())
        self._device.setText(seat.get("keys") or name)
        if tablet and not seat["connected"]:
            standing = "Not connected", "error"
        elif voting and seat["device"] != "paper":
            standing = ("Yet to vote", "warning") if seat["waiting"] else ("Voted", "ok")
        else:
            standing = "Connected" * tablet, "muted"
        self.standing.setText(standing[0])
        set_role(self.standing, standing[1])
        if seat["url"] and seat["url"] != self._url:
            self._url = seat["url"]
            self.qr.setPixmap(qr_picture(seat["url"], self.devicePixelRatioF()))
            local = "//127.0.0.1" in seat["url"] or "//localhost" in seat["url"]
            reach = (
                "Only this machine can open it: the network switch is off." if local else "Scan it, or type:"
            )
            self.link.setText(f"{reach}\n\n{seat['url']}")
        self._joining.setVisible(bool(seat["url"]) and not seat["connected"])
        open_to_vote = voting and seat["waiting"] and seat["device"] not in ("paper", "simulated")
        if self._serial is not None and (self._serial != state["serial"] or not open_to_vote):
            self._serial, self.fields = None, []  # what was typed must never reach another trial
            clear(self._entry)
        if open_to_vote and self._operated and self._serial is None:
            self._offer()
        self.by_hand.setVisible(open_to_vote and self._serial is None)

    def _take_over(self) -> None:
        self._offer()
        self.by_hand.hide()
        self.fields[0].setFocus()

    def _offer(self) -> None:
        self._serial, self._entries = self._state["serial"], [entry_from(e) for e in self._state["entries"]]
        for entry in self._entries:
            field = named(QLineEdit(placeholderText=allowed(entry)), heading(entry), 110)
            field.returnPressed.connect(self.submit)
            self.fields.append(field)
            grades = (
                zip(entry.scale.grades, entry.scale.labels, strict=False)
                if entry.scale.kind == "category"
                else ()
            )
            offered = entry.options or [(as_typed(grade), label) for grade, label in grades][::-1]
            picks = [
                button(no_mnemonic(value.upper()), partial(field.setText, value), hint=label)
                for value, label in offered
            ]
            for pick in picks:
                pick.setFocusPolicy(Qt.FocusPolicy.NoFocus)
                pick.setStyleSheet("padding: 3px 0; min-width: 26px;")
            question = f"{entry.position.upper()}: {entry.text}" if entry.position else entry.text
            self._entry.addWidget(Label(question or entry.question, wrap=True))
            self._entry.addLayout(row(field, *picks, None, spacing=4))
        self._refusal = Label(role="error", wrap=True)
        self._entry.addLayout(row((self._refusal, 1), button("Confirm", self.submit)))

    def submit(self) -> None:
        values = [
            read_answer(entry, field.text()) for entry, field in zip(self._entries, self.fields, strict=True)
        ]
        if None not in values:
            self.voted.emit(self._serial, values)
            return
        at = values.index(None)
        self._refusal.setText(f"Type {allowed(self._entries[at])}." * bool(self.fields[at].text()))
        self.fields[at].setFocus()
        self.fields[at].selectAll()
