"""Threads, signals, forks, the end of the interpreter, and the command."""

import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import trilane
from conftest import decode, noise, printed, python

PROJECT = Path(__file__).parents[2]


def test_other_threads_run_while_a_job_waits():
    os.mkfifo("pipe.rgb")
    frames = noise((3, 4, 4, 3))

    def feed():
        with open("pipe.rgb", "wb", buffering=0) as pipe:
            for frame in frames:
                time.sleep(0.05)
                pipe.write(frame.tobytes())

    threading.Timer(0.1, feed).start()
    assert np.array_equal(
        [frame.array for frame in trilane.read("pipe.rgb", input_size=(4, 4))], frames
    )


def test_threads_can_share_a_processor():
    flip, arrays = trilane.Processor("flip"), noise((40, 8, 8, 3))
    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal(list(pool.map(flip, arrays)), arrays[:, :, ::-1])


@pytest.mark.parametrize(
    "call", ["run('pattern:bars', 'out.mkv', input_size=(64, 48))", "read('pipe')"]
)
def test_ctrl_c_interrupts_a_job_and_a_blocked_open(call):
    os.mkfifo("pipe")
    script = f"""
        import signal, trilane
        signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            print(flush=True)
            trilane.{call}
        except KeyboardInterrupt:
            print("interrupted")
    """
    child, deadline = python(script), time.monotonic() + 60
    child.stdout.readline()
    time.sleep(0.3)
    while "out.mkv" in call and not os.path.exists("out.mkv") and time.monotonic() < deadline:
        time.sleep(0.01)
    child.send_signal(signal.SIGINT)
    assert printed(child) == ["interrupted"]
    assert "out.mkv" not in call or len(decode("out.mkv", (48, 64, 3))) > 0


def test_what_is_abandoned_frees_its_threads_and_a_writer_is_completed_at_exit():
    script = """
        import os, numpy, trilane
        def abandon():
            next(trilane.read("pattern:bars", input_size=(64, 48)))
            next(trilane.Processor("flip").map(iter(lambda: numpy.zeros((4, 4), "uint8").data, None)))
            return len(os.listdir("/proc/self/task"))
        counts = [abandon() for _ in range(6)]
        print(counts[-1] - counts[0] < 5)
        reader, out = trilane.read("pattern:bars", input_size=(64, 48)), trilane.Writer("out.mp4")
        for _ in range(9):
            out.write(next(reader))
    """
    assert printed(python(script)) == ["True"]
    assert len(decode("out.mp4", (48, 64, 3))) == 9


def test_a_fork_before_any_use_works_and_one_after_gets_an_error_and_harms_nothing():
    script = """
        import os, sys, trilane, warnings
        warnings.simplefilter("ignore", DeprecationWarning)
        def in_a_fork(*calls):
            if os.fork():
                assert os.wait()[1] == 0
                return
            for call in calls:
                try:
                    print(call().array.ndim, flush=True)
                except trilane.Error as error:
                    print("spawn" in str(error), flush=True)
            sys.exit()
        bars = lambda: trilane.read("pattern:bars", input_size=(64, 48))
        in_a_fork(lambda: next(bars()))
        reader, out = bars(), trilane.Writer("out.mp4")
        out.write(next(reader))
        in_a_fork(lambda: next(reader), lambda: next(bars()))
        out.write(next(reader))
        out.close()
    """
    assert printed(python(script)) == ["3", "True", "True"]
    assert len(decode("out.mp4", (48, 64, 3))) == 2


def test_the_command_has_its_statuses_and_ends_cleanly_at_ctrl_c():
    command = [
        sys.executable,
        "-m",
        "trilane",
        "run",
        "-i",
        "pattern:bars",
        "--input-size",
        "64x48",
    ]
    refused = subprocess.run([*command, "-an"], check=False, capture_output=True, text=True)
    assert refused.returncode == 2 and "--no-audio" in refused.stderr
    child, deadline = (
        subprocess.Popen([*command, "-q", "-o", "out.mkv"], stderr=subprocess.PIPE),
        time.monotonic() + 60,
    )
    while not os.path.exists("out.mkv") and time.monotonic() < deadline:
        time.sleep(0.01)
    child.send_signal(signal.SIGINT)
    assert child.communicate(timeout=60)[1] == b"" and child.returncode == 0
    assert len(decode("out.mkv", (48, 64, 3))) > 0


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manuals_programs_run(page):
    subprocess.run([PROJECT / "scripts/readme-jobs", "--prepare", "."], check=True)
    blocks = (PROJECT / page).read_text().split("```")[1::2]
    programs = [block.removeprefix("python") for block in blocks if block.startswith("python")]
    before = set(Path().glob("*.mp4"))
    printed(python("\n".join(programs)))
    made = set(Path().glob("*.mp4")) - before
    assert made and all(len(decode(name, (8, 8, 3), "scale=8:8")) > 1 for name in made)
