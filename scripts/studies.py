"""The long studies of `race.py --long`. Each prints its figures and yields their verdicts."""

import itertools
import json
import statistics
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from contest import FFMPEG, FOOTAGE, FRAME_BYTES, FRAMES, JOBS, PROJECT, Estimate, Job, Stack

PAIRS = 8
FINALISTS = 6


def at_least(what: str, found: Estimate, target: float) -> str:
    print(f"{what}: {found}; it must reach {target:g}: {found.at_least(target)}", flush=True)
    return found.at_least(target)


def under(what: str, found: Estimate, limit: float) -> str:
    print(f"{what}: {found}; it must be under {limit:g}: {found.under(limit)}", flush=True)
    return found.under(limit)


def ratio(above: Callable[[], float], below: Callable[[], float], pairs: int = PAIRS) -> Estimate:
    """The two are measured back to back, after a warm-up of each."""
    return Estimate([above() / below() for _ in range(pairs + 1)][1:])


def speed(stack: Stack, ours: str, theirs: str, job: Job, pairs: int = PAIRS) -> Estimate:
    """That of one command over another's. Both write the frames of `job`."""
    return ratio(
        lambda: stack.heat(theirs, job).seconds,
        lambda: stack.heat(ours, job).seconds,
        pairs,
    )


def statistics_of(stack: Stack, flags: str) -> Any:
    stack.run(f"{stack.trilane} run -q -y {flags} -o null --stats stats.json")
    return json.loads(Path("stats.json").read_text())


def gstreamer(stack: Stack) -> Iterator[str]:
    stack.environment.update(GST_GL_PLATFORM="egl", GST_GL_WINDOW="x11")
    convert = "glcolorconvert ! video/x-raw(memory:GLMemory),format="
    for name, element, target in [
        ("copy", None, 1),
        ("color", "glcolorbalance saturation=1.3 contrast=1.1", 12),
        ("blur", "gleffects_blur", 7),
        ("scale", "glcolorscale ! video/x-raw(memory:GLMemory),width=1280,height=720", 3),
    ]:
        work = f"{convert}RGBA ! {element} ! {convert}I420" if element else "identity"
        theirs = (
            f"gst-launch-1.0 -q filesrc location=in.yuv blocksize={FRAME_BYTES}"
            " ! rawvideoparse format=i420 width=1920 height=1080 ! queue ! glupload"
            f" ! {work} ! gldownload ! queue ! filesink location=out.yuv"
        )
        found = speed(stack, stack.ours(JOBS[name]), theirs, JOBS[name], 3)
        yield at_least(f"{name}, speed over GStreamer GL's", found, target)


def memory(stack: Stack) -> Iterator[str]:
    def growth(short: str, long: str) -> Estimate:
        return ratio(lambda: stack.run(long).peak_mb, lambda: stack.run(short).peak_mb, 2)

    bars = f"{stack.trilane} run -q -i pattern:bars --input-size 1920x1080 -e color:hue=9 -o null"
    found = growth(f"{bars} --frames {FRAMES}", f"{bars} --frames {10 * FRAMES}")
    yield under("peak memory at ten times the length", found, 1.05)

    # One chunk a track puts all of the video before all of the sound.
    for seconds in (20, 200):
        stack.run(
            f"{FFMPEG} -stream_loop -1 -i {FOOTAGE} -t {seconds} -vf scale=320:180"
            " -preset ultrafast -ar 96000 -ac 2 -c:a pcm_s32le"
            f" -chunk_duration {10**9} -max_interleave_delta 0 {seconds}.mov"
        )
    job = f"{stack.trilane} run -q -y --codec-option preset=ultrafast -o out.mkv -i"
    yield under("likewise, badly interleaved", growth(f"{job} 20.mov", f"{job} 200.mov"), 1.05)


def own_shader(stack: Stack) -> Iterator[str]:
    """Built-in effects beside copies of their files, which are loaded as a user's are."""
    for name, values in (("color", "saturation=1.3,contrast=1.1"), ("vignette", "")):
        Path("own.glsl").write_text((PROJECT / f"shaders/effects/{name}.glsl").read_text())
        job = stack.ours(JOBS["copy"])
        found = speed(
            stack, f"{job} -e own.glsl:{values}", f"{job} -e {name}:{values}", JOBS["copy"]
        )
        yield at_least(f"{name} as a user's shader, speed over the built-in's", found, 0.9)


def start_up(stack: Stack) -> Iterator[str]:
    """A whole process that writes one frame, once the driver has cached its shaders."""
    for job in JOBS.values():
        runs = [stack.run(f"{stack.ours(job)} -y --frames 1") for _ in range(PAIRS + 1)]
        Path("out.yuv").unlink()
        found = Estimate(run.seconds for run in runs[1:])
        yield under(f"{job.name}, seconds for one frame", found, 0.3)


def size(stack: Stack) -> Iterator[str]:
    """As many frames of each size, so that a buffer's first use weighs the same in both."""
    frames = FRAMES // 2
    stack.run(f"{FFMPEG} -i {FOOTAGE} -frames {frames} -s 3840x2160 -pix_fmt yuv420p 4k.yuv")

    def timer(flags: str, pixels: int) -> Callable[[], float]:
        return lambda: float(statistics_of(stack, f"{flags} --frames {frames}")["seconds"]) / pixels

    for job in JOBS.values():
        small = f"-i in.yuv --input-size 1920x1080 {job.trilane}"
        large = f"-i 4k.yuv --input-size 3840x2160 {job.trilane}".replace("1280x720", "2560x1440")
        found = ratio(timer(large, 4), timer(small, 1), 5)
        yield under(f"{job.name}, time a pixel at 4K over 1080p", found, 1.2)
    Path("4k.yuv").unlink()


def tracing(stack: Stack) -> Iterator[str]:
    """Runs swing by far more than the limit, so it takes many."""
    job = JOBS["color"]
    found = speed(stack, stack.ours(job), f"{stack.ours(job)} -y --trace t.json", job, 150)
    yield under("color, time with a trace over time without", found, 1.03)


def media(stack: Stack) -> Iterator[str]:
    """MP4 to MP4 with sound, both with the same x264 settings."""
    stack.run(
        f"{FFMPEG} -i {FOOTAGE} -frames:v {FRAMES} -s 1920x1080 -pix_fmt yuv420p -preset fast in.mp4"
    )

    def timer(command: str) -> Callable[[], float]:
        return lambda: stack.run(command).seconds

    for preset, (name, target) in itertools.product(
        ("medium", "veryfast"), (("copy", 0.9), ("lut", 1.2))
    ):
        job = JOBS[name]
        ours = f"{stack.trilane} run -q -y -i in.mp4 {job.trilane} --codec-option preset={preset}"
        theirs = f"{FFMPEG} -i in.mp4 -vf {job.ffmpeg} -pix_fmt yuv420p -c:a copy -crf 18"
        found = ratio(timer(f"{theirs} -preset {preset} out.mp4"), timer(f"{ours} -o out.mp4"), 3)
        yield at_least(f"MP4 {name}, {preset}, speed over FFmpeg's", found, target)


def live(stack: Stack) -> Iterator[str]:
    """A paced 720p30 source: with time to spare, and with effects that are too slow for it."""
    paced = "-i pattern:bars --realtime --duration 5"
    light = [statistics_of(stack, f"{paced} {JOBS['color'].trilane}") for _ in range(3)]
    dropped = sum(run["frames_dropped"] for run in light)
    found = Estimate(run["latency_ms"]["p99"] for run in light)
    yield under(f"live color, {dropped} frames dropped, p99 latency in ms", found, 33.3)
    yield "MISSED" if all(run["frames_dropped"] for run in light) else "reached"

    heavy = "--kernels plain" + " -e look.cube" * 4

    def worst_ms() -> float:
        statistics_of(stack, f"{paced} {heavy} --trace trace.json")
        events = json.loads(Path("trace.json").read_text())
        return float(max(event["args"]["ms"] for event in events if event["name"] == "latency"))

    def render_ms() -> float:
        return 1000 / float(statistics_of(stack, f"-i pattern:bars --frames 20 {heavy}")["fps"])

    found = ratio(worst_ms, render_ms, 3)
    yield under("live and overloaded, worst latency in render times", found, light[0]["ring"] + 2)


def engines(stack: Stack) -> Iterator[str]:
    """One run of each combination picks the finalists; their luck does not carry over."""
    gpu = stack.gpu()
    keys = ("threading", "upload", "readback")
    choices = [[f"--{key} {name}" for name in gpu[key]["supported"]] for key in keys]
    for job in (JOBS["copy"], JOBS["color"]):
        default, seconds = stack.ours(job), {}
        for flags in map(" ".join, itertools.product(*choices)):
            seconds[flags] = stack.run(f"{default} {flags} --frames {FRAMES // 3}").seconds
            Path("out.yuv").unlink()
        finalists = sorted(seconds, key=seconds.__getitem__)[:FINALISTS]
        medians = {
            flags: statistics.median(stack.heat(f"{default} {flags}").seconds for _ in range(5))
            for flags in finalists
        }
        best = min(medians, key=medians.__getitem__)
        found = speed(stack, default, f"{default} {best}", job, 2 * PAIRS)
        yield at_least(f"{job.name}, the default's speed over that of {best}", found, 0.9)


ALL = {
    study.__name__.replace("_", "-"): study
    for study in (gstreamer, memory, own_shader, start_up, size, tracing, media, live, engines)
}
