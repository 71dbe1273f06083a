"""Unthrottled playback in labapp and in mpv, on one depth-30 Xvfb, beside the limit of that screen.

    python benchmarks/playback.py [--frames 150] [--runs 3] [--only TEXT] [--keep DIR]

Needs Xvfb, mpv and ffmpeg. "Whole process" counts start-up and decoding. "Preloaded" is playback alone,
from memory, with a budget that has room to draw the frames ahead; "planes only" is with one that has not.
The limit is frames that are packed already, uploaded, copied and swapped.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median

sys.path.insert(0, str(Path(__file__).parents[1]))

from tests.support.screen import VirtualScreen

HD, UHD = (1920, 1080), (3840, 2160)
MPV = (
    "mpv --no-config --vo=gpu --gpu-sw --gpu-context=x11egl --untimed --no-audio --target-trc=pq "
    "--target-prim=bt.2020 --dither-depth=no --really-quiet"
)
PQ_TAGS = "format=gamma=pq:primaries=bt.2020:colormatrix=bt.2020-ncl"
ROWS_PROFILE = (
    'name = "Rows"\nsignal = "pq"\nbits = 10\npeak = 10000\nprimaries = "bt2020"\nstereo = "rows"\n'
)


@dataclass
class Case:
    name: str
    size: tuple
    frames: int
    labapp: list
    mpv: list
    bytes_per_pixel: int = 3  # decoded

    def budget_mb(self, more_bytes_per_pixel):
        pixels = self.frames * self.size[0] * self.size[1]
        return pixels * (self.bytes_per_pixel + more_bytes_per_pixel) // 2**20


def ffmpeg(path, size, frames, *options):
    """Moving detail with grain, so that decoding has work to do."""
    if not Path(str(path).replace("%04d", "0001")).exists():
        source = f"testsrc2=size={size[0]}x{size[1]}:rate=25,noise=alls=6:allf=t"
        start = ["ffmpeg", "-v", "error", "-f", "lavfi", "-i", source, "-frames:v", str(frames)]
        subprocess.run([*start, *options, str(path)], check=True)
    return str(path)


def hevc(path, size, frames):
    tags = "-color_trc smpte2084 -color_primaries bt2020 -colorspace bt2020nc -pix_fmt yuv420p10le"
    encoder = "-c:v libx265 -preset ultrafast -crf 24 -x265-params log-level=none"
    return ffmpeg(path, size, frames, *tags.split(), *encoder.split())


def cases(folder, frames):
    few, hdr10 = max(frames // 3, 2), ["--display", "hdr10"]
    clip = hevc(folder / f"hd-{frames}.mp4", HD, frames)
    yield Case("1080p 10-bit HEVC", HD, frames, [clip, *hdr10], [clip])
    raw = folder / f"raw-{frames}_1920x1080_25fps_10bit_420_pq_bt2020.yuv"
    raw = ffmpeg(raw, HD, frames, "-pix_fmt", "yuv420p10le")
    as_raw = [f"--demuxer-rawvideo-{key}" for key in ("w=1920", "h=1080", "mp-format=yuv420p10")]
    yield Case(
        "1080p raw YUV", HD, frames, [raw, *hdr10], [raw, "--demuxer=rawvideo", *as_raw, f"--vf={PQ_TAGS}"]
    )
    half = ["-pix_fmt", "gbrpf32le", "-format", "half", "-compression", "zip16"]
    exr = ffmpeg(folder / f"exr-{few}_%04d.exr", HD, few, *half)
    yield Case(
        "1080p EXR sequence", HD, few, [exr, "--scale", "1000", "--fps", "25", *hdr10], [f"mf://{exr}"], 6
    )
    other = folder / f"other-{frames}.mp4"
    other.write_bytes(Path(clip).read_bytes())
    joined = "--lavfi-complex=[vid1]crop=944:1080,pad=976:1080[a];[vid2]crop=944:1080[b];[a][b]hstack[vo]"
    beside = [clip, "--beside", other, "--crop", "944x1080", *hdr10]
    yield Case("Two HEVC, 944+32+944", HD, frames, beside, [clip, f"--external-file={other}", joined], 6)
    (folder / "rows.toml").write_text(ROWS_PROFILE)
    woven = "--lavfi-complex=[vid1][vid2]hstack,stereo3d=sbsl:irl[vo]"
    rows = [clip, "--right", other, "--display", folder / "rows.toml"]
    yield Case("Two HEVC, stereo rows", HD, frames, rows, [clip, f"--external-file={other}", woven], 6)
    large = hevc(folder / f"uhd-{few}.mp4", UHD, few)
    yield Case("2160p 10-bit HEVC", UHD, few, [large, *hdr10], [large])


def timed(command, env):
    start_s = time.perf_counter()
    done = subprocess.run([*map(str, command)], env=env, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{command[:5]} failed: {done.stderr}")
    return time.perf_counter() - start_s, done.stdout


def show(case, env, *more):
    """Frames a second, as a whole process and from the first swap on."""
    seconds, out = timed(
        [sys.executable, "-m", "labapp", "show", *case.labapp, "--untimed", "--events", *more], env
    )
    end = json.loads(out.splitlines()[-1])
    assert end["frames"] == case.frames, end
    return case.frames / seconds, (case.frames - 1) / end["duration_s"]


def measure_limit(frames):
    """Runs in a process of its own. Both ways of copying are tried, and the faster counts."""
    import numpy as np

    from labapp.display.profile import load_profile
    from labapp.stage.window import Window

    with Window(load_profile("hdr10")) as window:
        from pyglet import gl

        from labapp.stage.gl.objects import Program, Target, Texture, new_name

        (width, height), packed = window.size, gl.GL_UNSIGNED_INT_2_10_10_10_REV
        words = np.random.default_rng(0).integers(0, 2**32, (8, height, width), np.uint32)
        texture, source = Texture(), Target(window.size, new_name(gl.glGenFramebuffers))
        gl.glTexImage2D(gl.GL_TEXTURE_2D, 0, gl.GL_RGB10_A2, width, height, 0, gl.GL_RGBA, packed, None)
        source.bind()
        gl.glFramebufferTexture(gl.GL_FRAMEBUFFER, gl.GL_COLOR_ATTACHMENT0, texture.name, 0)
        copy = "void main() { colour = texelFetch(codes, ivec2(gl_FragCoord.xy), 0); }"
        program = Program(f"#version 330 core\nuniform sampler2D codes; out vec4 colour; {copy}")

        def draw():
            program.use(codes=texture)
            window.target.bind()
            window.target.draw(window.target.rect)

        rates = []
        for way in (draw, lambda: source.copy_to(window.target)):
            for frame in range(-2, frames):
                if frame == 0:
                    start_s = time.perf_counter()
                texture.bind(0)
                pixels = words[frame % len(words)].ctypes.data
                gl.glTexSubImage2D(gl.GL_TEXTURE_2D, 0, 0, 0, width, height, gl.GL_RGBA, packed, pixels)
                way()
                window.surface.swap(synced=False)
            rates.append(frames / (time.perf_counter() - start_s))
    print(max(rates))


def measure(case, env):
    limit = float(timed([sys.executable, __file__, "--limit", "--frames", case.frames // 2], env)[1])
    whole_screen = [f"--geometry={case.size[0]}x{case.size[1]}+0+0", "--no-border"]
    mpv = case.frames / timed([*MPV.split(), *whole_screen, *case.mpv], env)[0]
    whole = show(case, env)[0]
    planes, preloaded = (show(case, env, "--memory-mb", case.budget_mb(more))[1] for more in (3, 7))
    return whole, mpv, preloaded, planes, limit


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=150)
    parser.add_argument("--runs", type=int, default=3, help="the median of these counts, for every column")
    parser.add_argument("--only", default="", help="only the cases whose name holds this")
    parser.add_argument("--keep", type=Path, help="a folder in which to keep the clips between runs")
    parser.add_argument("--limit", action="store_true", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.limit:
        return measure_limit(args.frames)
    print("| Frames/s | labapp, whole process | mpv | Ratio | Limit | Preloaded | Planes only |")
    print("| --- |" + " ---: |" * 6)
    with tempfile.TemporaryDirectory() as temporary:
        folder = args.keep or Path(temporary)
        folder.mkdir(parents=True, exist_ok=True)
        os.environ["LABAPP_HOME"] = temporary
        for case in (case for case in cases(folder, args.frames) if args.only in case.name):
            screen = VirtualScreen(case.size)
            try:
                runs = [measure(case, screen.env) for _ in range(args.runs)]
            finally:
                screen.close()
            ours, mpv, preloaded, planes, limit = map(median, zip(*runs, strict=True))
            cells = f"{ours:.1f} | {mpv:.1f} | {ours / mpv:.2f} | {limit:.1f}"
            shares = " | ".join(f"{rate:.1f} ({rate / limit:.0%})" for rate in (preloaded, planes))
            print(f"| {case.name} | {cells} | {shares} |", flush=True)


if __name__ == "__main__":
    main()
