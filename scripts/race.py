#!/usr/bin/env python3
"""Races trilane against FFmpeg on software GL, as a guard against getting slower there.

It runs on two stacks: the system's, and a current Mesa and FFmpeg. Each job is 120 frames of real
1080p yuv420p footage, raw file to raw file on a RAM disk. The upscalers get 60 frames of 360p, and
race libplacebo on the current stack. The whole speed is that of the process; the steady speed
leaves out what a run of one frame takes.

A round runs every job on both stacks, with the two contestants back to back, so a slow minute of
the machine slows both. It fails only if a whole interval of the whole speed is below its floor.
"""

import argparse
import os
import statistics
import sys
import tempfile
import time
from dataclasses import dataclass, field, replace

import studies
from contest import RACED, UPSCALES, Estimate, Job, Result, Stack, ffmpegs, write_inputs

# In each round, a job is repeated until it has had this long.
SECONDS_A_TURN = 2.5
LEAST_ROUNDS = 3


@dataclass
class Race:
    stack: Stack
    job: Job
    # Each has ours and FFmpeg's: of the whole job, and of its first frame alone.
    pairs: list[tuple[Result, Result]] = field(default_factory=list)
    starts: list[tuple[Result, Result]] = field(default_factory=list)

    def take_turn(self) -> None:
        until = time.monotonic() + SECONDS_A_TURN
        while time.monotonic() < until:
            commands = [self.stack.ours(self.job), ffmpegs(self.job)]
            # Neither is always the one to follow the other.
            order = -1 if len(self.pairs) % 2 else 1
            results = [self.stack.heat(one, self.job) for one in commands[::order]]
            ours, theirs = results[::order]
            self.pairs.append((ours, theirs))
        commands = [f"{self.stack.ours(self.job)} --frames 1", ffmpegs(self.job, "-frames:v 1")]
        ours, theirs = (self.stack.heat(one, replace(self.job, frames=1)) for one in commands)
        self.starts.append((ours, theirs))

    def report(self) -> list[str]:
        def medians(pairs: list[tuple[Result, Result]]) -> list[float]:
            return [statistics.median(one.seconds for one in side) for side in zip(*pairs)]

        ratio = Estimate(theirs.seconds / ours.seconds for ours, theirs in self.pairs)
        wholes, frames = medians(self.pairs), self.job.frames
        steady = [(frames - 1) / (whole - one) for whole, one in zip(wholes, medians(self.starts))]
        peak = max(ours.peak_mb for ours, _ in self.pairs)
        verdicts = [ratio.at_least(self.job.floor), "MISSED" * (peak >= self.job.most_mb)]
        print(
            f"{self.job.name:7} {frames / wholes[0]:6.1f} {frames / wholes[1]:7.1f}   {ratio}"
            f" {len(self.pairs):6}  {self.job.floor:5g} {verdicts[0]:9}"
            f" {steady[0]:7.1f} {steady[1]:7.1f} {steady[0] / steady[1]:6.2f}"
            f"   {peak:3.0f} MB {verdicts[1]}"
        )
        return verdicts


def race(stacks: list[Stack], jobs: list[Job], minutes: float) -> list[str]:
    # Only the current FFmpeg's libplacebo filter takes frames from memory.
    races = [
        Race(stack, job)
        for stack in stacks
        for job in jobs
        if job.name not in UPSCALES or stack.name == "current"
    ]
    for one in races:
        # This fills the driver's cache of shaders.
        one.stack.heat(one.stack.ours(one.job), one.job)
        if one.job.name in UPSCALES:
            one.stack.heat(ffmpegs(one.job), one.job)
    start, rounds = time.monotonic(), 0
    while rounds < LEAST_ROUNDS or (time.monotonic() - start) * (1 + 1 / rounds) < 60 * minutes:
        rounds += 1
        print(f"round {rounds}", file=sys.stderr)
        for one in races:
            one.take_turn()

    verdicts = []
    for stack in stacks:
        print(f"\n{stack.describe()}")
        print(f"{'whole':>14}{'steady':>64}")
        print(
            "job        fps  FFmpeg   ratio (95% interval) pairs  floor"
            "               fps  FFmpeg  ratio"
        )
        verdicts += [word for one in races if one.stack is stack for word in one.report()]
    return verdicts


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=7, help="for the rounds [default: 7]")
    parser.add_argument("--job", action="append", choices=RACED)
    parser.add_argument("--stack", action="append", choices=["system", "current"])
    parser.add_argument(
        "--long",
        nargs="*",
        choices=studies.ALL,
        help="run these studies, or all, in place of the race, on the first stack",
    )
    args = parser.parse_args()
    names = args.stack or ["system", "current"]
    stacks = [Stack(name) for name in names[: None if args.long is None else 1]]

    for stack in stacks:
        if args.long is None and not stack.gpu()["draws_on_cpu"]:
            stack.environment["LIBGL_ALWAYS_SOFTWARE"] = "1"

    with tempfile.TemporaryDirectory(dir="/dev/shm") as folder:
        os.chdir(folder)
        write_inputs(stacks[0])
        if args.long is None:
            verdicts = race(stacks, [RACED[name] for name in args.job or RACED], args.minutes)
        else:
            chosen = [studies.ALL[name] for name in args.long or studies.ALL]
            verdicts = [verdict for study in chosen for verdict in study(stacks[0])]
    return int("MISSED" in verdicts)


if __name__ == "__main__":
    sys.exit(main())
