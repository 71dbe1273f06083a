"""A display with hidden faults, and instruments that read it over a pseudo-terminal."""

import os
import select
import sys
import threading

import numpy as np
import pytest

BT709 = [(0.64, 0.33), (0.30, 0.60), (0.15, 0.06)]
BT2020 = [(0.708, 0.292), (0.170, 0.797), (0.131, 0.046)]
D65 = (0.3127, 0.3290)


def matrix(corners, white):
    columns = np.array([[x / y, 1, (1 - x - y) / y] for x, y in [*corners, white]]).T
    return columns[:, :3] * np.linalg.solve(columns[:, :3], columns[:, 3])


def pq_nits(signal):
    root = np.asarray(signal, float) ** (32 / 2523)
    return 1e4 * (np.maximum(root - 107 / 128, 0) / (2413 / 128 - 2392 / 128 * root)) ** (8192 / 1305)


def faulty_sdr(signal):
    """Too bright, too blue, wider than BT.709, and with a wrong gamma in each channel."""
    drives = 180 * np.asarray(signal, float) ** [2.45, 2.6, 2.35] + 0.15
    return matrix([(0.66, 0.325), (0.285, 0.64), (0.148, 0.055)], (0.295, 0.315)) @ drives


def faulty_pq(signal):
    """Too contrasty, too warm, and clipping hard at 850 cd/m²."""
    drives = np.minimum(90 * (pq_nits(signal) / 100) ** np.array([1.08, 1.1, 1.05]), 850) + 0.01
    return matrix(BT2020, (0.322, 0.337)) @ drives


class Noisy:
    """A probe with 0.3% of noise in level, and a little in colour and about black."""

    def __init__(self, seed=1):
        self.random = np.random.default_rng(seed)

    def __call__(self, xyz):
        gain = 1 + self.random.normal(0, 0.003) + self.random.normal(0, 0.0005, 3)
        return np.maximum(xyz * gain + self.random.normal(0, 0.0003, 3), 1e-5)


class PtyInstrument:
    """Speaks as `model` does, of the XYZ that `look()` returns.

    From reading number `fails_at` on, it does what `fault` says: hang, unplug, over-range, dark or garble.
    """

    def __init__(self, model, look, fault=None, fails_at=1, english=False):
        if sys.platform == "win32":
            pytest.skip("needs a pseudo-terminal")
        import tty

        self.model, self.look, self.fault, self.fails_at = model, look, fault, fails_at
        self.english, self.remote = english, False
        self.readings, self.heard = 0, []
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        self.port = os.ttyname(self._slave)
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def _serve(self):
        text = ""
        while not self._stop.is_set():
            if select.select([self._master], [], [], 0.02)[0]:
                text += os.read(self._master, 1).decode()
            end = "\r" if self.model.startswith("pr") else "\r\n"
            if text.endswith(end) or (end == "\r" and text in ("PHOTO", "Q")):
                self.heard.append(text.strip())
                if reply := self._answer(text.strip()):
                    os.write(self._master, f"{reply}\r\n".encode("latin-1"))
                text = ""
        os.close(self._master)

    def _answer(self, command):
        if command in ("MES", "MEAS,1", "M2"):
            self.readings += 1
            if self.fault and self.readings >= self.fails_at:
                return self._failure()
            self._xyz = self.look()
        if self.model.startswith("pr"):
            return self._photo_research(command)
        return self._cs_2000(command) if self.model == "cs-2000" else self._hand_held(command)

    def _failure(self):
        if self.fault == "unplug":
            self._stop.set()
        status = {"over-range": ("ER10", "-0002"), "dark": ("OK13,  0.00, .3000, .3000", "-0008,0,0,0,0")}
        status["garble"] = ("OK00,\xfe\x03?", "\xfe\x03?")
        return status.get(self.fault, ("", ""))[self.model.startswith("pr")]

    def _hand_held(self, command):
        if command != "MES":
            return "OK00" if command == "MDS,04" else "ER00"
        nits, (x, y, _) = self._xyz[1], self._xyz / self._xyz.sum()
        if self.model == "ls-100":
            return f"OK00,CcPM {nits:7.4g}"
        return f"OK00, {nits:6.4g}, {x:.4f}, {y:.4f}".replace(" 0.", " .")

    def _cs_2000(self, command):
        if command.startswith("RMTS"):
            self.remote = command == "RMTS,1"
            return "OK00"
        if self.remote and command == "MEDR,2,0,01":
            return "OK00,{:.4e},{:.4e},{:.4e}".format(*self._xyz)
        return "OK00,001\r\nOK00" if self.remote and command == "MEAS,1" else "ER00"

    def _photo_research(self, command):
        was_remote, self.remote = self.remote, command == "PHOTO" or (self.remote and command != "Q")
        if not (was_remote and self.remote) or command == "PHOTO":
            return "REMOTE MODE" if self.remote and not was_remote else ""
        if command == "SU1":
            self.english = self.english == "stuck"
            return "0000"
        if command == "D601":
            return f"00000,0,-1,-1,-1,0,{0 if self.english else 1},0,0,0,1,2,0,0,0,60.00"
        return "00000,0,{:.3e},{:.3e},{:.3e}".format(*self._xyz / (3.426 if self.english else 1))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join()
        os.close(self._slave)


def fake_spotread(folder, output, then="pass"):
    """A stand-in program that prints `output`, runs `then`, and notes its pid and arguments."""
    if sys.platform == "win32":
        pytest.skip("needs a script that runs as a program")
    program = folder / "stand-in"
    program.write_text(
        f"#!{sys.executable} -S\nimport os, sys, time\n"
        f"open({str(folder / 'called')!r}, 'w').write(' '.join([str(os.getpid()), *sys.argv[1:]]))\n"
        f"print({output!r}, end='', flush=True)\n{then}\n"
    )
    program.chmod(0o755)
    return str(program)
