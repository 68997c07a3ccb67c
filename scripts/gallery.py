#!/usr/bin/env python3
"""Writes docs/gallery.md and its pictures: each effect on a scene that is drawn here."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Picture = NDArray[np.float64]

ROOT = Path(__file__).resolve().parent.parent
WIDTH, HEIGHT, OVERSAMPLING, FRAMES = 320, 180, 3, 12
# Each picture's name, its clip and its effect.
ENTRIES = [
    ("scene", "scene", ""),
    ("color", "scene", "color:saturation=1.5,hue=40"),
    ("exposure", "scene", "exposure:1"),
    ("white-balance", "scene", "white-balance:4000"),
    ("levels", "scene", "levels:0.2,white=0.85"),
    ("lift-gamma-gain", "scene", "lift-gamma-gain:0/0.1/0.25,gain=1.1/1/0.8"),
    ("vignette", "scene", "vignette:0.9"),
    ("overlay", "scene", "overlay:ring.png,anchor=top-right,x=8,y=8"),
    ("curves", "scene", "curves:0/0 0.25/0.15 0.75/0.85 1/1"),
    ("scope", "scene", "scope:parade,alone=true"),
    ("lut", "scene", "configs/warm.cube"),
    ("halftone", "scene", "shaders/examples/halftone.frag"),
    ("scale", "scene", "scale:160x-1"),
    ("crop", "scene", "crop:1:1"),
    ("pad", "scene", "pad:4:3,color=#303030"),
    ("flip", "scene", "flip"),
    ("rotate", "scene", "rotate:180"),
    ("blur", "scene", "blur:4"),
    ("sharpen", "scene", "sharpen:3"),
    ("pixelate", "scene", "pixelate:8"),
    ("text", "scene", "text:A balloon at {time},size=20,anchor=bottom,box=#00000099"),
    ("fade", "scene", "fade:out=2,end=1,color=white"),
    ("inset", "scene", "overlay:pattern:bars,size=96x-1,x=8,y=8"),
    ("screen", "screen", ""),
    ("chromakey", "screen", "chromakey:#20c030,background=scene.png"),
    ("noisy", "noisy", ""),
    ("denoise", "noisy", "denoise:20"),
    ("nlmeans", "noisy", "nlmeans:20"),
    ("banded", "banded", ""),
    ("deband", "banded", "deband:20,radius=8"),
    ("interlaced", "interlaced", ""),
    ("deinterlace", "interlaced", "deinterlace:top-first"),
    ("fields", "interlaced", "deinterlace:top-first,rate=field"),
    ("pq", "pq", ""),
    ("tonemap", "pq", "tonemap:pq"),
]
# The places of the samples, in heights of the picture.
Y, X = np.mgrid[: HEIGHT * OVERSAMPLING, : WIDTH * OVERSAMPLING] / (HEIGHT * OVERSAMPLING)


def shrunk(picture: Picture) -> Picture:
    blocks = picture.reshape(HEIGHT, OVERSAMPLING, WIDTH, OVERSAMPLING, 3)
    return np.asarray(blocks.mean(axis=(1, 3)))


def with_balloon(picture: Picture, x: float) -> Picture:
    inside = 0.15**2 - (X - x) ** 2 - (Y - 0.3) ** 2
    gore = np.floor(3 * (X - x) / np.sqrt(np.maximum(0.15**2 - (Y - 0.3) ** 2, 1e-9))) % 2
    cloth = np.where(gore[..., None] == 0, [0.85, 0.15, 0.15], [0.95, 0.9, 0.8])
    lit = cloth * (0.6 + 0.4 * np.sqrt(np.maximum(inside, 0)) / 0.15)[..., None]
    picture = np.where(inside[..., None] > 0, lit, picture)
    picture[(abs(abs(X - x) - 0.025) < 0.003) & (abs(Y - 0.47) < 0.025)] = 0.1
    picture[(abs(X - x) < 0.03) & (abs(Y - 0.51) < 0.02)] = [0.4, 0.25, 0.1]
    return shrunk(picture)


def landscape() -> Picture:
    picture = np.array([0.2, 0.4, 0.75]) + Y[..., None] * np.array([0.95, 0.55, -0.1])
    picture += np.exp(-((np.hypot(X - 0.35, Y - 0.3) / 0.1) ** 4))[..., None] * [0.6, 0.4, 0.0]
    for step, color in enumerate([(0.4, 0.42, 0.55), (0.25, 0.42, 0.3), (0.14, 0.3, 0.12)]):
        ridge = 0.55 + 0.1 * step + 0.05 * np.sin(5 * X + 2 * step) + 0.01 * np.sin(31 * X + step)
        picture[Y > ridge] = color
    picture[(Y > 0.8) & (Y < 0.95) & (X > 1.2) & (np.sin(90 * X**2) > 0.3)] = 0.85
    for step in range(8):
        picture[(abs(Y - 0.9) < 0.05) & (abs(X - 0.12 - 0.1 * step) < 0.05)] = step / 7
    return np.asarray(picture.clip(0, 1))


def as_pq(picture: Picture) -> Picture:
    """With white at 600 cd/m2, on the primaries of BT.2020."""
    to_wide = [[0.6274, 0.0691, 0.0164], [0.3293, 0.9195, 0.088], [0.0433, 0.0114, 0.8956]]
    power = (picture**2.4 @ to_wide * 0.06) ** 0.1593
    return np.asarray(((0.8359 + 18.8516 * power) / (1 + 18.6875 * power)) ** 78.8438)


def clips() -> dict[str, list[Picture]]:
    land, random = landscape(), np.random.default_rng(1)
    scene = with_balloon(land, 1.1)
    moving = [with_balloon(land, 0.95 + 0.05 * field) for field in range(4)]
    is_top = (np.arange(HEIGHT) % 2 == 0)[:, None, None]
    screen = np.array([0.125, 0.75, 0.19]) * (1 - 0.2 * Y[..., None])
    return {
        "scene": [scene],
        "screen": [with_balloon(screen, 0.7)],
        "noisy": [scene + random.normal(0, 0.07, scene.shape) for _ in range(FRAMES)],
        "interlaced": [np.where(is_top, moving[n], moving[n + 1]) for n in (0, 2)],
        "banded": [(scene * 24).round() / 24],
        "pq": [as_pq(scene)],
    }


def ring() -> Picture:
    radius = np.hypot(*(np.mgrid[:48, :48] - 23.5))
    alpha = (7 - abs(radius - 16)).clip(0, 3) / 3
    return np.stack([np.ones_like(alpha), radius / 24, np.zeros_like(alpha), alpha], axis=-1)


def main() -> None:
    trilane, gallery = Path(sys.argv[1]).resolve(), ROOT / "docs/gallery"
    shutil.rmtree(gallery, ignore_errors=True)
    gallery.mkdir()
    with tempfile.TemporaryDirectory() as folder:

        def render(frames: list[Picture], effect: str, output: Path) -> None:
            """Saves the last frame."""
            height, width, channels = frames[0].shape
            clip = Path(folder, "clip.rgba" if channels == 4 else "clip.rgb")
            clip.write_bytes((np.array(frames).clip(0, 1) * 255).round().astype(np.uint8).tobytes())
            job = f"run -q -y -i {clip.name} --input-size {width}x{height} -o %d.png".split()
            subprocess.run(
                [trilane, *job, *(["-e", effect] * bool(effect))], cwd=folder, check=True
            )
            last = len(frames) * (2 if "rate=field" in effect else 1)
            shutil.move(Path(folder, f"{last}.png"), output)

        for name in ("configs", "shaders"):
            Path(folder, name).symlink_to(ROOT / name)
        made = clips()
        render([ring()], "", Path(folder, "ring.png"))
        render(made["scene"], "", Path(folder, "scene.png"))
        for name, clip, effect in ENTRIES:
            render(made[clip], effect, gallery / f"{name}.png")

    cells = [
        f"![{name}](gallery/{name}.png)<br>" + (f"`{effect}`" if effect else f"input: {name}")
        for name, _, effect in ENTRIES
    ]
    rows = [f"| {' | '.join(cells[first : first + 2])} |" for first in range(0, len(cells), 2)]
    head = (
        "# Gallery\n\n"
        "`make docs` draws the inputs and runs each effect on the input before it. `fps` changes no picture, and `background` needs a real person.\n"
    )
    (ROOT / "docs/gallery.md").write_text("\n".join([head, "| | |", "|---|---|", *rows, ""]))


if __name__ == "__main__":
    main()
