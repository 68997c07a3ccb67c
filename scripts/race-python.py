#!/usr/bin/env python3
"""Races the Python package with PyAV and OpenCV, and `Processor.map` with the command line.

All three decode 1080p H.264 to 224x224 RGB arrays, each with a filter that does not alias. Each round
runs every contestant once. It needs the wheel, av and opencv-python-headless, and fails if a whole
interval misses its target.
"""

import argparse
import importlib
import json
import os
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from contest import FFMPEG, FOOTAGE, Estimate, write_effects

# Linting needs none of these.
av, cv2, trilane = map(importlib.import_module, ("av", "cv2", "trilane"))

SIDE = 224
COMMAND = [sys.executable, "-m", "trilane"]
MAP_EFFECTS = ["look.cube", "vignette"]
MAP_FRAMES = 120


def ours(decoder: str) -> Iterator[Any]:
    scale = f"scale:{SIDE}x{SIDE},filter=bilinear"
    return (frame.array for frame in trilane.read("in.mp4", effects=[scale], decoder=decoder))


def pyav() -> Iterator[Any]:
    with av.open("in.mp4") as container:
        container.streams.video[0].thread_type = "AUTO"
        scaler = av.video.reformatter.VideoReformatter()
        for frame in container.decode(video=0):
            yield scaler.reformat(frame, SIDE, SIDE, "rgb24", interpolation="BILINEAR").to_ndarray()


def opencv() -> Iterator[Any]:
    capture = cv2.VideoCapture("in.mp4")
    while (frame := capture.read()[1]) is not None:
        small = cv2.resize(frame, (SIDE, SIDE), interpolation=cv2.INTER_AREA)
        yield cv2.cvtColor(small, cv2.COLOR_BGR2RGB)


def fps(frames: Callable[[], Iterable[Any]], count: int) -> float:
    """From the open to the last frame."""
    start = time.perf_counter()
    if sum(1 for _ in frames()) != count:
        sys.exit(f"a contestant did not give {count} frames")
    return count / (time.perf_counter() - start)


def verdict(name: str, ratio: Estimate, target: float) -> str:
    print(f"{name}: {ratio}; must {target:g}: {ratio.at_least(target)}", flush=True)
    return ratio.at_least(target)


def decoding(on_cpu: bool, frames: int, rounds: int) -> str:
    form = f"-frames:v {frames} -an -s 1920x1080 -pix_fmt yuv420p -c:v libx264 -preset fast -b:v 8M"
    subprocess.run(shlex.split(f"{FFMPEG} -stream_loop -1 -i {FOOTAGE} {form} in.mp4"), check=True)
    contestants: dict[str, Callable[[], Iterable[Any]]] = {
        "trilane": lambda: ours("software" if on_cpu else "auto"),
        "PyAV": pyav,
        "OpenCV": opencv,
    }
    firsts = [next(iter(contestant())).astype(int) for contestant in contestants.values()]
    if max(np.abs(first - firsts[0]).mean() for first in firsts) > 4:
        sys.exit("the contestants' pictures differ")
    heats = [
        [fps(contestant, frames) for contestant in contestants.values()] for _ in range(rounds)
    ]
    for name, speeds in zip(contestants, zip(*heats)):
        print(f"{name}: {Estimate(speeds)} fps")
    ratio = Estimate(heat[0] / max(heat[1:]) for heat in heats)
    return verdict("read, over the faster of them", ratio, 0.8 if on_cpu else 2)


def mapping(rounds: int) -> str:
    write_effects()
    form = f"-frames:v {MAP_FRAMES} -s 1920x1080 -pix_fmt rgb24 -f rawvideo in.rgb"
    subprocess.run(shlex.split(f"{FFMPEG} -i {FOOTAGE} {form}"), check=True)
    arrays = np.fromfile("in.rgb", np.uint8).reshape(-1, 1080, 1920, 3)
    job = [
        "run",
        "-qy",
        "-i",
        "in.rgb",
        "--input-size",
        "1920x1080",
        "-o",
        "null",
        "--stats",
        "stats.json",
    ]

    def command_line() -> float:
        """Its own figure, which leaves its start out."""
        subprocess.run(
            [*COMMAND, *job, *(f"--effect={effect}" for effect in MAP_EFFECTS)], check=True
        )
        with open("stats.json") as stats:
            return float(json.load(stats)["fps"])

    command_line()
    heats = [
        (fps(lambda: trilane.Processor(MAP_EFFECTS).map(arrays), MAP_FRAMES), command_line())
        for _ in range(rounds)
    ]
    for name, speeds in zip(("map", "the command line"), zip(*heats)):
        print(f"{name}: {Estimate(speeds)} fps")
    return verdict("map, over the command line", Estimate(one / other for one, other in heats), 0.8)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=560)
    parser.add_argument("--rounds", type=int, default=5)
    args = parser.parse_args()
    gpu = json.loads(subprocess.check_output([*COMMAND, "devices", "--json"]))["gpus"][0]
    print(f"{gpu['renderer']}, beside PyAV {av.__version__} and OpenCV {cv2.__version__}")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        outcomes = [decoding(gpu["draws_on_cpu"], args.frames, args.rounds), mapping(args.rounds)]
    return int("MISSED" in outcomes)


if __name__ == "__main__":
    sys.exit(main())
