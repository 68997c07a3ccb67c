#!/usr/bin/env python3
"""Runs every shader under a folder on a short clip, and lists those that fail with the cause.

The last frame of each goes into SHEETS, as a picture with the shader's name.
"""

import argparse
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

FRAMES = 6


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("trilane", "clip", "folder", "sheets"):
        parser.add_argument(name, type=Path)
    args = parser.parse_args()
    args.sheets.mkdir(exist_ok=True)

    def failure(shader: Path) -> str:
        frames = args.sheets / f"{shader.stem.replace('%', '')} %d.png"
        job = ["-i", args.clip, "-e", shader, "-o", frames, "--format", "rgb24", "--gl-debug"]
        command = [args.trilane, "run", "-q", "-y", "--frames", str(FRAMES), *job]
        try:
            done = subprocess.run(command, check=False, capture_output=True, text=True, timeout=60)
        except subprocess.TimeoutExpired:
            return f"{shader.name}: over a minute"
        for number in range(1, FRAMES):
            frames.with_name(frames.name % number).unlink(missing_ok=True)
        lines = done.stderr.splitlines() or [f"{shader.name}: status {done.returncode}"]
        return lines[-1] if done.returncode or "GL error" in done.stderr else ""

    shaders = sorted(p for p in args.folder.rglob("*") if p.suffix in (".fs", ".frag", ".glsl"))
    with ThreadPoolExecutor(2) as pool:
        failures = [line for line in pool.map(failure, shaders) if line]
    print(*failures, f"{len(shaders) - len(failures)} of {len(shaders)} render", sep="\n")
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main())
