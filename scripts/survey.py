#!/usr/bin/env python3
"""Runs every shader under a folder on a short clip, and lists those that fail with the cause.

The last frame of each goes into SHEETS, as a picture with the shader's name. An mpv shader that is
skipped has not been tried, and so is listed too. It is followed by `scale:2x`, unless --then is given.
"""

import argparse
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

EXTENSIONS = (".fs", ".frag", ".glsl", ".hook", ".json", ".slangp")
REFUSED = "refuses it as a compute shader"


def render(args: argparse.Namespace, shader: Path, passes: str) -> tuple[str, str, bytes]:
    """Why it fails, why a pass is no compute shader although it should be, and all its frames."""
    name = " ".join(shader.relative_to(args.folder).with_suffix("").parts).replace("%", "")
    pictures, raw = args.sheets / f"{name} %d.png", args.sheets / f"{name}.rgb"
    then = args.then or ["scale:2x"] * (
        b"//!HOOK" in shader.read_bytes() or shader.suffix == ".slangp"
    )
    effects = [word for effect in (shader, *then) for word in ("-e", effect)]
    job = ["-i", args.clip, *effects, "-o", pictures, "-o", raw, "--format", "rgb24"]
    engine = ["--passes", passes, "--gl-debug", "-v"]
    command = [args.trilane, "run", "-y", "--frames", str(args.frames), *job, *engine]
    try:
        done = subprocess.run(command, check=False, capture_output=True, timeout=args.seconds)
    except subprocess.TimeoutExpired:
        return f"over {args.seconds} s", "", b""
    for number in range(1, args.frames):
        pictures.with_name(pictures.name % number).unlink(missing_ok=True)
    frames = raw.read_bytes() if raw.exists() else b""
    raw.unlink(missing_ok=True)
    lines = done.stderr.decode(errors="replace").splitlines() or [f"status {done.returncode}"]
    faults = [line for line in lines if "GL error" in line or " is skipped" in line]
    refusals = [line for line in lines if REFUSED in line]
    return lines[-1] if done.returncode else "".join(faults[:1]), "".join(refusals[:1]), frames


def survey(args: argparse.Namespace, shader: Path) -> tuple[str, str]:
    """Why it fails, and what else is worth knowing."""
    failure, remark, drawn = render(args, shader, "draw" if args.both else "auto")
    if args.both and not failure:
        failure, remark, computed = render(args, shader, "compute")
        # A shader that magnifies rounding, as a hash of floats does, may differ with no fault.
        if not failure and drawn != computed:
            steps = [abs(a - b) for a, b in zip(drawn, computed)]
            if max(steps) > 1:
                share = sum(step > 1 for step in steps) / len(steps)
                remark = f"as a compute shader, {share:.2%} of it differs, by up to {max(steps)}"
    return failure, remark


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("trilane", "clip", "folder", "sheets"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--then", action="append", default=[], help="an effect after each shader")
    parser.add_argument("--both", action="store_true", help="draw it, compute it, and compare")
    parser.add_argument(
        "--known", type=Path, help="this list from another driver; what fails there may fail here"
    )
    parser.add_argument("--frames", type=int, default=6)
    parser.add_argument("--seconds", type=int, default=60, help="the most for one shader")
    args = parser.parse_args()
    args.sheets.mkdir(parents=True, exist_ok=True)
    known = args.known.read_text() if args.known else ""

    shaders = sorted(p for p in args.folder.rglob("*") if p.suffix in EXTENSIONS)
    failures, news, remarks = 0, 0, 0
    with ThreadPoolExecutor(min(8, os.cpu_count() or 1)) as pool:
        results = pool.map(lambda shader: survey(args, shader), shaders)
        for shader, (failure, remark) in zip(shaders, results):
            start = f"{shader.relative_to(args.folder)} {'fails' if failure else 'renders'}: "
            if failure or remark:
                print(start + (failure or remark), flush=True)
            failures += bool(failure)
            news += bool(failure) and f"\n{start}" not in f"\n{known}"
            remarks += bool(remark) and not failure
    print(f"{len(shaders) - failures} of {len(shaders)} render, {remarks} of them with a remark")
    return int(news > 0 or not shaders)


if __name__ == "__main__":
    sys.exit(main())
