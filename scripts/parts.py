#!/usr/bin/env python3
"""Measures what --resume and --part cost, on ten minutes of footage with sound.

    scripts/parts.py [ROUNDS]

Each round runs the job plainly, with --resume, and in eight parts that are then joined, in an order
that turns from round to round. It fails if a median misses its target.
"""

import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FOOTAGE = "/usr/lib/python3/dist-packages/imageio/resources/images/cockatoo.mp4"
TRILANE = str(ROOT / "target/release/trilane")
# A light job, beside which any cost shows more than it would beside an upscaler.
JOB = f"{TRILANE} run -q -i film.mkv -e {ROOT}/configs/warm.cube -e denoise --codec-option preset=veryfast"
PARTS = [f"part{number}.mkv" for number in range(1, 9)]
WAYS = {
    "plain": [f"{JOB} -o out.mkv"],
    "resume": [f"{JOB} -o out.mkv --resume"],
    "parts": [
        *(f"{JOB} --part {number}/{len(PARTS)} -o {name}" for number, name in enumerate(PARTS, 1)),
        f"{TRILANE} join -q {' '.join(PARTS)} -o out.mkv",
    ],
}
WALL, CPU = 0, 1
TARGETS = [("resume", WALL, 3), ("parts", CPU, 5)]


def clocks() -> tuple[float, float]:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.monotonic(), used.ru_utime + used.ru_stime


def measure(commands: list[str], folder: str) -> list[float]:
    for name in ["out.mkv", *PARTS]:
        Path(folder, name).unlink(missing_ok=True)
    before = clocks()
    for command in commands:
        subprocess.run(command.split(), cwd=folder, check=True)
    return [end - start for start, end in zip(before, clocks(), strict=True)]


def main() -> int:
    rounds = int(sys.argv[1]) if len(sys.argv) > 1 else 3
    subprocess.run(["cargo", "build", "--release", "--locked"], cwd=ROOT, check=True)
    times: dict[str, list[list[float]]] = {name: [] for name in WAYS}
    # On the project's disk, since a folder in memory would make syncing free.
    with tempfile.TemporaryDirectory(dir=ROOT / "target") as folder:
        clip = f"ffmpeg -v error -i {FOOTAGE} -f lavfi -i sine -map 0:v -map 1 -t 10 -s 640x360 -pix_fmt yuv420p clip.mkv"
        measure(
            [
                clip,
                "ffmpeg -v error -stream_loop 59 -i clip.mkv -c copy film.mkv",
                f"{JOB} --duration 1 -o out.mkv",
            ],
            folder,
        )
        for turn in range(rounds):
            for name in (list(WAYS) * 2)[turn % len(WAYS) :][: len(WAYS)]:
                times[name].append(measure(WAYS[name], folder))
                print(
                    f"{name:7}{times[name][-1][WALL]:7.1f} s, {times[name][-1][CPU]:6.1f} s of CPU",
                    flush=True,
                )
    is_met = True
    for name, clock, most in TARGETS:
        costs = [
            (own[clock] / plain[clock] - 1) * 100
            for own, plain in zip(times[name], times["plain"], strict=True)
        ]
        median = statistics.median(costs)
        is_met &= median < most
        print(
            f"{name}: {median:+.1f}% {['wall', 'CPU'][clock]} time ({min(costs):+.1f} to {max(costs):+.1f}); the target is under {most}%"
        )
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main())
