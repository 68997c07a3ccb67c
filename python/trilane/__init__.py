"""Runs GLSL effects on video, from and to files, streams and numpy arrays.

`read` gives the frames of a video, a `Writer` makes a video of frames, a `Processor` goes from
frames to frames, and `run` from a video to a video.
"""

from ._errors import (
    EffectError,
    Error,
    GpuError,
    InputError,
    OutputError,
    TrilaneWarning,
    UsageError,
)
from ._frame import Frame
from ._job import run
from ._native import __version__
from ._processor import Processor
from ._reader import Reader, read
from ._writer import Writer

__all__ = [
    "EffectError",
    "Error",
    "Frame",
    "GpuError",
    "InputError",
    "OutputError",
    "Processor",
    "Reader",
    "TrilaneWarning",
    "UsageError",
    "Writer",
    "__version__",
    "read",
    "run",
]
