"""Footage, and FFmpeg as the reference."""

import json
import subprocess
import sys
import textwrap

import numpy as np
import pytest

FOOTAGE = "/usr/lib/python3/dist-packages/imageio/resources/images/cockatoo.mp4"


def ffmpeg(arguments):
    return subprocess.check_output(["ffmpeg", "-v", "error", "-y", *arguments.split()])


def probe(name, streams, entries):
    command = f"ffprobe -v error -select_streams {streams} -show_data_hash crc32 -show_entries {entries} -of json {name}"
    found = json.loads(subprocess.check_output(command.split()))
    return found[entries.split("=")[0] + "s"]


def decode(name, shape, filters="null", format="rgb24"):
    samples = ffmpeg(
        f"-i {name} -vf {filters} -fps_mode passthrough -pix_fmt {format} -f rawvideo -"
    )
    return np.frombuffer(samples, np.uint8).reshape(-1, *shape)


def noise(shape, dtype="uint8", seed=1):
    values = np.random.default_rng(seed).random(shape)
    is_whole = np.dtype(dtype).kind == "u"
    return (values * (np.iinfo(dtype).max + 1) if is_whole else values).astype(dtype)


def python(script, **options):
    """Starts `script` in another interpreter."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", textwrap.dedent(script)], **pipes, **options)


def printed(child):
    """What `child` prints. It must end well, soon, and say nothing else."""
    try:
        out, err = child.communicate(timeout=60)
    finally:
        child.kill()
    assert (child.returncode, err) == (0, "")
    return out.split()


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def clip(tmp_path):
    """Two seconds of lossless 96x54 with uneven times, sound and a subtitle."""
    (tmp_path / "words.srt").write_text("1\n00:00:01,200 --> 00:00:01,800\nHello\n")
    video = "-vf scale=96:54,format=gbrp,select=mod(n\\,7)-3 -fps_mode vfr -c:v ffv1"
    tracks = "-map 0:v -map 1 -map 2 -c:a flac -metadata title=Bird"
    ffmpeg(f"-t 2 -i {FOOTAGE} -f lavfi -i sine=d=2 -i words.srt {video} {tracks} clip.mkv")
    return "clip.mkv"
