"""From a video to arrays."""

import os
from fractions import Fraction
from typing import final

from ._arrays import Layout
from ._frame import Frame, Origin
from ._job import Effects, Job, Name, Rate, Running, names, spell_rate


@final
class Reader:
    """The frames of a video, as `read` gives them. It is an iterator, and a context manager."""

    size: tuple[int, int]
    """The width and the height of the frames, after the effects."""
    rate: Fraction
    """Frames a second. If the rate varies, go by each frame's time."""

    def __init__(self, job: Job, format: str) -> None:
        self._layout, self._running = Layout.named(format), Running(job)
        video = self._running.call(self._running.run.video)
        self.size, self.rate = video.size, Fraction(*video.rate)
        name = job.input or ""
        reopen = {key: getattr(job, key) for key in ("input_size", "input_format", "input_rate")}
        if os.path.isfile(name):
            self._origin = Origin(video, format, reopen | {"input": os.path.abspath(name)})
        else:
            is_silent = name.startswith(("pattern:", "screen", "/dev/video")) or "%" in name
            self._origin = Origin(video, format, is_unrepeatable=not is_silent or "://" in name)

    def __iter__(self) -> "Reader":
        return self

    def __next__(self) -> Frame:
        running = self._running
        pulled = running.call(running.run.pull, True) if running.is_open else None
        if pulled is None:
            if running.is_open:
                running.finish()
            raise StopIteration
        samples, time = pulled
        return Frame(samples.reshape(self._layout.shape(self.size)), time, self._origin)

    def close(self) -> None:
        """Stops reading. That also happens at the end, and when the reader is dropped."""
        self._running.stop()

    def __enter__(self) -> "Reader":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def read(
    input: Name,
    *,
    effects: Effects = (),
    format: str = "rgb24",
    start: float | None = None,
    end: float | None = None,
    duration: float | None = None,
    frames: int | None = None,
    input_size: tuple[int, int] | None = None,
    input_format: str | None = None,
    input_rate: Rate | None = None,
    decoder: str | None = None,
    gpu: int = 0,
) -> Reader:
    """Opens a file, a camera or a stream, and gives its frames after `effects`, as arrays in `format`.

    The other arguments are the flags of `trilane run`. Frames are decoded and drawn ahead, on other
    threads, while the caller works on the last one.
    """
    layout = Layout.named(format)
    job = Job(
        input=os.fspath(input),
        effects=names(effects),
        pull=(layout.pixel_format, layout.dtype),
        start=start,
        end=end,
        duration=duration,
        frames=frames,
        input_size=input_size,
        input_format=input_format,
        input_rate=None if input_rate is None else spell_rate(input_rate),
        decoder=decoder,
        gpu=gpu,
    )
    return Reader(job, format)
