"""From arrays to arrays."""

import dataclasses
import functools
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any, final, overload

from ._arrays import Array
from ._errors import UsageError
from ._feed import Feed, Given
from ._frame import Frame, Origin
from ._job import Effects, Job, Lock, Rate, checked_rate, names


class Stream(Feed):
    """Frames of one size and format, on their way through the effects."""

    def __init__(self, job: Job, first: Given, rate: str) -> None:
        self._layout, self._gives_frames = first.layout, first.time is not None
        pull = (first.layout.pixel_format, first.layout.dtype)
        super().__init__(dataclasses.replace(job, pull=pull), first, rate)
        self.video = self.running.call(self.running.run.video)
        origin = first.origin or Origin(self.video, first.format)
        self._result_origin = dataclasses.replace(origin, video=self.video, format=first.format)

    def takes(self, given: Given) -> bool:
        is_alike = given.form == self.form and (given.time is not None) == self._gives_frames
        return (
            self.running.is_open
            and is_alike
            and given.origin is self.origin
            and self.is_in_order(given)
        )

    def pull(self, waits: bool) -> Array | Frame | None:
        pulled = self.running.call(self.running.run.pull, waits)
        if pulled is None:
            return None
        array = pulled[0].reshape(self._layout.shape(self.video.size))
        return Frame(array, pulled[1], self._result_origin) if self._gives_frames else array

    def ready(self) -> Iterator[Array | Frame]:
        while (result := self.pull(waits=False)) is not None:
            yield result

    def rest(self) -> Iterator[Array | Frame]:
        self.running.finish()
        return self.ready()


@final
class Processor:
    """Runs arrays through `effects`. A result has the channels and the dtype of its array.

    Frames that follow each other are one video, at `rate`, for effects that move or remember. One of
    another size or format starts a new video. A `Frame` has its own time, and gives a `Frame`.
    `format` is needed only for bgr24 and bgra.
    """

    def __init__(
        self, effects: Effects, *, rate: Rate = 25, format: str | None = None, gpu: int = 0
    ) -> None:
        self._job = Job(effects=names(effects), gpu=gpu)
        self._rate, self._format = checked_rate(rate), format
        self._stream: Stream | None = None
        self._lock = Lock()

    def _start_for_calls(self, first: Given) -> Stream:
        stream = Stream(self._job, first, self._rate)
        has_fps = any(effect.split(":")[0].strip().lower() == "fps" for effect in self._job.effects)
        if has_fps or Fraction(*stream.video.rate) != stream.rate:
            stream.running.stop()
            raise UsageError(
                "these effects change the frame rate, so a frame has no one result; use map"
            )
        return stream

    @overload
    def __call__(self, frame: Frame) -> Frame: ...  # type: ignore[overload-overlap]
    @overload
    def __call__(self, frame: object) -> Array: ...
    def __call__(self, frame: object) -> Array | Frame:
        """The result for one frame. Upload, rendering and readback take turns, so `map` is faster."""
        given = Given.of(frame, self._format)
        with self._lock:
            stream = self._stream
            if stream is None or not stream.takes(given):
                self.close()
                stream = self._stream = self._start_for_calls(given)
            stream.push(given)
            result = stream.pull(waits=True)
            if result is None:
                stream.running.finish()
                raise UsageError("the processor was closed")
            return result

    @overload
    def map(self, frames: Iterable[Frame]) -> Iterator[Frame]: ...  # type: ignore[overload-overlap]
    @overload
    def map(self, frames: Iterable[object]) -> Iterator[Array]: ...
    def map(self, frames: Iterable[Any]) -> Iterator[Array | Frame]:
        """The results for all `frames`, which are a video of their own. It takes a few frames ahead."""
        stream = None
        try:
            for frame in frames:
                given = Given.of(frame, self._format)
                if stream is None or not stream.takes(given):
                    yield from stream.rest() if stream else ()
                    stream = Stream(self._job, given, self._rate)
                stream.push(given)
                yield from stream.ready()
            yield from stream.rest() if stream else ()
        finally:
            if stream:
                stream.running.stop()

    def close(self) -> None:
        """Frees the GPU's memory. A later call starts a new video."""
        with self._lock:
            if self._stream:
                self._stream.running.stop()
            self._stream = None

    def __reduce__(self) -> tuple[Any, ...]:
        # Another process, such as a DataLoader's worker, gets one that has not started.
        settings: dict[str, Any] = {
            "rate": self._rate,
            "format": self._format,
            "gpu": self._job.gpu,
        }
        return functools.partial(Processor, self._job.effects, **settings), ()

    def __enter__(self) -> "Processor":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
