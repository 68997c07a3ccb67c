import pickle
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import trilane
from conftest import decode, probe

pytestmark = pytest.mark.filterwarnings("error")


def times(name):
    return [float(frame["pts_time"]) for frame in probe(name, "v", "frame=pts_time")]


def test_frames_and_times_are_ffmpegs_and_arrays_outlive_their_reader(clip):
    with trilane.read(Path(clip), effects=["flip"]) as reader:
        assert (reader.size, reader.rate) == ((96, 54), Fraction(20))
        frames = list(reader)
    del reader
    list(trilane.read(clip))
    assert np.array_equal([frame.array for frame in frames], decode(clip, (54, 96, 3), "hflip"))
    assert [frame.time for frame in frames] == pytest.approx(times(clip), abs=1e-6)
    assert frames[0].array.flags.writeable and frames[0].array.flags.c_contiguous
    assert np.array_equal(pickle.loads(pickle.dumps(frames[1])).array, frames[1].array)


def test_a_span_has_the_inputs_times(clip):
    found = [frame.time for frame in trilane.read(clip, start=0.52, end=1.0)]
    assert found == pytest.approx([time for time in times(clip) if 0.52 <= time < 1.0])


@pytest.mark.parametrize(
    "format, dtype, peak, order",
    [
        ("bgr24", "uint8", 255, [2, 1, 0]),
        ("rgba", "uint8", 255, [0, 1, 2, 3]),
        ("rgb48", "uint16", 65535, [0, 1, 2]),
        ("rgbf16", "float16", 1, [0, 1, 2]),
        ("rgbaf32", "float32", 1, [0, 1, 2, 3]),
    ],
)
def test_each_format_has_the_same_colours(clip, format, dtype, peak, order):
    (frame,) = trilane.read(clip, format=format, frames=1)
    expected = decode(clip, (54, 96, 4), format="rgba")[0][:, :, order] / 255
    assert frame.array.dtype == dtype
    assert np.abs(frame.array.astype(float) / peak - expected).max() < 5e-4


def test_grey_has_two_axes_and_black_at_zero():
    (frame,) = trilane.read("pattern:black", format="gray", input_size=(6, 4), frames=1)
    assert np.array_equal(frame.array, np.zeros((4, 6)))


def test_errors_are_raised_at_once_and_name_the_arguments(clip):
    Path("bad.glsl").write_text("vec4 effect(vec4 c) {\n  return nothing;\n}")
    Path("bare.yuv").write_bytes(bytes(99))
    with pytest.raises(trilane.InputError, match="none.mp4"):
        trilane.read("none.mp4")
    with pytest.raises(ValueError, match="did you mean `blur`"):
        trilane.read(clip, effects="blurr")
    with pytest.raises(trilane.UsageError, match=r"pass input_size=\(width, height\)"):
        trilane.read("bare.yuv")
    with pytest.raises(trilane.UsageError, match="choose from gray, rgb24"):
        trilane.read(clip, format="yuv420p")
    with pytest.raises(trilane.UsageError, match="no time in seconds"):
        trilane.read(clip, start=float("nan"))
    with pytest.raises(trilane.EffectError, match="bad.glsl:2"):
        list(trilane.read(clip, effects="bad.glsl"))


def test_a_warning_is_pythons_and_names_the_callers_line():
    Path("cut.rgb").write_bytes(bytes(4 * 2 * 3 + 5))
    with pytest.warns(trilane.TrilaneWarning, match="cut off after frame 1") as caught:
        assert len(list(trilane.read("cut.rgb", input_size=(4, 2)))) == 1
    assert caught[0].filename == __file__
