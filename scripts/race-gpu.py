#!/usr/bin/env python3
"""Races trilane on this machine's GPU against FFmpeg 9's fastest path for each job.

Raw yuv420p footage comes from a RAM disk, and the results are read back and discarded. Each of
FFmpeg's paths for a job is tried once: the CPU, CUDA, Vulkan and libplacebo. The fastest then runs
back to back with trilane. The steady speed is that of a long run less a run of one frame.

It fails if a whole interval is below its target. Its status is 77 if there is no GPU.
"""

import argparse
import json
import os
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from contest import FFMPEG, FOOTAGE, MODEL, NETWORKS, Estimate, Stack, write_effects

NO_GPU = 77
# A long run should take about this long, if the input has enough frames.
SECONDS = 1.5
# Of the input of each size. At 5,000 frames a second, 1080p takes 15 GB a second.
MOST_INPUT_BYTES = 12e9
FOOTAGE_FRAMES = 30
MOST_START_SECONDS = 2
LEAST_SHARE_OF_TUNED = 0.9
FULL_HD, ULTRA_HD = (1920, 1080), (3840, 2160)

VULKAN = "-init_hw_device vulkan=gpu -filter_hw_device gpu"
CUDA = "-init_hw_device cuda=gpu -filter_hw_device gpu"


@dataclass(frozen=True)
class Job:
    name: str
    size: tuple[int, int]
    trilane: str
    # FFmpeg's options, by the name of the path.
    paths: dict[str, str]
    # Both are steady speeds over that of the fastest path.
    must_reach: float
    aim: float


def placebo(options: str) -> str:
    return f"{VULKAN} -vf libplacebo={options}:dithering=none:format=yuv420p"


def on_device(device: str, filters: str) -> str:
    return f"{device} -vf hwupload,{filters},hwdownload,format=yuv420p"


def light_jobs(label: str, size: tuple[int, int], smaller: tuple[int, int]) -> Iterator[Job]:
    color, to = "saturation=1.3:contrast=1.1", f"w={smaller[0]}:h={smaller[1]}"
    for name, ours, paths in [
        (
            "color",
            "color:saturation=1.3,contrast=1.1",
            {"CPU": f"-vf eq={color}", "libplacebo": placebo(color)},
        ),
        (
            "lut",
            "look.cube",
            {"CPU": "-vf lut3d=look.cube", "libplacebo": placebo("lut=look.cube")},
        ),
        (
            "blur",
            "blur:sigma=2",
            {
                "CPU": "-vf gblur=sigma=2",
                "Vulkan": on_device(VULKAN, "gblur_vulkan=sigma=2:size=13"),
            },
        ),
        (
            "scale",
            f"scale:{smaller[0]}x{smaller[1]}",
            {
                "CPU": f"-vf scale={to}:flags=lanczos",
                "CUDA": on_device(CUDA, f"scale_cuda={to}:interp_algo=lanczos"),
                # It has no Lanczos.
                "Vulkan": on_device(VULKAN, f"scale_vulkan={to}"),
                "libplacebo": placebo(f"{to}:downscaler=lanczos"),
            },
        ),
    ]:
        yield Job(f"{name}-{label}", size, f"-e {ours}", paths, 3, 7)


def upscale(name: str) -> Job:
    theirs = placebo(f"w=3840:h=2160:custom_shader_path={name}.hook")
    return Job(name, FULL_HD, f"-e {name}.hook -e scale:2x", {"libplacebo": theirs}, 5, 10)


NLMEANS = {"CPU": "-vf nlmeans=s=6", "Vulkan": on_device(VULKAN, "nlmeans_vulkan=s=6")}
JOBS = {
    job.name: job
    for job in [
        *light_jobs("1080p", FULL_HD, (1280, 720)),
        *light_jobs("4k", ULTRA_HD, FULL_HD),
        *map(upscale, NETWORKS),
        Job("nlmeans", FULL_HD, "-e nlmeans", NLMEANS, 10, 20),
    ]
}


class Input:
    """The footage at one size, over and over, in a share of the room that the folder has."""

    def __init__(self, stack: Stack, size: tuple[int, int], most_bytes: float) -> None:
        self.size = f"{size[0]}x{size[1]}"
        self.path = Path(f"{self.size}.yuv")
        form = f"-frames {FOOTAGE_FRAMES} -s {self.size} -pix_fmt yuv420p"
        stack.run(f"{FFMPEG} -i {shlex.quote(str(FOOTAGE))} {form} {self.path}")
        once = self.path.read_bytes()
        repeats = max(1, int(min(most_bytes, shutil.disk_usage(".").free / 3) // len(once)))
        with self.path.open("ab") as file:
            file.writelines([once] * (repeats - 1))
        self.frames = repeats * FOOTAGE_FRAMES

    @property
    def flags(self) -> str:
        return f"-i {self.path} --input-size {self.size}"


class Contestant:
    """A command for any number of frames. Making one fills the caches, and finds how many suit it."""

    def __init__(self, stack: Stack, command: Callable[[int], str], most_frames: int) -> None:
        self.stack, self.command, self.frames = stack, command, 2
        self.wholes: list[float] = []
        self.steadies: list[float] = []
        stack.run(command(1))
        start = stack.run(command(1)).seconds
        while self.frames < most_frames:
            seconds = max(stack.run(command(self.frames)).seconds - start, 1e-3)
            if seconds > SECONDS / 2:
                break
            self.frames = min(most_frames, int(self.frames * min(16, SECONDS / seconds)))

    def heat(self) -> float:
        """Its steady frames a second."""
        one, whole = (self.stack.run(self.command(count)).seconds for count in (1, self.frames))
        self.wholes.append(self.frames / whole)
        # Noise may make a short input's run no longer than one frame's. The whole then stands in.
        self.steadies.append((self.frames - 1) / (whole - one if whole > one else whole))
        return self.steadies[-1]


def ours(stack: Stack, job: Job, source: Input, flags: str = "") -> Contestant:
    command = f"{stack.trilane} run -q {source.flags} {job.trilane} {flags} -o null --frames"
    return Contestant(stack, lambda frames: f"{command} {frames}", source.frames)


def fastest_path(stack: Stack, job: Job, source: Input) -> tuple[str, Contestant]:
    raw = f"{FFMPEG} -f rawvideo -pix_fmt yuv420p -s {source.size} -i {source.path}"
    found = {}
    for name, options in job.paths.items():

        def command(frames: int, options: str = options) -> str:
            return f"{raw} {options} -pix_fmt yuv420p -frames:v {frames} -f null -"

        trial = subprocess.run(
            shlex.split(command(1)), env=stack.environment, check=False, capture_output=True
        )
        if trial.returncode:
            cause = trial.stderr.decode(errors="replace").partition("\n")[0]
            print(f"  {job.name}: FFmpeg's {name} path fails here: {cause}")
            continue
        found[name] = Contestant(stack, command, source.frames)
        print(f"  {job.name}: FFmpeg's {name} path makes {found[name].heat():.0f} frames a second")
    if not found:
        sys.exit(f"race: none of FFmpeg's paths runs {job.name}")
    return max(found.items(), key=lambda item: item[1].steadies[0])


def race(stack: Stack, job: Job, source: Input, rounds: int) -> str:
    (path, theirs), trilane = fastest_path(stack, job, source), ours(stack, job, source)
    ratio = Estimate(trilane.heat() / theirs.heat() for _ in range(rounds))
    stack.run(f"{trilane.command(1)} -y --stats stats.json")
    stats = json.loads(Path("stats.json").read_text())
    speeds = [
        f"{statistics.median(one.steadies):.0f} steady and {statistics.median(one.wholes):.0f} whole"
        f" over {one.frames} frames"
        for one in (trilane, theirs)
    ]
    print(
        f"{job.name}: {ratio} of {path}; must {job.must_reach:g}: {ratio.at_least(job.must_reach)};"
        f" aim {job.aim:g}: {ratio.at_least(job.aim).lower()}\n"
        f"  trilane {speeds[0]}; FFmpeg {speeds[1]}\n"
        f"  {stats['threading']}, upload {stats['upload']}, readback {stats['readback']},"
        f" {stats['compute_passes']} of {stats['passes']} passes computed, batch {stats['batch']}"
    )
    return ratio.at_least(job.must_reach)


def tuned(stack: Stack, job: Job, source: Input, rounds: int) -> str:
    flags = stack.output(f"{stack.trilane} tune -q {source.flags} {job.trilane} -o null").strip()
    default, best = ours(stack, job, source), ours(stack, job, source, flags)
    ratio = Estimate(default.heat() / best.heat() for _ in range(rounds))
    verdict = ratio.at_least(LEAST_SHARE_OF_TUNED)
    print(f"{job.name}: the default has {ratio} of the speed of {flags}: {verdict}")
    return verdict


def first_runs(stack: Stack) -> Iterator[str]:
    """Each built-in effect with no shader in the driver's cache, and the GPU not yet measured."""
    working = {"overlay": "red", "tonemap": "pq", "deinterlace": "top-first", "text": "a"}
    working["fade"] = "in=1"
    working |= {"background": f"model={MODEL}", "subtitles": "a.srt"}
    Path("a.srt").write_text("1\n00:00:00,000 --> 00:00:01,000\nA\n")
    listed = json.loads(stack.output(f"{stack.trilane} effects --json"))
    effects = [f"{one['name']}:{working.get(one['name'], '')}".rstrip(":") for one in listed]
    for effect in [*effects, "blur:5", "blur:20", "blur:60", "scale:720p", "look.cube"]:
        with tempfile.TemporaryDirectory() as cache:
            empty = f"env XDG_CACHE_HOME={cache} __GL_SHADER_DISK_CACHE=0 MESA_SHADER_CACHE_DISABLE=true"
            job = f"-i pattern:bars --input-size 1920x1080 -e {effect} --frames 1 -o null"
            seconds = stack.run(f"{empty} {stack.trilane} run -q {job}").seconds
        verdict = "reached" if seconds < MOST_START_SECONDS else "MISSED"
        print(f"first run of {effect}: {seconds:.2f} s: {verdict}")
        yield verdict


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--job", action="append", choices=JOBS)
    parser.add_argument(
        "--only",
        choices=["race", "start", "tune"],
        help="the race, the first run of each effect, or the default beside tune's choice",
    )
    parser.add_argument("--rounds", type=int, default=4, choices=range(2, 100), metavar="N")
    parser.add_argument("--folder", default="/dev/shm", help="a RAM disk [default: /dev/shm]")
    parser.add_argument("--bytes", type=float, default=MOST_INPUT_BYTES, help="of each input")
    args, stack = parser.parse_args(), Stack("gpu")
    if stack.gpu()["draws_on_cpu"]:
        print(f"There is no GPU to race on, only {stack.gpu()['renderer']}.")
        return NO_GPU
    print(f"{stack.describe()}, on {os.cpu_count()} cores", flush=True)

    jobs, verdicts = [JOBS[name] for name in args.job or JOBS], []
    with tempfile.TemporaryDirectory(dir=args.folder) as folder:
        os.chdir(folder)
        write_effects()
        if args.only in (None, "start"):
            verdicts += list(first_runs(stack))
        studies = [
            one for name, one in (("race", race), ("tune", tuned)) if args.only in (None, name)
        ]
        for size in sorted({job.size for job in jobs if studies}):
            source = Input(stack, size, args.bytes)
            for job in (job for job in jobs if job.size == size):
                verdicts += [study(stack, job, source, args.rounds) for study in studies]
                sys.stdout.flush()
            source.path.unlink()
    return int("MISSED" in verdicts)


if __name__ == "__main__":
    sys.exit(main())
