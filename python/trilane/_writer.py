"""From arrays to a video."""

import dataclasses
import os
from collections.abc import Iterable, Mapping
from typing import Any, final

from ._errors import UsageError
from ._feed import Feed, Given
from ._job import Effects, Job, Lock, Name, Rate, check_outputs, checked_rate, names, pairs, warn


@final
class Writer:
    """Writes frames through `effects` to one output or several.

    Arrays follow each other at `rate`. A `Frame` has its own time, and if the first one is from a
    file, that file's sound, subtitles and tags go along. `format` is that of the arrays, and is needed
    only for bgr24 and bgra. The other arguments are those of `run`.
    """

    stats: dict[str, Any] | None = None
    """Once it is closed, what `run` would give."""

    def __init__(
        self,
        output: Name | Iterable[Name],
        *,
        rate: Rate = 25,
        effects: Effects = (),
        format: str | None = None,
        output_format: str | None = None,
        codec: str | None = None,
        codec_options: Mapping[str, object] | None = None,
        bitrate: int | None = None,
        no_audio: bool = False,
        overwrite: bool = False,
        gpu: int = 0,
        trace: Name | None = None,
    ) -> None:
        self._job = Job(
            effects=names(effects),
            outputs=names(output),
            output_format=output_format,
            codec=codec,
            codec_options=pairs(codec_options),
            bitrate=bitrate,
            no_audio=no_audio,
            overwrite=overwrite,
            gpu=gpu,
            trace=None if trace is None else os.fspath(trace),
        )
        check_outputs(self._job)
        self._rate, self._format = checked_rate(rate), format
        self._feed: Feed | None = None
        self._is_closed, self._lock = False, Lock()

    def _start(self, first: Given) -> Feed:
        job, origin = dataclasses.replace(self._job, start=first.time), first.origin
        if origin and origin.reopen:
            job = dataclasses.replace(job, **origin.reopen)
        elif origin and origin.is_unrepeatable and not job.no_audio:
            warn("these frames are not from a file, so any sound that came with them is left out")
        check_outputs(job)
        return Feed(job, first, self._rate)

    def write(self, frame: Any) -> None:
        """Adds an array or a `Frame`. The array has been copied when this returns."""
        given = Given.of(frame, self._format)
        with self._lock:
            if self._is_closed:
                raise UsageError("the writer is closed")
            feed = self._feed = self._feed or self._start(given)
            if given.form != feed.form:
                (shape, layout), (first_shape, first_layout) = given.form, feed.form
                raise UsageError(
                    f"this frame is {shape} of {layout.dtype} in {layout.pixel_format}, "
                    f"and the first was {first_shape} of {first_layout.dtype} in {first_layout.pixel_format}"
                )
            if not feed.is_in_order(given):
                raise UsageError(
                    f"the frame at {given.time} s is not after the last, at {feed.last_time} s; "
                    "write its array alone to have it follow at the rate"
                )
            if (
                given.origin
                and given.origin.reopen
                and given.origin.reopen["input"] != feed.running.job.input
            ):
                warn(
                    "only the file of a writer's first frame gives it sound, and this frame is from another"
                )
            feed.push(given)

    def close(self) -> None:
        """Waits for the last frames, and completes the outputs."""
        with self._lock:
            was_closed, self._is_closed = self._is_closed, True
            if self._feed is None and not was_closed:
                warn(f"no frame was given, so {', '.join(self._job.outputs)} is not written")
            elif self._feed and self._feed.running.is_open:
                self.stats = self._feed.running.finish()

    def __enter__(self) -> "Writer":
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is None:
            self.close()
        elif self._feed:
            # The frames so far are kept, and a stopped job does not replace an old file by them.
            self._feed.running.stop()
        self._is_closed = True
