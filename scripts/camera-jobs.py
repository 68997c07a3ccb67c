#!/usr/bin/env python3
"""Measures the two live jobs of configs/: a call with a blurred background, and a screencast.

`background` plays a clip of a person as a camera would, at 30 frames a second. On software GL that is
at 640x360, and must drop no frame and have no mask that is over two frames old. On a GPU it is at
1080p, and must also take under half a core.

`screencast` records Xvfb with a round inset, while two sinks of PulseAudio stand for the speakers and
the room. Every five seconds the screen flashes and each sink beeps, at one moment by one clock. The
run is ended by SIGKILL. In what it leaves, each beep must be within 40 ms of its flash.

It fails if a target is missed.
"""

import argparse
import array
import contextlib
import ctypes
import json
import math
import os
import re
import shlex
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from contest import FFMPEG, MODEL, PERSON, PROJECT, Stack

MOST_AGE, MOST_CORES, MOST_OFFSET_MS = 2, 0.5, 40
RATE, PERIOD, BEEP_SECONDS, FLASH_SECONDS = 48_000, 5, 0.1, 0.3
# Each sink's beep, in hertz.
SINKS = {"speakers": 500, "room": 3000}
# The latency that the players ask for, in bytes of 16-bit mono: 20 ms.
PLAYER_BYTES = 1920
PA_STREAM_PLAYBACK, PA_SAMPLE_S16LE = 1, 3


def verdict(name: str, is_reached: bool) -> bool:
    print(f"{name}: {'reached' if is_reached else 'MISSED'}", flush=True)
    return is_reached


def background(stack: Stack, seconds: int) -> bool:
    on_cpu = stack.gpu()["draws_on_cpu"]
    size = "640:360" if on_cpu else "1920:1080"
    shape = f"crop=176:99:0:20,scale={size},setsar=1,fps=30"
    stack.run(
        f"{FFMPEG} -i {shlex.quote(str(PERSON))} -vf {shape} -pix_fmt yuyv422 -f rawvideo camera.raw"
    )
    Path("model.tflite").symlink_to(MODEL)
    camera = f"-i camera.raw --input-size {size.replace(':', 'x')} --input-format yuyv422 --input-rate 30"
    job = f"{stack.trilane} run -q -y {camera} --loop --realtime -e background:model=model.tflite -o null"
    start_up = [stack.run(f"{job} --frames 1") for _ in range(2)][-1]
    run = stack.run(f"{job} --duration {seconds} --trace run.json")
    report = json.loads(stack.output(f"{stack.trilane} report run.json --json"))
    cores = (run.cpu_seconds - start_up.cpu_seconds) / (run.seconds - start_up.seconds)
    masks, dropped = report["matting"], report["frames_dropped"]
    print(
        f"{size.replace(':', 'x')}: {report['frames']} frames, {dropped} dropped, {cores:.2f} cores, "
        f"latency {report['latency_ms']['p50']:.1f} ms; a mask takes {masks['cpu_ms']:.1f} ms, "
        f"and is {masks['mean_age']:.2f} frames old and at most {masks['most_age']}"
    )
    is_light = on_cpu or cores < MOST_CORES
    return verdict("background", dropped == 0 and masks["most_age"] <= MOST_AGE and is_light)


@contextlib.contextmanager
def running(command: str) -> Iterator[subprocess.Popen[bytes]]:
    process = subprocess.Popen(
        shlex.split(command), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    )
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def beep(sink: str, moments: list[float]) -> None:
    """Plays silence, with a beep that sounds at each of `moments` by the latency that the server states."""
    pulse = ctypes.CDLL("libpulse-simple.so.0")
    pulse.pa_simple_new.restype, pulse.pa_simple_get_latency.restype = (
        ctypes.c_void_p,
        ctypes.c_uint64,
    )
    spec = (ctypes.c_uint32 * 3)(PA_SAMPLE_S16LE, RATE, 1)
    buffers = (ctypes.c_int32 * 5)(-1, PLAYER_BYTES, -1, -1, -1)
    stream = ctypes.c_void_p(
        pulse.pa_simple_new(
            None, b"beep", PA_STREAM_PLAYBACK, sink.encode(), b"beep", spec, None, buffers, None
        )
    )
    phases = (2 * math.pi * SINKS[sink] * index / RATE for index in range(int(RATE * BEEP_SECONDS)))
    tone = array.array("h", (int(9000 * math.sin(phase)) for phase in phases)).tobytes()

    def write(samples: bytes) -> None:
        pulse.pa_simple_write(stream, samples, ctypes.c_size_t(len(samples)), None)

    for moment in moments:
        while (
            left := moment - pulse.pa_simple_get_latency(stream, None) / 1e6 - time.monotonic()
        ) > 0.01:
            write(bytes(PLAYER_BYTES // 2))
        write(bytes(2 * max(int(left * RATE), 0)) + tone)
    write(bytes(RATE))
    pulse.pa_simple_free(stream)


def flash(moments: list[float]) -> None:
    """Makes the X server's desktop white at each of `moments`."""
    x = ctypes.CDLL("libX11.so.6")
    x.XOpenDisplay.restype, x.XDefaultRootWindow.restype = ctypes.c_void_p, ctypes.c_ulong
    display = ctypes.c_void_p(x.XOpenDisplay(None))
    root = ctypes.c_ulong(x.XDefaultRootWindow(display))
    for moment in moments:
        for color, when in ((0xFFFFFF, moment), (0, moment + FLASH_SECONDS)):
            time.sleep(max(when - time.monotonic(), 0))
            x.XSetWindowBackground(display, root, ctypes.c_ulong(color))
            x.XClearWindow(display, root)
            x.XSync(display, 0)


def ends(kind: str, filters: str) -> list[float]:
    """When each black or silent stretch of the recording ends."""
    command = f"ffmpeg -nostdin -copyts -i screencast.mkv {filters} -f null -"
    log = subprocess.run(shlex.split(command), check=True, capture_output=True, text=True).stderr
    return [float(seconds) for seconds in re.findall(rf"{kind}_end: ?([\d.]+)", log)]


def record(stack: Stack, seconds: int) -> int:
    """It gives the number of flashes."""
    job = (PROJECT / "configs/screencast.toml").read_text().replace("/dev/video0", "face.y4m")
    Path("job.toml").write_text(job + 'end = "loop"\n')
    stack.run(
        f"{FFMPEG} -i {shlex.quote(str(PERSON))} -vf crop=176:99:0:20,scale=640:360,setsar=1 face.y4m"
    )
    modules = [f"module-null-sink sink_name={sink} norewinds=1" for sink in SINKS]
    modules.append(
        f"module-native-protocol-unix auth-anonymous=1 socket={Path('socket').resolve()}"
    )
    defaults = "set-default-sink speakers\nset-default-source room.monitor\n"
    Path("server.pa").write_text(
        "".join(f"load-module {module}\n" for module in modules) + defaults
    )
    os.environ.pop("WAYLAND_DISPLAY", None)
    os.environ.update(
        HOME=os.getcwd(),
        XDG_RUNTIME_DIR=os.getcwd(),
        PULSE_SERVER=f"unix:{Path('socket').resolve()}",
    )
    with (
        running("Xvfb -displayfd 1 -screen 0 1280x720x24 -nolisten tcp -noreset") as x_server,
        running("pulseaudio -n -F server.pa --exit-idle-time=-1 --use-pid-file=no"),
    ):
        assert x_server.stdout
        os.environ["DISPLAY"] = f":{int(x_server.stdout.readline())}"
        time.sleep(2)
        with running(f"{stack.trilane} run -c job.toml"):
            moments = [
                time.monotonic() + 0.007 * count + PERIOD * count
                for count in range(1, seconds // PERIOD + 1)
            ]
            players = [threading.Thread(target=beep, args=(sink, moments)) for sink in SINKS]
            for player in players:
                player.start()
            flash(moments)
            for player in players:
                player.join()
            stats = json.loads(
                subprocess.check_output(shlex.split(f"{stack.trilane} ctl screencast.sock stats"))
            )
            print(f"1280x720: {stats['frames_out']} frames, {stats['frames_dropped']} dropped")
            time.sleep(3)
    return len(moments)


def screencast(stack: Stack, seconds: int) -> bool:
    count = record(stack, seconds)
    flashes = ends("black", "-an -vf crop=64:64:0:0,blackdetect=d=0.5")[:count]
    print(f"{len(flashes)} of {count} flashes have outlived the kill")
    is_in_step = len(flashes) == count
    for sink, hertz in SINKS.items():
        band = f"bandpass={hertz}:width_type=q:w=2"
        beeps = ends("silence", f"-vn -af {band},{band},silencedetect=-26dB:d=0.5")
        offsets = [1000 * min((heard - seen for heard in beeps), key=abs) for seen in flashes]
        print(f"{sink}: the sound is {min(offsets):.0f} to {max(offsets):.0f} ms after the picture")
        is_in_step &= max(map(abs, offsets)) <= MOST_OFFSET_MS
    return verdict("screencast", is_in_step)


def main() -> int:
    jobs = {"background": (background, 60), "screencast": (screencast, 600)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("job", nargs="?", choices=jobs, help="by default, both")
    parser.add_argument("--seconds", type=int, help="by default, 60 and 600")
    args, stack, results = parser.parse_args(), Stack("system"), []
    print(stack.describe(), flush=True)
    for job, seconds in [jobs[args.job]] if args.job else jobs.values():
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            results.append(job(stack, args.seconds or seconds))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
