#!/usr/bin/env python3
"""Packs the binary as an archive, and repacks the wheel, each with FFmpeg's libraries inside.

    scripts/dist.py BINARY WHEEL CONDA_PREFIX FOLDER

The system's GL driver is loaded into the same process, and needs libraries that FFmpeg needs too. If
ours stood in for those, a newer driver could fail to load. So there are three kinds:

- FFmpeg's own and libass keep their names, since trilane loads some of them by name.
- Those that talk to the desktop or the kernel are the system's. Ours are in `fallback`, which is
  searched last, for a system that has none.
- All others get a new name, as libz.so.1 becomes libz-trilane.so.1, which no driver asks for.
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent
GLIBC = (2, 28)
OF_GLIBC = re.compile(r"ld-linux|lib(c|m|mvec|dl|rt|pthread|resolv|util)\.so")
OF_DRIVER = re.compile(r"lib(EGL|GL|GLX|GLES.*|OpenGL|GLdispatch|gbm|gallium.*|cuda|nvidia.*)\.so")
NAMED = re.compile(r"lib(av|sw)\w+\.so|libass\.so")
OF_SYSTEM = re.compile(r"lib(X\w+|X11-xcb|xcb.*|drm|asound)\.so")
SYSTEM_FOLDERS = ["/usr/lib/x86_64-linux-gnu", "/usr/lib64", "/usr/lib"]
# What trilane loads only when a job needs it.
LOADED = ["libavfilter.so", "libavdevice.so", "libass.so"]
# conda writes its prefix into the libraries. These are where a system has the same things.
PLACES = {"/etc": "/etc", "/var": "/var", "/ssl": "/etc/ssl", "": "/usr"}
NOTICE = """# What is in this package

trilane is under the MIT or the Apache 2.0 licence, at your option. The libraries here include x264
and x265, so this package as a whole is under the GNU GPL. FFmpeg says of this build:

{terms}

The libraries are conda-forge's builds. Their names and the paths in them are changed, and their code is not.
Each package's folder has its licence and its recipe. The recipe has the address and the hash of its
source, every patch, and the script that built it. `crates` has the licences of the Rust crates, whose
sources are on crates.io.

| Package | Version | Licence | Source |
|---|---|---|---|
"""


def output(*command: str | Path) -> str:
    return subprocess.check_output(command, text=True)


def needed(file: Path) -> list[str]:
    return [
        name
        for name in output("patchelf", "--print-needed", file).split()
        if not OF_GLIBC.match(name)
    ]


def closure(names: list[str], prefix: Path) -> dict[str, Path]:
    """The libraries with these names and all that they need, by name."""
    found: dict[str, Path] = {}
    while names:
        name = names.pop()
        if OF_DRIVER.match(name):
            sys.exit(f"{name} is needed, and a driver's library must never be bundled")
        if name not in found:
            places = (prefix / "lib" / folder / name for folder in ("", "pulseaudio"))
            found[name] = next(place for place in places if place.exists()).resolve()
            names += needed(found[name])
    return found


def new_name(name: str) -> str:
    return (
        name
        if NAMED.match(name) or OF_SYSTEM.match(name)
        else name.replace(".so", "-trilane.so", 1)
    )


def relink(file: Path, libraries: str) -> None:
    """Has `file` find its libraries in that folder, which is relative to its own."""
    changes = [word for name in needed(file) for word in ("--replace-needed", name, new_name(name))]
    if changes:
        output("patchelf", *changes, file)
    here = f"$ORIGIN/{libraries}"
    output("patchelf", "--set-rpath", ":".join([here, *SYSTEM_FOLDERS, f"{here}/fallback"]), file)
    versions = re.findall(r"GLIBC_(\d+)\.(\d+)", output("readelf", "--version-info", file))
    newest = max(((int(major), int(minor)) for major, minor in versions), default=GLIBC)
    if newest > GLIBC:
        sys.exit(f"{file.name} needs glibc {newest[0]}.{newest[1]}")


def without_prefix(library: bytes, prefix: Path) -> bytes:
    def replace(string: re.Match[bytes]) -> bytes:
        text = string[0]
        for ours, theirs in PLACES.items():
            text = text.replace(f"{prefix}{ours}".encode(), theirs.encode())
        return text.ljust(len(string[0]), b"\0")

    return re.sub(re.escape(bytes(prefix)) + b"[^\0]*", replace, library)


def write_libraries(libraries: dict[str, Path], prefix: Path, folder: Path) -> None:
    (folder / "fallback").mkdir(parents=True)
    for name, source in libraries.items():
        is_fallback = bool(OF_SYSTEM.match(name))
        file = folder / ("fallback" * is_fallback) / new_name(name)
        file.write_bytes(without_prefix(source.read_bytes(), prefix))
        output("strip", "--strip-debug", file)
        output("patchelf", "--set-soname", file.name, file)
        relink(file, ".." if is_fallback else ".")


def write_licences(libraries: dict[str, Path], prefix: Path, folder: Path) -> None:
    unclaimed = {str(file.relative_to(prefix)) for file in libraries.values()}
    terms = output(prefix / "bin/ffmpeg", "-v", "quiet", "-L").split("\n\n")[0]
    notice = NOTICE.format(terms="\n".join(f"> {line}" for line in terms.splitlines()))
    packages = [json.loads(file.read_text()) for file in sorted(prefix.glob("conda-meta/*.json"))]
    infos = {
        package["name"]: Path(package["extracted_package_dir"], "info") for package in packages
    }
    for package in packages:
        if unclaimed.isdisjoint(package["files"]):
            continue
        unclaimed -= set(package["files"])
        name = package["name"]
        shutil.copytree(infos[name] / "recipe", folder / name / "recipe")
        # That of libfreetype6 is in the package freetype, and GCC's are among their own files.
        owners = [name, re.sub(r"^lib|\d+$", "", name)]
        texts = [
            file
            for owner in owners
            if owner in infos
            for file in infos[owner].glob("licenses/**/*")
        ]
        texts += [prefix / file for file in package["files"] if file.startswith("share/licenses/")]
        if not texts:
            sys.exit(f"{name} comes with no licence")
        for number, text in enumerate(filter(Path.is_file, texts), 1):
            shutil.copy(text, folder / name / f"{number}-{text.name}")
        notice += f"| {name} | {package['version']} | {package['license']} | {name}/recipe |\n"
    if unclaimed:
        sys.exit(f"no package has {', '.join(unclaimed)}, so its licence is unknown")
    (folder / "README.md").write_text(notice)

    tree = output(
        *["cargo", "tree", "--locked", "--workspace", "--edges", "normal", "--prefix", "none"]
    )
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    host = "--filter-platform=x86_64-unknown-linux-gnu"
    for crate in json.loads(output("cargo", "metadata", "--locked", "--format-version=1", host))[
        "packages"
    ]:
        if crate["source"] and (crate["name"], f"v{crate['version']}") in linked:
            place = folder / "crates" / f"{crate['name']}-{crate['version']}"
            place.mkdir(parents=True)
            (place / "SPDX").write_text(f"{crate['license']}\n")
            for file in Path(crate["manifest_path"]).parent.iterdir():
                if file.is_file() and file.name.upper().startswith(("LICEN", "COPYING", "NOTICE")):
                    shutil.copy(file, place)
    for file in PROJECT.glob("LICENSE-*"):
        shutil.copy(file, folder)


def pack_archive(binary: Path, work: Path, folder: Path, version: str) -> Path:
    root = work / f"trilane-{version}"
    (root / "bin").mkdir(parents=True)
    shutil.copytree(work / "libraries", root / "lib/trilane")
    shutil.copytree(work / "licences", root / "share/doc/trilane/licences")
    relink(Path(shutil.copy(binary, root / "bin")), "../lib/trilane")
    output(PROJECT / "scripts/install-shared", root / "bin/trilane", root)
    archive = folder / f"trilane-{version}-x86_64-linux.tar.xz"
    owner = ["--owner=0", "--group=0", "--sort=name"]
    output("tar", "-c", "-I", "xz -T0 -3", *owner, "-f", archive, "-C", work, root.name)
    return archive


def repack_wheel(wheel: Path, work: Path, folder: Path) -> Path:
    output("wheel", "unpack", wheel, "--dest", work / "wheel")
    (root,) = (work / "wheel").iterdir()
    (info,) = root.glob("*.dist-info")
    shutil.copytree(work / "libraries", root / "trilane.libs")
    shutil.copytree(work / "licences", info / "licenses/bundled")
    relink(root / "trilane/_native.abi3.so", "../trilane.libs")
    metadata = (info / "METADATA").read_text()
    terms = r"\1(\2) AND GPL-3.0-or-later"
    (info / "METADATA").write_text(re.sub("(License-Expression: )(.*)", terms, metadata, count=1))
    output("wheel", "pack", root, "--dest-dir", folder)
    return folder / wheel.name


def main() -> None:
    binary, wheel, prefix, folder = (Path(name).resolve() for name in sys.argv[1:])
    loaded = [
        output("patchelf", "--print-soname", prefix / "lib" / name).strip() for name in LOADED
    ]
    libraries = closure(needed(binary) + loaded, prefix)
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        write_libraries(libraries, prefix, work / "libraries")
        write_licences(libraries, prefix, work / "licences")
        version = wheel.name.split("-")[1]
        for file in pack_archive(binary, work, folder, version), repack_wheel(wheel, work, folder):
            print(f"{file.relative_to(PROJECT)}: {file.stat().st_size >> 20} MiB")


if __name__ == "__main__":
    main()
