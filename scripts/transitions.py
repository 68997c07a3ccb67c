#!/usr/bin/env python3
"""Compares trilane with WebGL 1 in headless Chromium, on the files of gl-transitions.

Each goes from one frame of VIDEO to another in seven steps, with its defaults. One that takes a
picture gets a third frame. It agrees by the rule of webgl.py, and needs what that does and an X
display, such as xvfb-run gives. Exits 1 if trilane fails on one.
"""

import argparse
import base64
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from playwright.sync_api import Error, Page, sync_playwright
from webgl import Clip, Failure, Pixels, compare, decode, png, sheet

# Many files make noise from the last digits of `sin(uv)`. So the sides are powers of two, at which
# `uv` is exact, and the browser draws on the system's GL, as trilane does.
WIDTH, HEIGHT, STEPS = 256, 128, 7
FLAGS = ["--use-gl=angle", "--use-angle=gl", "--ignore-gpu-blocklist", "--enable-gpu"]
DEFAULT = re.compile(r"uniform\s+(\w+)\s+(\w+)\s*(?:;\s*//|/\*)\s*=\s*([^;*\n]+)(?:\*/\s*;|.*)")


def samplers(source: str) -> list[str]:
    return re.findall(r"uniform\s+sampler2D\s+(\w+)", source)


def reference(page: Page, source: str, pictures: Pixels, clip: Clip) -> Pixels:
    """The defaults become initialisers, so that the browser's compiler reads them."""
    names = ["from", "to", *samplers(source)]
    coded = [base64.b64encode(picture.tobytes()).decode() for picture in pictures]
    job = {
        "source": DEFAULT.sub(r"\1 \2 = \1(\3);", source),
        "pictures": {name: coded[min(index, 2)] for index, name in enumerate(names)},
        "width": WIDTH,
        "height": HEIGHT,
        "steps": STEPS,
    }
    frames = page.evaluate(Path(__file__).with_suffix(".js").read_text(), job)
    return clip.shaped(base64.b64decode(frames))[:, ::-1]


def ours(trilane: Path, shader: Path, clip: Clip) -> Pixels:
    folder, pictures = clip.path.parent, samplers(shader.read_text())
    values = "".join(f",{name}=2.png" for name in pictures)
    # Both pictures last five seconds, and so overlap from the first frame to the last.
    job = ["-i", "0.png", "-i", "1.png", "--input-rate", f"{STEPS}/5"]
    job += ["--transition", f"{shader.resolve()}:duration=5{values}"]
    command = [str(trilane.resolve()), "run", "-qy", *job, "-o", clip.path.name, "--format", "rgba"]
    done = subprocess.run(command, check=False, capture_output=True, text=True, cwd=folder)
    if done.returncode or done.stderr:
        raise Failure(done.stderr)
    return clip.shaped(clip.path.read_bytes())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trilane", type=Path)
    parser.add_argument("video", type=Path)
    parser.add_argument("shaders", type=Path, nargs="+")
    parser.add_argument("--keep", type=Path, help="a folder for pictures of those that differ")
    args = parser.parse_args()
    verdicts: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        video = Clip(Path(scratch, "video.yuv"), WIDTH, HEIGHT, 121)
        decode(args.video, video)
        pictures = np.ascontiguousarray(video.shaped(video.path.read_bytes())[::60])
        for index, picture in enumerate(pictures):
            Path(scratch, f"{index}.png").write_bytes(png(picture))
        clip = Clip(Path(scratch, "out.yuv"), WIDTH, HEIGHT, STEPS)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        page = browser.new_page()
        for shader in args.shaders:
            try:
                drawn = ours(args.trilane, shader, clip)
                expected = reference(page, shader.read_text(), pictures, clip)
                likeness = compare(drawn, expected)
                verdict = "agrees" if likeness.agrees else "differs"
                detail = f"{likeness.psnr:5.1f} dB {likeness.share:7.2%}"
                if args.keep and not likeness.agrees:
                    args.keep.mkdir(parents=True, exist_ok=True)
                    (args.keep / f"{shader.stem}.png").write_bytes(sheet(expected, drawn))
            except Failure as failure:
                verdict, detail = "fails", str(failure)
            except Error as error:
                verdict, detail = "no reference", error.message
            verdicts[verdict] += 1
            print(f"{shader.name:<32} {verdict:<12}", detail.partition("\n")[0], flush=True)
    print(", ".join(f"{count} {name}" for name, count in verdicts.most_common()))
    return int(bool(verdicts["fails"]))


if __name__ == "__main__":
    sys.exit(main())
