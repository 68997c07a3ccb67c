#!/usr/bin/env python3
"""Measures what --resume and --part cost, on ten minutes of footage with sound.

    scripts/parts.py [ROUNDS]

Each round runs the job plainly, with --resume, and in eight parts that are then joined. The three run
at the same time, since a machine's speed can swing by more than the costs, and their CPU times are
compared. What --resume waits for the disk is added to its cost in full, though most of that overlaps
other work. It fails if a median misses its target.
"""

import os
import re
import statistics
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FOOTAGE = "/usr/lib/python3/dist-packages/imageio/resources/images/cockatoo.mp4"
TRILANE = str(ROOT / "target/release/trilane")
# A light job, beside which any cost shows more than it would beside an upscaler.
JOB = f"{TRILANE} run -q -i film.mkv -e {ROOT}/configs/warm.cube -e denoise --codec-option preset=veryfast"
PARTS = [f"part{number}.mkv" for number in range(1, 9)]
SYNCS = "strace --follow-forks --seccomp-bpf --syscall-times --trace=fsync,fdatasync -o syncs.txt"
WAYS = [
    [f"{JOB} -y -o plain.mkv"],
    [f"{JOB} -o resumed.mkv --resume"],
    [
        *(f"{JOB} -y --part {number}/8 -o {name}" for number, name in enumerate(PARTS, 1)),
        f"{TRILANE} join -q -y {' '.join(PARTS)} -o joined.mkv",
    ],
]
TARGETS = {"--resume": 3, "eight parts": 5}


def cpu_seconds(commands: list[str], folder: Path) -> float:
    seconds = 0.0
    for command in commands:
        process = subprocess.Popen(command.split(), cwd=folder)
        _, status, used = os.wait4(process.pid, 0)
        if status != 0:
            sys.exit(f"This has failed: {command}")
        seconds += used.ru_utime + used.ru_stime
    return seconds


def sync_seconds(folder: Path) -> float:
    """It takes a run of its own, since strace costs a quarter more CPU time."""
    cpu_seconds([f"{SYNCS} {JOB} -o traced.mkv --resume"], folder)
    return sum(map(float, re.findall(r"<([\d.]+)>", (folder / "syncs.txt").read_text())))


def costs(folder: Path, waited: float) -> tuple[float, float]:
    """One round. It gives the costs in percent, in the order of TARGETS."""
    (folder / "resumed.mkv").unlink(missing_ok=True)
    with ThreadPoolExecutor(len(WAYS)) as pool:
        plain, resumed, parts = pool.map(lambda way: cpu_seconds(way, folder), WAYS)
    print(
        f"CPU time: plain {plain:.1f} s, resumed {resumed:.1f} s, in parts {parts:.1f} s; syncs took {waited:.2f} s",
        flush=True,
    )
    # A wait counts as if it had left every core idle.
    idle = waited * len(os.sched_getaffinity(0))
    return ((resumed + idle) / plain - 1) * 100, (parts / plain - 1) * 100


def main() -> int:
    rounds = int(sys.argv[1]) if len(sys.argv) > 1 else 3
    subprocess.run(["cargo", "build", "--release", "--locked"], cwd=ROOT, check=True)
    # On the project's disk, since a folder in memory would make syncing free.
    with tempfile.TemporaryDirectory(dir=ROOT / "target") as name:
        clip = f"ffmpeg -v error -i {FOOTAGE} -f lavfi -i sine -map 0:v -map 1 -t 10 -s 640x360 -pix_fmt yuv420p clip.mkv"
        film = "ffmpeg -v error -stream_loop 59 -i clip.mkv -c copy film.mkv"
        cpu_seconds([clip, film, f"{JOB} --duration 1 -o plain.mkv"], Path(name))
        waited = sync_seconds(Path(name))
        results = [costs(Path(name), waited) for _ in range(rounds)]
    is_met = True
    for (way, most), own in zip(TARGETS.items(), zip(*results, strict=True), strict=True):
        median = statistics.median(own)
        is_met &= median < most
        print(
            f"{way}: {median:+.1f}% ({min(own):+.1f} to {max(own):+.1f}); the target is under {most}%"
        )
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main())
