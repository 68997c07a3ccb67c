#!/usr/bin/env python3
"""Compares trilane's picture with RetroArch's own, for each preset.

    xvfb-run -a -s '-screen 0 1024x896x24' scripts/retroarch.py TRILANE VIDEO PRESET...

Both get the same frames of 256x224, and draw them at 1024x896. The last is compared, so that earlier
frames and feedback count. It needs numpy, and retroarch and retroarch-dev from Debian 13: that of
Debian 12 has no slang. It fails if a preset is under 45 dB.
"""

import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

WIDTH, HEIGHT, FACTOR, FRAMES = 256, 224, 4, 6
LEAST_DECIBELS = 45
FFMPEG = ["ffmpeg", "-v", "error", "-y"]
SETTINGS = {
    "video_driver": "glcore",
    "video_fullscreen": "true",
    "video_vsync": "false",
    "video_shader_enable": "true",
    "video_font_enable": "false",
    "video_gpu_screenshot": "true",
    "menu_driver": "rgui",
    "menu_enable_widgets": "false",
    "audio_driver": "null",
    "pause_nonactive": "false",
    "config_save_on_exit": "false",
    "gamemode_enable": "false",
}


def prepare(video: str) -> None:
    """Builds the core, and writes its frames and RetroArch's settings."""
    source = Path(__file__).resolve().with_name("retroarch-core.c")
    sides = [f"-DWIDTH={WIDTH}", f"-DHEIGHT={HEIGHT}", "-I/usr/include/libretro-common"]
    subprocess.run(["cc", "-shared", "-fPIC", *sides, source, "-o", "core.so"], check=True)
    form = f"-frames {FRAMES} -s {WIDTH}x{HEIGHT} -pix_fmt bgra -f rawvideo game.bgra".split()
    subprocess.run([*FFMPEG, "-i", video, *form], check=True)
    # For its screenshot, RetroArch draws the last frame twice more.
    frames = Path("game.bgra").read_bytes()
    Path("ours.bgra").write_bytes(frames + 2 * frames[-4 * WIDTH * HEIGHT :])
    Path("retroarch.cfg").write_text(
        "".join(f'{key} = "{value}"\n' for key, value in SETTINGS.items())
    )


def theirs(preset: str) -> NDArray[np.uint8] | None:
    shot = f"--max-frames={FRAMES} --max-frames-ss --max-frames-ss-path=shot.png".split()
    command = [
        "retroarch",
        "-v",
        "-c",
        "retroarch.cfg",
        "-L",
        "./core.so",
        f"--set-shader={preset}",
        *shot,
        "game.bgra",
    ]
    run = subprocess.run(
        command, check=False, env=os.environ | {"HOME": os.getcwd()}, capture_output=True
    )
    if run.returncode or b"Failed to create preset" in run.stderr or b"[slang]" not in run.stderr:
        return None
    pixels = subprocess.check_output(
        [*FFMPEG, *["-i", "shot.png", "-pix_fmt", "rgb24", "-f", "rawvideo", "-"]]
    )
    return np.frombuffer(pixels, np.uint8)


def ours(trilane: str, preset: str) -> NDArray[np.uint8] | str:
    source = f"-i ours.bgra --input-size {WIDTH}x{HEIGHT} --input-rate 60".split()
    effects = ["-e", preset, "-e", f"scale:{FACTOR}x,filter=nearest"]
    run = subprocess.run(
        [trilane, "run", "-qy", *source, *effects, "-o", "ours.rgb"],
        check=False,
        capture_output=True,
        text=True,
    )
    if run.returncode:
        return run.stderr.strip()
    return np.fromfile("ours.rgb", np.uint8)[-3 * WIDTH * HEIGHT * FACTOR**2 :]


def main() -> int:
    trilane, video, *presets = (str(Path(name).resolve()) for name in sys.argv[1:])
    results = []
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        prepare(video)
        for preset in presets:
            name, expected = "/".join(Path(preset).parts[-2:]), theirs(preset)
            if expected is None:
                print(f"{name}: this RetroArch cannot run it", flush=True)
                continue
            found = ours(trilane, preset)
            if isinstance(found, str):
                results.append(0.0)
                print(f"{name}: {found}", flush=True)
                continue
            error = float(np.mean((found.astype(np.float64) - expected) ** 2))
            results.append(10 * math.log10(255**2 / error) if error else math.inf)
            print(f"{name}: {results[-1]:.1f} dB", flush=True)
    agreeing = sum(result >= LEAST_DECIBELS for result in results)
    print(f"{agreeing} of {len(results)} are within {LEAST_DECIBELS} dB")
    return 0 if results and agreeing == len(results) else 1


if __name__ == "__main__":
    sys.exit(main())
