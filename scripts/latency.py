#!/usr/bin/env python3
"""Measures what trilane adds to the latency of a 720p30 stream, beside FFmpeg.

    scripts/latency.py [SECONDS]

A clip whose frames show their numbers is played to MediaMTX. trilane and FFmpeg each read it over
RTSP, decode it, encode it with the same settings, and send it back over RTMP, at the same time. Three
equal readers note when each frame comes out of the server. What a program adds is its reader's time
less that of the reader of the original. It fails if a target is missed.
"""

import contextlib
import socket
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TRILANE = ROOT / "target/release/trilane"
FOOTAGE = "/usr/lib/python3/dist-packages/imageio/resources/images/cockatoo.mp4"
BITS = 8
# The clip is one round of the numbers, and is looped.
FRAMES = 1 << BITS
FFMPEG = "ffmpeg -nostdin -v fatal"
# Frame threads and probing would each hold frames back.
AT_ONCE = (
    "-fflags nobuffer -flags low_delay -thread_type slice -analyzeduration 2500000 -fpsprobesize 0"
)
ENCODE = "-c:v libx264 -preset ultrafast -tune zerolatency -g 60 -b:v 3M -maxrate 3M -bufsize 3M"
SEND = "-max_interleave_delta 1 -flush_packets 1 -tcp_nodelay 1 -f flv"
WARM_UP, WINDOW = 10, 20
# Two medians of one program differ by about this much, in milliseconds.
NOISE = 3.0

Arrivals = list[tuple[float, int]]


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


@contextlib.contextmanager
def running(command: str, folder: str) -> Iterator[subprocess.Popen[bytes]]:
    process = subprocess.Popen(command.split(), cwd=folder, stdout=subprocess.PIPE)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def make_clip(folder: str) -> None:
    number = f"color=s={BITS}x2:r=30,format=gray,geq=255*mod(floor(N/pow(2\\,X))\\,2),scale=512:64:flags=neighbor"
    command = (
        f"{FFMPEG} -i {FOOTAGE} -f lavfi -i {number} -an"
        f" -filter_complex [0]fps=30,scale=1280:720[v];[v][1]overlay,format=yuv420p -frames:v {FRAMES}"
        f" {ENCODE} clip.mp4"
    )
    subprocess.run(command.split(), cwd=folder, check=True)


def note(reader: subprocess.Popen[bytes], arrivals: Arrivals) -> None:
    while reader.stdout and len(bits := reader.stdout.read(BITS)) == BITS:
        arrivals.append((time.monotonic(), sum((bit > 128) << at for at, bit in enumerate(bits))))


def added(original: Arrivals, relayed: Arrivals, start: float) -> list[float]:
    """In milliseconds, for each frame of the window from `start` on."""
    near = [own for own in original if start - 4 < own[0] < start + WINDOW + 4]
    return [
        (then - before) * 1000
        for then, number in relayed
        if start < then < start + WINDOW
        for before, same in near
        if same == number and abs(then - before) < FRAMES / 60
    ]


def megabytes(process: subprocess.Popen[bytes]) -> float:
    return int(Path(f"/proc/{process.pid}/statm").read_text().split()[1]) * 4096 / 1e6


def main() -> int:
    seconds = max(int(sys.argv[1]) if len(sys.argv) > 1 else 600, WARM_UP + WINDOW)
    subprocess.run(["cargo", "build", "--release", "--locked"], cwd=ROOT, check=True)
    rtsp, rtmp = (f"127.0.0.1:{free_port()}" for _ in range(2))
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:

        def start(command: str, pause: float = 0) -> subprocess.Popen[bytes]:
            process = stack.enter_context(running(command, folder))
            time.sleep(pause)
            return process

        make_clip(folder)
        Path(folder, "server.yml").write_text(
            f"{{logLevel: error, rtspAddress: '{rtsp}', rtspTransports: [tcp], rtmpAddress: '{rtmp}',"
            " hls: false, webrtc: false, srt: false, paths: {all_others: }}"
        )
        start(f"{ROOT}/target/mediamtx/bin/mediamtx server.yml", 1)
        start(f"{FFMPEG} -re -stream_loop -1 -i clip.mp4 -c copy {SEND} rtmp://{rtmp}/original", 4)
        camera = f"rtsp://{rtsp}/original"
        ours = start(
            f"{TRILANE} run -q -i {camera} --codec-option preset=ultrafast -o rtmp://{rtmp}/trilane"
        )
        theirs = f"{AT_ONCE} -rtsp_transport tcp -i {camera} -fps_mode passthrough {ENCODE} {SEND}"
        start(f"{FFMPEG} {theirs} rtmp://{rtmp}/ffmpeg", 10)
        arrivals: dict[str, Arrivals] = {"original": [], "trilane": [], "ffmpeg": []}
        for name, own in arrivals.items():
            numbers = f"crop=512:64:0:0,scale={BITS}:1:flags=area,format=gray"
            reader = start(
                f"{FFMPEG} {AT_ONCE} -threads 1 -i rtmp://{rtmp}/{name} -vf {numbers}"
                " -fps_mode passthrough -threads 1 -flush_packets 1 -f rawvideo -"
            )
            threading.Thread(target=note, args=(reader, own), daemon=True).start()
        began = time.monotonic()
        time.sleep(WARM_UP + WINDOW)
        memory = [megabytes(ours)]
        time.sleep(seconds - WARM_UP - WINDOW)
        memory.append(megabytes(ours))

    medians = {}
    for name in ("trilane", "ffmpeg"):
        for when in (WARM_UP, seconds - WINDOW):
            delays = added(arrivals["original"], arrivals[name], began + when)
            medians[name, when] = statistics.median(delays)
            slow = statistics.quantiles(delays, n=100)[98]
            print(
                f"{name:8} from {when:3} s: median {medians[name, when]:6.1f} ms, p99 {slow:6.1f} ms, {len(delays)} frames"
            )
    print(f"trilane's memory: {memory[0]:.1f} MB, then {memory[1]:.1f} MB")
    early, late = (medians["trilane", when] for when in (WARM_UP, seconds - WINDOW))
    targets = {
        "no more than FFmpeg's": all(
            medians["trilane", when] <= medians["ffmpeg", when] for _, when in medians
        ),
        "the same at the end": late <= early + NOISE,
        "flat memory": memory[1] <= memory[0] * 1.05,
    }
    for target, is_met in targets.items():
        print(f"{'met   ' if is_met else 'MISSED'} {target}")
    return 0 if all(targets.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
