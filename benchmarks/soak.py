"""Memory, handles and textures through a simulated session whose plan takes two hours.

python -m benchmarks.soak
"""

import os
import tempfile
import threading
from pathlib import Path
from unittest import mock

import psutil

from benchmarks.session import photographs
from tests.support.media import numbered_clip
from tests.support.screen import VirtualScreen

_TEXTURE_NAMES = 20_000


def soak(path: Path) -> None:
    from labapp.design.load import load_experiment
    from labapp.design.summary import summarise
    from labapp.session.seats import assign_seats
    from labapp.stage.running.launch import Launch, run_session
    from labapp.stage.running.outside import Outside, Reach

    plan, process, peak_mb = summarise(load_experiment(path)), psutil.Process(), [0.0]

    def sample(_: Outside, event: str, **fields: object) -> None:
        peak_mb[0] = max(peak_mb[0], process.memory_info().rss / 1e6)
        if event == "vote" and fields["trial"] % (plan.tests // 6) == 0:
            from pyglet import gl

            textures = sum(gl.glIsTexture(name) for name in range(1, _TEXTURE_NAMES))
            minutes = plan.seconds / 60 * fields["trial"] / plan.tests
            counts = (
                fields["trial"],
                round(minutes),
                round(peak_mb[0]),
                process.num_fds(),
                threading.active_count(),
                textures,
            )
            print("|", " | ".join(map(str, counts)), "|", flush=True)
            peak_mb[0] = 0

    print("| Trial | Minute of the plan | Peak memory, MB | Open files | Threads | Textures |")
    print("| ---: " * 6 + "|")
    with mock.patch.object(Outside, "emit", sample):
        run_session(Launch(path, assign_seats(["soak"], [], simulated=True), Reach(), simulated=True))


def main() -> None:
    screen = VirtualScreen()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ.update(LABAPP_HOME=scratch, DISPLAY=screen.name)
        plan = {"repetitions": 16, "dummies": 0, "max_minutes": 1000}
        path = photographs(Path(scratch), 6, 5, plan=plan)
        with (path.parent / "stimuli.csv").open("a") as table:
            for source in range(1, 7):  # a clip in every sixth trial
                clip = numbered_clip(path.parent / f"{source}.mkv", 30, (640, 360))
                table.write(f"s{source},clip,test,0.5,{clip.name}\n")
        soak(path)
    screen.close()


if __name__ == "__main__":
    main()
