"""Pixel formats as arrays have them, and taking arrays from numpy and from other libraries."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import UsageError

Array = NDArray[Any]

# FFmpeg's names, with the channels and the dtype of each.
FORMATS = {
    "gray": (1, "uint8"),
    "rgb24": (3, "uint8"),
    "bgr24": (3, "uint8"),
    "rgba": (4, "uint8"),
    "bgra": (4, "uint8"),
    "gray16": (1, "uint16"),
    "rgb48": (3, "uint16"),
    "rgba64": (4, "uint16"),
    "grayf16": (1, "float16"),
    "rgbf16": (3, "float16"),
    "rgbaf16": (4, "float16"),
    "grayf32": (1, "float32"),
    "rgbf32": (3, "float32"),
    "rgbaf32": (4, "float32"),
}
# On the way to the GPU and back, floats are 16-bit samples.
DEEP = {1: "gray16", 3: "rgb48", 4: "rgba64"}


@dataclass(frozen=True)
class Layout:
    """What an array's elements mean. `pixel_format` is that of the frame that it is copied from or to."""

    pixel_format: str
    channels: int
    dtype: str

    @staticmethod
    def named(name: str) -> "Layout":
        if name not in FORMATS:
            raise UsageError(
                f"an array cannot have the format {name!r}; choose from {', '.join(FORMATS)}"
            )
        channels, dtype = FORMATS[name]
        return Layout(name if dtype == "uint8" else DEEP[channels], channels, dtype)

    @staticmethod
    def of(array: Array, name: str | None) -> "Layout":
        """That of an array from `as_array`. With no `name`, three channels are red, green and blue."""
        form = (array.shape[2], array.dtype.name)
        if name is not None and FORMATS.get(name) != form:
            wanted = Layout.named(name)
            raise UsageError(
                f"{name} has {wanted.channels} channels of {wanted.dtype}, and the array has {form[0]} of {form[1]}"
            )
        name = name or next((known for known, its in FORMATS.items() if its == form), None)
        return Layout.named(name) if name else Layout(DEEP[form[0]], *form)

    def shape(self, size: tuple[int, int]) -> tuple[int, ...]:
        width, height = size
        return (height, width) if self.channels == 1 else (height, width, self.channels)


def _from_dlpack(value: Any) -> Array:
    try:
        return np.from_dlpack(value)
    except (BufferError, RuntimeError, TypeError, ValueError) as cause:
        raise UsageError(
            f"cannot read this {type(value).__name__} ({cause}); it must be in the host's memory, "
            "as a tensor of torch is after .detach().cpu()"
        ) from cause


def as_array(value: Any) -> Array:
    """A view of `value` with the shape (height, width, channels)."""
    is_foreign = not isinstance(value, np.ndarray) and hasattr(value, "__dlpack__")
    array = _from_dlpack(value) if is_foreign else np.asarray(value)
    if array.dtype.name not in ("uint8", "uint16", "float16", "float32", "float64"):
        raise UsageError(
            f"an array holds uint8, uint16, or floats from 0 to 1, and not {array.dtype.name}"
        )
    shape = array.shape
    array = array[:, :, np.newaxis] if array.ndim == 2 else array
    if array.ndim != 3 or array.shape[2] not in DEEP or array.size == 0:
        is_planar = len(shape) == 3 and shape[0] in DEEP
        raise UsageError(
            f"a frame has the shape (height, width) or (height, width, 1, 3 or 4), and not {shape}"
            + "; put the channels last with .transpose(1, 2, 0), or .permute(1, 2, 0) in torch"
            * is_planar
        )
    # Only an array in the other byte order, or at an odd address, is copied here.
    return np.require(array, array.dtype.newbyteorder("="), "A")
