"""An array with its time, and with what a writer needs to know of where it came from."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ._arrays import Array
from ._native import Video


@dataclass(frozen=True)
class Origin:
    """What the frames of one stream share."""

    video: Video
    # That of the arrays as they were given, if it has a name.
    format: str | None
    # If they are a file's: the arguments of a job that opens it again.
    reopen: Mapping[str, Any] | None = None
    # Whether it may have sound that cannot be read a second time.
    is_unrepeatable: bool = False


@dataclass(eq=False)
class Frame:
    """A frame of a video. Given to a `Writer`, it keeps its time, and the sound of its file goes along."""

    array: Array
    """Its pixels, as (height, width, channels). The array is yours, to keep and to change."""
    time: float
    """When it is shown, in seconds from the start of its input."""
    _origin: Origin | None = field(default=None, repr=False)

    def with_array(self, array: Any) -> "Frame":
        """The same frame with other pixels, which may have another size or dtype."""
        return dataclasses.replace(self, array=array)

    def __reduce__(self) -> tuple[Any, ...]:
        # Another process gets the pixels and the time alone.
        return Frame, (self.array, self.time)
