"""The Debian and Ubuntu packages that labapp needs, and installing those that are missing."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys

OPENGL = ["libgl1", "libegl1", "libglu1-mesa", "libgl1-mesa-dri", "libglx-mesa0"]
X11 = [
    "libx11-6",
    "libx11-xcb1",
    "libxext6",
    "libxi6",
    "libxinerama1",
    "libxrandr2",
    "libxrender1",
    "libxss1",
]
QT = [
    "fonts-dejavu-core",
    "libdbus-1-3",
    "libfontconfig1",
    "libglib2.0-0",
    "libxcb-cursor0",
    "libxcb-icccm4",
    "libxcb-image0",
    "libxcb-keysyms1",
    "libxcb-randr0",
    "libxcb-render-util0",
    "libxcb-shape0",
    "libxcb-shm0",
    "libxcb-sync1",
    "libxcb-xfixes0",
    "libxcb-xinerama0",
    "libxcb-xkb1",
    "libxkbcommon-x11-0",
]
SOUND = ["libopenal1"]
TO_RUN = [*OPENGL, *X11, *QT, *SOUND]
VIRTUAL_SCREEN = ["xvfb"]
TO_TEST = [
    *VIRTUAL_SCREEN,
    "fonts-noto-cjk",
    "fonts-noto-core",
    "openbox",
    "x11-apps",
    "x11-utils",
    "x11-xserver-utils",
    "xdotool",
]


def browser() -> list[str]:
    """Chromium and its driver, unless a driver is here already. Ubuntu has its own name for them."""
    if shutil.which("chromedriver") or not shutil.which("apt-get"):
        return []
    import platform

    system = platform.freedesktop_os_release()
    ubuntu = "ubuntu" in f"{system.get('ID')} {system.get('ID_LIKE')}"
    return ["chromium-chromedriver"] if ubuntu else ["chromium", "chromium-driver"]


def present(listing: str) -> set[str]:
    """The names that installed packages go by: newer releases offer libglib2.0-0 as libglib2.0-0t64."""
    names = set()
    for line in listing.splitlines():
        state, _, offered = line.partition(";")
        if state == "installed":
            names.update(name.split()[0] for name in offered.split(",") if name.strip())
    return names


def install_missing(wanted: list[str]) -> None:
    if not (sys.platform == "linux" and shutil.which("apt-get") and shutil.which("dpkg-query")):
        return
    query = ["dpkg-query", "--show", "--showformat=${db:Status-Status};${Package},${Provides}\\n"]
    missing = sorted(set(wanted) - present(subprocess.check_output(query, text=True)))
    if not missing:
        return
    print(f"These system packages are missing, and will be installed with apt-get: {' '.join(missing)}")
    by_hand = f"Have an administrator run: apt-get install {' '.join(missing)}"
    sudo = [] if os.geteuid() == 0 else ["sudo"]
    if sudo and not shutil.which("sudo"):
        sys.exit(f"That needs root, and there is no sudo here. {by_hand}")
    apt = [*sudo, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", "-o", "DPkg::Lock::Timeout=300"]
    sys.stdout.flush()
    subprocess.call([*apt, "update"])  # one broken source of the machine's own need not stop the rest
    if subprocess.call([*apt, "install", "--yes", "--no-install-recommends", *missing]):
        sys.exit(f"They could not be installed. {by_hand}")
