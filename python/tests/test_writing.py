from pathlib import Path

import numpy as np
import pytest
import trilane
from conftest import decode, ffmpeg, noise, probe

pytestmark = pytest.mark.filterwarnings("error")


def test_arrays_follow_at_the_rate_and_may_be_changed_once_written():
    frames, array = noise((5, 18, 32, 3)), np.empty((18, 32, 3), np.uint8)
    with trilane.Writer("out.mkv", rate=30000 / 1001, effects=["flip"], codec="ffv1") as out:
        for frame in frames:
            array[:] = frame
            out.write(array)
    assert out.stats["frames_out"] == 5
    assert np.array_equal(decode("out.mkv", (18, 32, 3)), frames[:, :, ::-1])
    assert probe("out.mkv", "v", "stream=r_frame_rate") == [{"r_frame_rate": "30000/1001"}]


def test_an_mp4_is_one_that_any_player_opens():
    with trilane.Writer("out.mp4", rate=30, format="bgr24") as out:
        out.write(np.full((48, 64, 3), (200, 100, 30), np.uint8))
    assert probe("out.mp4", "v", "stream=codec_name,pix_fmt") == [
        {"codec_name": "h264", "pix_fmt": "yuv420p"}
    ]
    assert np.abs(decode("out.mp4", (48, 64, 3)).astype(int) - (30, 100, 200)).max() <= 3


@pytest.mark.parametrize("span", [{}, {"start": 0.52, "end": 1.5}])
def test_times_sound_subtitles_and_tags_go_along_as_in_a_job_without_python(clip, span):
    with trilane.Writer("ours.mkv", codec="ffv1") as out:
        for frame in trilane.read(clip, format="bgr24", **span):
            out.write(frame.with_array(255 - frame.array))
    trilane.run(clip, "job.mkv", codec="ffv1", **span)
    assert np.array_equal(decode("ours.mkv", (54, 96, 3)), 255 - decode("job.mkv", (54, 96, 3)))
    for streams, entries in [
        ("v", "packet=pts_time"),
        ("s", "packet=pts_time,data_hash"),
    ]:
        assert probe("ours.mkv", streams, entries) == probe("job.mkv", streams, entries) != []
    ours, jobs = (ffmpeg(f"-i {name} -vn -f s16le -") for name in ("ours.mkv", "job.mkv"))
    assert ours == jobs and len(ours) > 80_000
    assert b"title=Bird" in ffmpeg("-i ours.mkv -f ffmetadata -")


def test_sound_goes_through_a_processor_and_ends_with_the_last_frame_written(clip):
    larger = trilane.Processor("scale:2x").map(trilane.read(clip))
    with trilane.Writer("out.mkv") as out:
        for frame in larger:
            if 0.5 <= frame.time < 1.5:
                out.write(frame)
    assert probe("out.mkv", "v", "stream=width") == [{"width": 192}]
    assert len(ffmpeg("-i out.mkv -vn -f s16le -")) / 88200 == pytest.approx(1, abs=0.15)


def test_a_wrong_frame_is_refused_and_the_others_are_kept(clip):
    first, second = trilane.read(clip, frames=2)
    with trilane.Writer("out.mkv") as out:
        out.write(second)
        with pytest.raises(trilane.UsageError, match="is not after the last"):
            out.write(first)
        with pytest.raises(trilane.UsageError, match=r"the first was \(54, 96, 3\)"):
            out.write(first.array[1:])
        out.write(first.array)
    with pytest.raises(trilane.UsageError, match="closed"):
        out.write(first.array)
    assert len(decode("out.mkv", (54, 96, 3))) == 2


def test_an_exception_leaves_the_frames_so_far():
    with pytest.raises(KeyError), trilane.Writer("out.mp4") as out:
        for frame in noise((7, 48, 64, 3)):
            out.write(frame)
        raise KeyError
    assert len(decode("out.mp4", (48, 64, 3))) == 7


def test_no_file_is_replaced_unasked_or_while_it_is_read(clip):
    before = Path(clip).read_bytes()
    with (
        pytest.raises(trilane.OutputError, match="pass overwrite=True"),
        trilane.Writer(clip) as out,
    ):
        out.write(noise((4, 4)))
    with trilane.read(clip), pytest.raises(trilane.UsageError, match="is being read"):
        trilane.Writer(clip, overwrite=True)
    with pytest.raises(trilane.UsageError, match="is being read"):
        trilane.run(clip, clip, overwrite=True)
    with pytest.warns(trilane.TrilaneWarning, match="no frame was given"):
        trilane.Writer(clip, overwrite=True).close()
    assert Path(clip).read_bytes() == before


def test_run_writes_several_outputs_and_gives_the_statistics(clip):
    stats = trilane.run(
        clip, ["a.mkv", "b.mkv"], effects=["flip"], frames=3, codec="ffv1", trace="run.json"
    )
    assert stats["frames_out"] == 3 and Path("run.json").stat().st_size > 0
    for name in ("a.mkv", "b.mkv"):
        assert np.array_equal(decode(name, (54, 96, 3)), decode(clip, (54, 96, 3), "hflip")[:3])
    with pytest.raises(trilane.InputError, match="no frames in that span"):
        trilane.run(clip, "none.mkv", start=99)
