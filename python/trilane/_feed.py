"""A run that takes arrays. A writer and a processor each have one."""

import dataclasses
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ._arrays import FORMATS, Array, Layout, as_array
from ._frame import Frame, Origin
from ._job import Arrays, Job, Running


@dataclass(frozen=True)
class Given:
    """An array or a `Frame`, once it has been checked."""

    array: Array
    layout: Layout
    # The name of its format, if one was given or came with the frame.
    format: str | None
    time: float | None
    origin: Origin | None

    @staticmethod
    def of(item: Any, format: str | None) -> "Given":
        value, time, origin = (
            (item.array, item.time, item._origin) if isinstance(item, Frame) else (item, None, None)
        )
        array = as_array(value)
        # A frame that was read as bgr24 still is that, unless its array has another form by now.
        if (
            format is None
            and origin
            and FORMATS.get(origin.format or "") == (array.shape[2], array.dtype.name)
        ):
            format = origin.format
        return Given(array, Layout.of(array, format), format, time, origin)

    @property
    def form(self) -> tuple[tuple[int, ...], Layout]:
        return self.array.shape, self.layout


class Feed:
    """It is started by its first frame, since that tells the size and the format."""

    def __init__(self, job: Job, first: Given, rate: str) -> None:
        height, width, _ = first.array.shape
        like = first.origin.video if first.origin else None
        arrays = Arrays((width, height), first.layout.pixel_format, rate, like)
        self.running = Running(dataclasses.replace(job, arrays=arrays))
        self.form, self.origin = first.form, first.origin
        self.rate = Fraction(*like.rate) if like else Fraction(rate)
        self.last_time: float | None = None
        # Arrays with no time are counted on from the last frame that had one.
        self._counted_from, self._count = 0.0, 0

    def is_in_order(self, given: Given) -> bool:
        return given.time is None or self.last_time is None or given.time > self.last_time

    def push(self, given: Given) -> None:
        if given.time is not None:
            self._counted_from, self._count = given.time, 0
        self.last_time = self._counted_from + float(self._count / self.rate)
        self._count += 1
        self.running.call(self.running.run.push, given.array, self.last_time)
