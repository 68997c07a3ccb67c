import pickle
from pathlib import Path

import numpy as np
import pytest
import trilane
from conftest import noise

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "float16", "float32", "float64"])
@pytest.mark.parametrize("channels", [(), (3,), (4,)])
def test_a_result_has_the_dtype_and_the_channels_of_its_array(dtype, channels):
    array = noise((9, 13, *channels), dtype)
    result = trilane.Processor(["flip"])(array)
    assert result.dtype == dtype and result.shape == array.shape
    assert np.abs(result.astype(float) - array[:, ::-1]).max() <= 2 / 65535


def test_an_array_may_have_any_strides():
    large, flip = noise((20, 30, 6), "uint16"), trilane.Processor("flip")
    odd = np.frombuffer(b"x" + large.tobytes(), np.uint16, offset=1).reshape(large.shape)
    for array in [
        large[::2, ::-3, 4:1:-1],
        large[:10, 5:15, :3],
        np.asfortranarray(large[:10, :10, :3]),
        large[:3, :10, :3].transpose(1, 2, 0),
        np.broadcast_to(large[0, 0, :3], (10, 10, 3)),
        large[:10, :10, :3].astype(">u2"),
        odd[:10, :10, :3],
    ]:
        assert np.array_equal(flip(array), array[:, ::-1])


def test_another_librarys_array_comes_in_and_goes_out_by_dlpack():
    array = noise((3, 8, 8), "float32").transpose(1, 2, 0)

    class Tensor:
        def __dlpack__(self, **options):
            return array.__dlpack__(**options)

        def __dlpack_device__(self):
            return array.__dlpack_device__()

    result = trilane.Processor([])(Tensor())
    assert np.allclose(result, array, atol=1e-4)
    assert np.shares_memory(np.from_dlpack(result), result)


def test_calls_are_one_video_and_so_is_a_map():
    Path("clock.glsl").write_text("void mainImage(out vec4 o, vec2 p) { o = vec4(iTime / 4.0); }")
    clock, black = trilane.Processor("clock.glsl", rate=2), np.zeros((2, 2, 3), np.float32)
    expected = pytest.approx(np.arange(6) / 8, abs=1e-3)
    assert [clock(black)[0, 0, 0] for _ in range(6)] == expected
    assert [result[0, 0, 0] for result in clock.map([black] * 6)] == expected


def test_map_keeps_the_order_through_a_change_of_size_and_reads_only_a_little_ahead():
    arrays, taken = [*noise((40, 8, 8, 3)), *noise((3, 5, 7), seed=2)], []
    results = trilane.Processor("flip").map(taken.append(None) or array for array in arrays)
    for number, (result, array) in enumerate(zip(results, arrays, strict=True)):
        assert np.array_equal(result, array[:, ::-1]) and len(taken) < number + 30


def test_a_processor_that_has_run_can_be_sent_to_another_process():
    flip, array = trilane.Processor("flip"), noise((4, 4, 3))
    flip(array)
    assert np.array_equal(pickle.loads(pickle.dumps(flip))(array), array[:, ::-1])


def test_only_map_can_change_the_rate():
    double, arrays = trilane.Processor("fps:50"), noise((4, 8, 8, 3))
    assert np.array_equal(list(double.map(arrays)), arrays.repeat(2, axis=0))
    with pytest.raises(trilane.UsageError, match="use map"):
        double(arrays[0])


def test_floats_outside_the_range_are_clipped_with_a_warning():
    with pytest.warns(trilane.TrilaneWarning, match="clipped"):
        result = trilane.Processor([])(np.array([[-1, 2, np.nan, 1]], np.float32))
    assert result.tolist() == [[0, 1, 0, 1]]


@pytest.mark.parametrize(
    "array, words",
    [
        (np.zeros((3, 8, 8), np.uint8), "put the channels last"),
        (np.zeros((8, 8), np.int64), "and not int64"),
        (np.zeros((0, 8, 3), np.uint8), "has the shape"),
        (np.zeros((1, 99999), np.uint8), "99999"),
        ("text", "an array holds"),
    ],
)
def test_what_is_no_frame_is_refused(array, words):
    with pytest.raises(trilane.Error, match=words):
        trilane.Processor("flip")(array)
