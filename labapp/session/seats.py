"""Who sits where, and what they vote with."""

from dataclasses import dataclass

DEVICES = ("keyboard", "keys", "controller", "tablet", "operator", "paper")


@dataclass(frozen=True)
class Seat:
    subject: str
    # keyboard: all keys and the mouse, for a subject alone. keys: one group of keys or a keypad.
    device: str = "keyboard"
    unit: int = 0  # which key group or controller, from 0
