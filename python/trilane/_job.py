"""A job's description, a job at work, and `run`."""

import json
import os
import sys
import threading
import warnings
import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeVar

from . import _native
from ._errors import InputError, TrilaneWarning, UsageError

Name = str | os.PathLike[str]
Rate = int | float | Fraction | str
Effects = Name | Iterable[Name]
T = TypeVar("T")


@dataclass(frozen=True)
class Arrays:
    """The arrays that a job takes in place of its input's frames."""

    size: tuple[int, int]
    format: str
    rate: str
    # The stream that they are made from. Its rate and its colours count.
    like: _native.Video | None


@dataclass(frozen=True)
class Job:
    """What `_native.Run` is made from. Fields with no comment are the arguments of `run`."""

    # With `arrays`, only its sound and its other tracks are taken.
    input: str | None = None
    arrays: Arrays | None = None
    effects: Sequence[str] = ()
    outputs: Sequence[str] = ()
    # The pixel format and the dtype in which Python gets the frames, if it does.
    pull: tuple[str, str] | None = None
    start: float | None = None
    end: float | None = None
    duration: float | None = None
    frames: int | None = None
    input_size: tuple[int, int] | None = None
    input_format: str | None = None
    input_rate: str | None = None
    decoder: str | None = None
    output_format: str | None = None
    codec: str | None = None
    codec_options: Sequence[tuple[str, str]] = ()
    bitrate: int | None = None
    no_audio: bool = False
    overwrite: bool = False
    gpu: int = 0
    trace: str | None = None


class Lock:
    """One that fails in a fork, where the thread that holds it may be missing."""

    def __init__(self) -> None:
        self._lock = threading.RLock()

    def __enter__(self) -> None:
        _native.check_process()
        self._lock.acquire()

    def __exit__(self, *_: object) -> None:
        self._lock.release()


def names(given: Name | Iterable[Name]) -> list[str]:
    return [
        os.fspath(name) for name in ([given] if isinstance(given, str | os.PathLike) else given)
    ]


def spell_rate(rate: Rate) -> str:
    """A float such as 30000 / 1001 is the fraction that it was made from."""
    is_fraction = isinstance(rate, float) and 0 < rate < 1e6 and round(rate, 3) != rate
    return str(Fraction(rate).limit_denominator(1001) if is_fraction else rate)


def checked_rate(rate: Rate) -> str:
    """A rate of arrays, as the fraction that the library and Python both take it for."""
    try:
        fraction = Fraction(spell_rate(rate))
    except (ValueError, ZeroDivisionError):
        fraction = Fraction(0)
    if fraction <= 0:
        raise UsageError(
            f"a rate is a positive number such as 30 or '30000/1001', and not {rate!r}"
        )
    return str(fraction)


def pairs(options: Mapping[str, object] | None) -> list[tuple[str, str]]:
    return [
        (key, str(int(value) if isinstance(value, bool) else value))
        for key, value in (options or {}).items()
    ]


def warn(message: str) -> None:
    """Warns in the name of the nearest caller outside this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, TrilaneWarning, stacklevel=level)


def _relay_warnings(run: _native.Run) -> None:
    for message in run.warnings():
        warn(message)


def _end(run: _native.Run, finishes: bool, process: int) -> None:
    """Ends a run that nobody has closed, when it is collected or the interpreter exits."""
    if process == os.getpid():
        try:
            if finishes:
                run.finish()
        finally:
            run.stop()
        _relay_warnings(run)


_at_work: "weakref.WeakSet[Running]" = weakref.WeakSet()
_at_work_lock = Lock()


def check_outputs(job: Job) -> None:
    """Fails if an output is a file that this job or another one is reading."""
    with _at_work_lock:
        jobs = [job, *(other.job for other in _at_work if other.is_open)]
    inputs = [other.input for other in jobs if other.input and os.path.isfile(other.input)]
    for output in filter(os.path.isfile, job.outputs):
        if any(os.path.samefile(output, name) for name in inputs):
            raise UsageError(f"{output} is being read; write to another file")


class Running:
    """A `_native.Run` whose warnings are Python's, and which never outlives its owner."""

    def __init__(self, job: Job) -> None:
        self.job, self.run = job, _native.Run(job)
        is_recording = job.arrays is not None and bool(job.outputs)
        self._finalizer = weakref.finalize(self, _end, self.run, is_recording, os.getpid())
        with _at_work_lock:
            _at_work.add(self)

    @property
    def is_open(self) -> bool:
        return self._finalizer.alive

    def call(self, method: Callable[..., T], *arguments: Any) -> T:
        """Calls a method of the run. If that fails or is interrupted, the run is stopped."""
        try:
            return method(*arguments)
        except BaseException:
            self.stop()
            raise
        finally:
            _relay_warnings(self.run)

    def finish(self) -> dict[str, Any]:
        try:
            stats: dict[str, Any] = json.loads(self.call(self.run.finish))
        finally:
            self._finalizer.detach()
        return stats

    def stop(self) -> None:
        self._finalizer.detach()
        self.run.stop()
        _relay_warnings(self.run)


def run(
    input: Name,
    output: Name | Iterable[Name],
    *,
    effects: Effects = (),
    start: float | None = None,
    end: float | None = None,
    duration: float | None = None,
    frames: int | None = None,
    input_size: tuple[int, int] | None = None,
    input_format: str | None = None,
    input_rate: Rate | None = None,
    decoder: str | None = None,
    output_format: str | None = None,
    codec: str | None = None,
    codec_options: Mapping[str, object] | None = None,
    bitrate: int | None = None,
    no_audio: bool = False,
    overwrite: bool = False,
    gpu: int = 0,
    trace: Name | None = None,
) -> dict[str, Any]:
    """Runs `input` through `effects` to one output or several, as `trilane run` does.

    Each argument is the flag of that name, and `output_format` is `--format`. No frame passes through
    Python. The result is what `--stats` writes.
    """
    job = Job(
        input=os.fspath(input),
        effects=names(effects),
        outputs=names(output),
        start=start,
        end=end,
        duration=duration,
        frames=frames,
        input_size=input_size,
        input_format=input_format,
        input_rate=None if input_rate is None else spell_rate(input_rate),
        decoder=decoder,
        output_format=output_format,
        codec=codec,
        codec_options=pairs(codec_options),
        bitrate=bitrate,
        no_audio=no_audio,
        overwrite=overwrite,
        gpu=gpu,
        trace=None if trace is None else os.fspath(trace),
    )
    check_outputs(job)
    stats = Running(job).finish()
    if not stats["frames_out"]:
        raise InputError(
            f"{job.input} has no frames" + " in that span of time" * bool(start or end or duration)
        )
    return stats
