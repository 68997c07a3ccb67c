#!/usr/bin/env python3
"""Races trilane against GStreamer GL and FFmpeg, and prints the ratios.

Each job is 120 frames of real 1080p yuv420p footage, raw file to raw file on a RAM disk, timed as a
whole process. The contestants take turns, and each figure is the median after one warm-up round.

With --engines, trilane's default races its own other threading modes and strategies.
"""

import argparse
import itertools
import json
import os
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

FOOTAGE = Path("/usr/lib/python3/dist-packages/imageio/resources/images/cockatoo.mp4")
SHADERS = Path(__file__).resolve().parent.parent / "shaders/effects"
FRAMES = 120
FRAME_BYTES = 1920 * 1080 * 3 // 2
MEMORY_LIMIT_MB = 250
FINALISTS = 6
FFMPEG = "ffmpeg -v error -nostdin -y"


@dataclass(frozen=True)
class Job:
    name: str
    trilane: str
    gstreamer: str | None
    ffmpeg: str
    peer: str
    must_reach: float
    frame_bytes: int = FRAME_BYTES


def through_rgb(element: str) -> str:
    convert = "glcolorconvert ! video/x-raw(memory:GLMemory),format="
    return f"{convert}RGBA ! {element} ! {convert}I420"


JOBS = [
    Job("copy", "", "identity", "null", "GStreamer", 1),
    Job(
        "color",
        "-e color:saturation=1.3,contrast=1.1",
        through_rgb("glcolorbalance saturation=1.3 contrast=1.1"),
        "eq=saturation=1.3:contrast=1.1",
        "GStreamer",
        12,
    ),
    Job("lut", "-e look.cube", None, "lut3d=look.cube", "FFmpeg", 2),
    Job("blur", "-e blur:sigma=2", through_rgb("gleffects_blur"), "gblur=sigma=2", "GStreamer", 7),
    Job(
        "scale",
        "-e scale:1280x720",
        through_rgb("glcolorscale ! video/x-raw(memory:GLMemory),width=1280,height=720"),
        "scale=1280:720:flags=lanczos",
        "GStreamer",
        3,
        1280 * 720 * 3 // 2,
    ),
    Job(
        "chain",
        "-e color:saturation=1.3,contrast=1.1 -e look.cube -e vignette -e sharpen",
        None,
        "eq=saturation=1.3:contrast=1.1,lut3d=look.cube,vignette,unsharp",
        "FFmpeg",
        1.5,
    ),
]


@dataclass(frozen=True)
class Result:
    seconds: float
    peak_mb: float
    cpu_seconds: float


def run(command: str) -> Result:
    """Runs one contestant; `wait4` gives that process's own peak memory."""
    start = time.perf_counter()
    process = subprocess.Popen(shlex.split(command))
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if status != 0:
        sys.exit(f"race: this failed: {command}")
    return Result(seconds, usage.ru_maxrss * 1024 / 1e6, usage.ru_utime + usage.ru_stime)


def commands(job: Job, trilane: str) -> dict[str, str]:
    found = {
        "trilane": f"{trilane} run -q -i in.yuv --input-size 1920x1080 {job.trilane} -o out.yuv",
        "FFmpeg": f"{FFMPEG} -f rawvideo -pix_fmt yuv420p -s 1920x1080 -i in.yuv"
        f" -vf {job.ffmpeg} -pix_fmt yuv420p -f rawvideo out.yuv",
    }
    if job.gstreamer:
        found["GStreamer"] = (
            f"gst-launch-1.0 -q filesrc location=in.yuv blocksize={FRAME_BYTES}"
            " ! rawvideoparse format=i420 width=1920 height=1080 ! queue ! glupload"
            f" ! {job.gstreamer} ! gldownload ! queue ! filesink location=out.yuv"
        )
    return found


def race(
    contestants: dict[str, str], rounds: int, frame_bytes: int = FRAME_BYTES
) -> dict[str, list[Result]]:
    results: dict[str, list[Result]] = {name: [] for name in contestants}
    output = Path("out.yuv")
    for _ in range(rounds + 1):
        for name, command in contestants.items():
            results[name].append(run(command))
            if output.stat().st_size != FRAMES * frame_bytes:
                sys.exit(f"race: {name} did not write {FRAMES} frames")
            output.unlink()
    return {name: runs[1:] for name, runs in results.items()}


def median_seconds(runs: list[Result]) -> float:
    return statistics.median(result.seconds for result in runs)


def write_lut(path: Path, size: int = 33) -> None:
    """A look with cross-talk and a curve, so that no axis can be skipped."""
    steps = [index / (size - 1) for index in range(size)]
    rows = [
        f"{(0.9 * r + 0.1 * g) ** 0.9:.6f} {0.1 * r + 0.8 * g + 0.1 * b:.6f} {b**1.2:.6f}"
        for b in steps
        for g in steps
        for r in steps
    ]
    path.write_text("\n".join([f"LUT_3D_SIZE {size}", *rows, ""]))


def report(job: Job, results: dict[str, list[Result]]) -> bool:
    fps = {name: FRAMES / median_seconds(runs) for name, runs in results.items()}
    peak = max(result.peak_mb for result in results["trilane"])
    ratios = {name: fps["trilane"] / rate for name, rate in fps.items()}
    reached = ratios[job.peer] >= job.must_reach and peak < MEMORY_LIMIT_MB
    peers = [
        f"{fps[name]:7.1f} {ratios[name]:6.2f}x" if name in fps else " " * 15
        for name in ("GStreamer", "FFmpeg")
    ]
    target = f"{job.must_reach:g}x {job.peer}: {'reached' if reached else 'MISSED'}"
    print(f"{job.name:6} {fps['trilane']:7.1f} {peak:5.0f} MB  {'  '.join(peers)}   {target}")
    return reached


def memory_is_flat(trilane: str) -> bool:
    job = f"{trilane} run -q -i pattern:bars --input-size 1920x1080 -e color:hue=9 -o null --frames"
    run(f"{job} 1")
    short, long = (run(f"{job} {frames}").peak_mb for frames in (FRAMES, 10 * FRAMES))
    print(f"peak memory: {short:.0f} MB for {FRAMES} frames, {long:.0f} MB for {10 * FRAMES}")
    return long < short * 1.05


def cost_follows_size(trilane: str, rounds: int) -> bool:
    """As many frames of each size, so that a buffer's first use weighs the same in both."""
    frames = FRAMES // 2
    run(f"{FFMPEG} -i {FOOTAGE} -frames {frames} -s 3840x2160 -pix_fmt yuv420p 4k.yuv")

    def seconds(flags: str) -> float:
        run(f"{trilane} run -q -y {flags} --frames {frames} -o null --stats stats.json")
        return float(json.loads(Path("stats.json").read_text())["seconds"])

    ratios = {}
    for job in JOBS:
        small = f"-i in.yuv --input-size 1920x1080 {job.trilane}"
        large = f"-i 4k.yuv --input-size 3840x2160 {job.trilane}".replace("1280x720", "2560x1440")
        # A copy takes 50 ms, which swings by a fifth, so quick jobs get more rounds.
        pairs: list[float] = []
        until = time.monotonic() + 15
        while len(pairs) < rounds or time.monotonic() < until:
            pairs.append(seconds(large) / seconds(small))
        ratios[job.name] = statistics.median(pairs) / 4
    Path("4k.yuv").unlink()
    listed = ", ".join(f"{name} {ratio:.2f}x" for name, ratio in ratios.items())
    print(f"time a pixel at 4K over 1080p: {listed}; each must be under 1.2x")
    return max(ratios.values()) < 1.2


def own_shader_keeps_up(trilane: str, rounds: int) -> bool:
    """Built-in effects beside copies of their files, which are loaded as a user's are."""
    ratios = {}
    for name, values in (("color", "saturation=1.3,contrast=1.1"), ("vignette", "")):
        Path("own.glsl").write_text((SHADERS / f"{name}.glsl").read_text())
        job = commands(JOBS[0], trilane)["trilane"]
        results = race({one: f"{job} -e {one}:{values}" for one in (name, "own.glsl")}, 2 * rounds)
        ratios[name] = median_seconds(results[name]) / median_seconds(results["own.glsl"])
    listed = ", ".join(f"{name} {ratio:.2f}x" for name, ratio in ratios.items())
    print(f"a user's shader over the built-in: {listed}; each must reach 0.9x")
    return min(ratios.values()) >= 0.9


def starts_quickly(trilane: str, rounds: int) -> bool:
    """A whole process that writes one frame, once the driver has cached its shaders."""
    times = {}
    for job in JOBS:
        command = f"{commands(job, trilane)['trilane']} -y --frames 1"
        times[job.name] = median_seconds([run(command) for _ in range(rounds + 1)][1:])
    Path("out.yuv").unlink()
    listed = ", ".join(f"{name} {seconds:.2f} s" for name, seconds in times.items())
    print(f"start-up to the first frame: {listed}; each must be under 0.3 s")
    return max(times.values()) < 0.3


def tracing_is_cheap(trilane: str, rounds: int) -> bool:
    """Runs swing by more than the limit, so the raced cost comes with its median's 95% interval.

    The CPU time of the events is also taken where it stands out: on tiny frames.
    """
    job, traced = JOBS[1], "-y --trace trace.json"
    plain = commands(job, trilane)["trilane"]
    results = race({"plain": plain, "traced": f"{plain} {traced}"}, 60 * rounds)
    costs = sorted(b.seconds / a.seconds - 1 for a, b in zip(results["plain"], results["traced"]))
    outside = max(int(len(costs) / 2 - 0.98 * len(costs) ** 0.5) - 1, 0)
    slowdown, low, high = statistics.median(costs), costs[outside], costs[-1 - outside]
    whole = statistics.median(result.cpu_seconds for result in results["plain"]) / FRAMES

    count = 3000
    tiny = f"{trilane} run -q -i pattern:bars --input-size 16x16 {job.trilane} -o null --frames {count}"
    extra = statistics.median(
        (run(f"{tiny} {traced}").cpu_seconds - run(tiny).cpu_seconds) / count for _ in range(rounds)
    )
    print(
        f"tracing: {extra * 1e3:.2f} ms of CPU a frame, {extra / whole:.1%} of color's;"
        f" raced, {slowdown:+.1%} ({low:+.1%} to {high:+.1%}); it must stay under 3%"
    )
    return max(extra / whole, slowdown) < 0.03


def transcodes_keep_up(trilane: str, rounds: int) -> bool:
    """MP4 to MP4 with sound, both with the same x264 settings."""
    run(
        f"{FFMPEG} -i {FOOTAGE} -frames:v {FRAMES} -s 1920x1080 -pix_fmt yuv420p -preset fast in.mp4"
    )
    reached = []
    for preset in ("medium", "veryfast"):
        for job, must_reach in ((JOBS[0], 0.9), (JOBS[2], 1.2)):
            contestants = {
                "trilane": f"{trilane} run -q -y -i in.mp4 {job.trilane} --codec-option preset={preset} -o out.mp4",
                "FFmpeg": f"{FFMPEG} -i in.mp4 -vf {job.ffmpeg} -pix_fmt yuv420p -c:a copy -crf 18 -preset {preset} out.mp4",
            }
            runs = [
                {name: run(command) for name, command in contestants.items()} for _ in range(rounds)
            ]
            ours, theirs = (median_seconds([one[name] for one in runs]) for name in contestants)
            reached.append(theirs / ours >= must_reach)
            print(
                f"MP4 {job.name:5} {preset:9} {FRAMES / ours:6.1f} fps {theirs / ours:5.2f}x FFmpeg"
                f"   {must_reach}x: {'reached' if reached[-1] else 'MISSED'}"
            )
    return all(reached)


def memory_is_flat_with_sound(trilane: str) -> bool:
    """One chunk a track puts all of the video before all of the sound."""
    peaks = []
    for seconds in (1, 20, 200):  # The first is a warm-up.
        clips = f"-stream_loop -1 -i {FOOTAGE} -t {seconds} -vf scale=320:180 -preset ultrafast -ar 96000 -ac 2 -c:a pcm_s32le"
        run(f"{FFMPEG} {clips} -chunk_duration {10**9} -max_interleave_delta 0 apart.mov")
        peaks.append(
            run(
                f"{trilane} run -q -y -i apart.mov --codec-option preset=ultrafast -o out.mkv"
            ).peak_mb
        )
    print(
        f"peak memory, badly interleaved: {peaks[1]:.0f} MB for 20 s, {peaks[2]:.0f} MB for 200 s"
    )
    return peaks[2] < peaks[1] * 1.05


def latency_stays_low(trilane: str) -> bool:
    """A paced 720p30 source: with time to spare, and with effects that are too slow for it."""

    def stats(job: str) -> Any:
        run(f"{trilane} run -q -y -i pattern:bars {job} -o null --stats stats.json")
        return json.loads(Path("stats.json").read_text())

    light = stats(f"--realtime --duration 10 {JOBS[1].trilane}")
    p99, dropped = light["latency_ms"]["p99"], light["frames_dropped"]
    print(f"live color: p99 {p99:.1f} ms, {dropped} dropped; it must be under 33.3 ms, with none")

    heavy = "--kernels plain" + " -e look.cube" * 4
    render_ms = 1000 / stats(f"--frames 20 {heavy}")["fps"]
    slow = stats(f"--realtime --duration 10 {heavy} --trace trace.json")
    events = json.loads(Path("trace.json").read_text())
    worst = max(event["args"]["ms"] for event in events if event["name"] == "latency") / render_ms
    print(
        f"live, {render_ms:.0f} ms a render: at worst {worst:.1f} render times"
        f" over {slow['frames_out']} frames; it must be under {slow['ring'] + 2}"
    )
    return bool(p99 < 1000 / 30 and dropped == 0 and worst < slow["ring"] + 2)


def default_is_near_best(job: Job, trilane: str, rounds: int) -> bool:
    """One run of each combination picks the finalists; their luck does not carry over."""
    listed = subprocess.check_output([*shlex.split(trilane), "devices", "--json"])
    gpu = json.loads(listed)["gpus"][0]
    keys = ("threading", "upload", "readback")
    choices = [[f"--{key} {name}" for name in gpu[key]["supported"]] for key in keys]
    default = commands(job, trilane)["trilane"]

    def heat(flags: str) -> float:
        seconds = run(f"{default} {flags} --frames {FRAMES // 3}").seconds
        Path("out.yuv").unlink()
        return seconds

    finalists = sorted(map(" ".join, itertools.product(*choices)), key=heat)[:FINALISTS]
    contestants = {flags: f"{default} {flags}" for flags in finalists} | {"default": default}
    fps = {name: FRAMES / median_seconds(runs) for name, runs in race(contestants, rounds).items()}
    for name in sorted(fps, key=lambda name: -fps[name]):
        print(f"{job.name:6} {fps[name]:7.1f} fps  {name}")
    share = fps["default"] / max(fps.values())
    print(f"{job.name:6} the default has {share:.0%} of the best; it must have 90%")
    return share >= 0.9


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trilane", type=Path, help="the release binary")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--job", action="append", choices=[job.name for job in JOBS])
    parser.add_argument("--engines", action="store_true")
    parser.add_argument("--live", action="store_true", help="only the latency")
    parser.add_argument("--media", action="store_true", help="only the compressed files")
    args = parser.parse_args()
    trilane = shlex.quote(str(args.trilane.resolve()))
    os.environ.update(GST_GL_PLATFORM="egl", GST_GL_WINDOW="x11")

    with tempfile.TemporaryDirectory(dir="/dev/shm") as folder:
        os.chdir(folder)
        run(f"{FFMPEG} -i {FOOTAGE} -frames {FRAMES} -s 1920x1080 -pix_fmt yuv420p in.yuv")
        write_lut(Path("look.cube"))
        jobs = [job for job in JOBS if not args.job or job.name in args.job]
        if args.engines:
            reached = [default_is_near_best(job, trilane, args.rounds) for job in jobs]
        elif args.live:
            reached = [latency_stays_low(trilane)]
        elif args.media:
            reached = [
                transcodes_keep_up(trilane, min(args.rounds, 3)),
                memory_is_flat_with_sound(trilane),
            ]
        else:
            print("job    trilane (fps, peak)   GStreamer GL           FFmpeg   target")
            reached = [
                report(job, race(commands(job, trilane), args.rounds, job.frame_bytes))
                for job in jobs
            ]
            if not args.job:
                checks = (own_shader_keeps_up, starts_quickly, cost_follows_size, tracing_is_cheap)
                reached += [memory_is_flat(trilane), *(one(trilane, args.rounds) for one in checks)]
    return 0 if all(reached) else 1


if __name__ == "__main__":
    sys.exit(main())
