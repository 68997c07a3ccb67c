#!/usr/bin/env python3
"""Bundles the GPU's tests and its race for a machine that has no compiler and no packages.

It writes two archives into target/, which unpack into one folder, `kit`. FFmpeg 9, Python and their
libraries are in the first, which is made only once. trilane, its tests and its scripts are in the
second. On the other machine:

    tar -xf kit-tools.tar.xz && tar -xf kit-trilane.tar.xz
    kit/run scripts/test-gpu
    kit/run scripts/race-gpu.py
    kit/run scripts/race-codecs.py
    kit/run scripts/camera-jobs.py background

That machine needs bash, its GPU's driver, and a C library no older than this one's.
"""

import argparse
import json
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from contest import FOOTAGE, MODEL, PERSON, PROJECT

STACK = PROJECT / "target/stack"
PYTHON = Path("/usr/bin/python3").resolve()
# The driver is linked to the other machine's own, so ours must not take their place.
C_LIBRARY = re.compile(r"(ld-linux.*|lib(c|m|mvec|dl|rt|pthread|resolv|util))\.so")
# They are loaded by name, and they find the driver.
LOADERS = ("libEGL.so.1", "libvulkan.so.1")
# Parts of Python's library that no script imports.
UNUSED = ("test", "__pycache__", "config-*", "idlelib", "lib2to3", "ensurepip", "pydoc_data")
FONT = Path("/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf")
FONT_CONFIG = '<fontconfig><dir prefix="relative">.</dir></fontconfig>\n'
PROJECT_FILES = ("configs", "scripts", "shaders", "docs/tutorial.md", "docs/effect-reference.md")

RUN = """#!/usr/bin/env bash
# Runs one of the kit's scripts or programs.
TRILANE_KIT=$(cd "$(dirname "$0")" && pwd)
export TRILANE_KIT PATH=$TRILANE_KIT/bin:$PATH FONTCONFIG_FILE=$TRILANE_KIT/fonts/fonts.conf
[[ $1 == scripts/* ]] && exec "$TRILANE_KIT/$1" "${@:2}"
exec "$@"
"""
LAUNCHER = """#!/bin/sh
kit=${0%/*}/..
export PYTHONHOME="$kit" LD_LIBRARY_PATH="$kit/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"
exec "$kit/libexec/${0##*/}" "$@"
"""


def output(*command: str | Path) -> str:
    return subprocess.check_output(command, cwd=PROJECT, text=True)


def write_script(path: Path, text: str) -> None:
    path.write_text(text)
    path.chmod(0o755)


def libraries_of(*files: Path) -> dict[str, Path]:
    """Where two files want different copies of one, the earlier gets its own."""
    found = re.findall(r"(\S+) => (/\S+)", output("ldd", *files))
    return {name: Path(path) for name, path in reversed(found) if not C_LIBRARY.match(name)}


def add(kit: Path, programs: dict[str, Path], libraries: dict[str, Path]) -> None:
    for folder in ("bin", "lib", "libexec"):
        (kit / folder).mkdir(parents=True, exist_ok=True)
    for folder, files in (("libexec", programs), ("lib", libraries)):
        for name, file in files.items():
            output("strip", "--strip-debug", file, "-o", kit / folder / name)
    for name in programs:
        write_script(kit / "bin" / name, LAUNCHER)


def built() -> dict[str, Path]:
    """trilane and its two programs of tests, on the FFmpeg that the kit has."""
    cargo = ("scripts/with-stack", "gpu", "cargo")
    output(*cargo, "build", "--release", "--locked")
    tests = ("test", "--locked", "--no-run", "--lib", "--test", "suite", "--message-format", "json")
    messages = map(json.loads, output(*cargo, *tests).splitlines())
    names = {"lib": "unit", "test": "suite"}
    return {"trilane": PROJECT / "target/current/release/trilane"} | {
        names[kind]: Path(one["executable"])
        for one in messages
        if one.get("executable") and (kind := one["target"]["kind"][0]) in names
    }


def pack(kit: Path, archive: Path) -> None:
    part = archive.with_suffix(".part")
    output("tar", "-I", "xz -T0 -9", "-cf", part, "-C", kit.parent, kit.name)
    part.rename(archive)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("shaders", nargs="*", type=Path, help="folders to put into kit/surveys")
    args = parser.parse_args()

    standard = Path("/usr/lib", PYTHON.name)
    tools = {name: (STACK / "bin" / name).resolve() for name in ("ffmpeg", "ffprobe")}
    tools["python3"] = PYTHON
    known = re.findall(r"(\S+) \(.*64.*\) => (\S+)", output("/sbin/ldconfig", "-p"))
    loaders = {name: Path(path) for name, path in known if name in LOADERS}
    modules = (standard / "lib-dynload").glob("_[bl]z*.so")
    # The system's loaders look for drivers where the other machine has them.
    for_tools = libraries_of(*tools.values(), *modules) | libraries_of(*loaders.values()) | loaders
    archives = [PROJECT / f"target/kit-{part}.tar.xz" for part in ("tools", "trilane")]

    if not archives[0].exists() or archives[0].stat().st_mtime < tools["ffmpeg"].stat().st_ctime:
        with tempfile.TemporaryDirectory() as folder:
            kit = Path(folder, "kit")
            add(kit, tools, for_tools)
            ignored = shutil.ignore_patterns(*UNUSED)
            shutil.copytree(standard, kit / "lib" / PYTHON.name, ignore=ignored)
            pack(kit, archives[0])

    with tempfile.TemporaryDirectory() as folder:
        kit, programs = Path(folder, "kit"), built()
        needed = libraries_of(*programs.values())
        add(kit, programs, {name: path for name, path in needed.items() if name not in for_tools})
        fetched = [str(path.relative_to(PROJECT)) for path in (MODEL, PERSON)]
        for name in output("git", "ls-files", *PROJECT_FILES).splitlines() + fetched:
            (kit / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(PROJECT / name, kit / name)
        shutil.copy(FOOTAGE, kit / "footage.mp4")
        (kit / "fonts").mkdir()
        shutil.copy(FONT, kit / "fonts")
        (kit / "fonts/fonts.conf").write_text(FONT_CONFIG)
        for shaders in args.shaders:
            shutil.copytree(shaders, kit / "surveys" / shaders.resolve().name)
        write_script(kit / "run", RUN)
        pack(kit, archives[1])
    for archive in archives:
        print(f"{archive.relative_to(PROJECT)}: {archive.stat().st_size / 2**20:.0f} MiB")


if __name__ == "__main__":
    main()
