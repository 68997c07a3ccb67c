#!/usr/bin/env python3
"""Races jobs that go from file to file on this machine's NVIDIA GPU, where the codecs set the pace.

FFmpeg decodes with NVDEC too, and scales with scale_cuda. The upscale is set beside x264 alone, which gets the
same frames from a RAM disk. Each figure is of steady speeds: a run of the whole clip less a run of a short one.

It fails if a whole interval misses its target. Its status is 77 if there is no such GPU.
"""

import argparse
import os
import shlex
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from contest import FFMPEG, FOOTAGE, Estimate, Stack, write_effects

NO_GPU = 77
SHORT_FRAMES = 10
# A key frame every two seconds, as cameras and streaming services have it.
X264 = "-an -pix_fmt yuv420p -c:v libx264 -preset veryfast -g 60"
# How many decoders are tried. A card has up to seven engines.
DECODERS = (2, 4, 7)

# For the name of a clip: `long` or `short`.
Command = Callable[[str], str]


@dataclass(frozen=True)
class Steady:
    seconds: float
    cpu_seconds: float


def steady(stack: Stack, command: Command) -> Steady:
    short, long = stack.run(command("short")), stack.run(command("long"))
    return Steady(
        max(long.seconds - short.seconds, 1e-3), max(long.cpu_seconds - short.cpu_seconds, 1e-3)
    )


def make_clips(stack: Stack, name: str, size: str, frames: int) -> None:
    source = f"-stream_loop -1 -i {shlex.quote(str(FOOTAGE))} -s {size}"
    for length, count in (("short", SHORT_FRAMES), ("long", frames)):
        stack.run(f"{FFMPEG} {source} -frames:v {count} {X264} {name}-{length}.mp4")


def verdict(name: str, ratio: Estimate, target: float, outcome: str) -> str:
    print(f"{name}: {ratio}; must {target:g}: {outcome}", flush=True)
    return outcome


def decoding(stack: Stack, size: tuple[int, int], frames: int, rounds: int) -> Iterator[str]:
    make_clips(stack, "large", f"{size[0]}x{size[1]}", frames)
    width, height = size[0] // 2, size[1] // 2

    def theirs(length: str) -> str:
        scale = f"scale_cuda={width}:{height}:interp_algo=lanczos,hwdownload,format=nv12"
        decoder = "-hwaccel cuda -hwaccel_output_format cuda"
        return f"{FFMPEG} {decoder} -i large-{length}.mp4 -vf {scale} -f null -"

    def ours(decoders: int) -> Command:
        flags = f"--decoder cuda --decoders {decoders} -e scale:{width}x{height} -o null"
        return lambda length: f"{stack.trilane} run -q -i large-{length}.mp4 {flags}"

    stack.run(ours(1)("short"))
    pairs = [(steady(stack, ours(1)), steady(stack, theirs)) for _ in range(rounds)]
    speed = Estimate(other.seconds / one.seconds for one, other in pairs)
    yield verdict("one decoder, speed", speed, 1, speed.at_least(1))
    cpu = Estimate(one.cpu_seconds / other.cpu_seconds for one, other in pairs)
    yield verdict("one decoder, CPU time", cpu, 2, cpu.under(2))

    best = min(DECODERS, key=lambda decoders: steady(stack, ours(decoders)).seconds)
    speed = Estimate(
        steady(stack, theirs).seconds / steady(stack, ours(best)).seconds for _ in range(rounds)
    )
    yield verdict(f"{best} decoders, speed", speed, 2.5, speed.at_least(2.5))


def upscaling(stack: Stack, size: tuple[int, int], frames: int, rounds: int) -> str:
    # The encoder's input must fit into the folder.
    room = int(shutil.disk_usage(".").free / 2 // (size[0] * size[1] * 1.5))
    make_clips(stack, "small", f"{size[0] // 2}x{size[1] // 2}", min(frames, room))
    job = f"{stack.trilane} run -q -y --decoder cuda -e anime4k.hook -e scale:2x"
    for length in ("short", "long"):
        stack.run(f"{job} -i small-{length}.mp4 -o {length}.y4m")

    def ours(length: str) -> str:
        return f"{job} -i small-{length}.mp4 --codec-option preset=veryfast -o out.mp4"

    def alone(length: str) -> str:
        return f"{FFMPEG} -i {length}.y4m -c:v libx264 -preset veryfast -crf 18 out.mp4"

    speed = Estimate(
        steady(stack, alone).seconds / steady(stack, ours).seconds for _ in range(rounds)
    )
    return verdict("Anime4K M into x264, of x264 alone", speed, 0.9, speed.at_least(0.9))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=1200, help="of the long clips")
    parser.add_argument("--size", type=int, nargs=2, default=(3840, 2160), metavar="PIXELS")
    parser.add_argument("--rounds", type=int, default=4, choices=range(2, 100), metavar="N")
    parser.add_argument("--folder", default="/dev/shm", help="a RAM disk [default: /dev/shm]")
    args, stack = parser.parse_args(), Stack("gpu")
    if "NVIDIA" not in stack.gpu()["renderer"]:
        print(f"There is no GPU of NVIDIA's to race on, only {stack.gpu()['renderer']}.")
        return NO_GPU
    print(f"{stack.describe()}, on {os.cpu_count()} cores", flush=True)

    size = (args.size[0], args.size[1])
    with tempfile.TemporaryDirectory(dir=args.folder) as folder:
        os.chdir(folder)
        write_effects()
        verdicts = list(decoding(stack, size, args.frames, args.rounds))
        verdicts.append(upscaling(stack, size, args.frames // 2, args.rounds))
    return int("MISSED" in verdicts)


if __name__ == "__main__":
    sys.exit(main())
