"""The frames, sizes and turns that a player shows."""

import av
import hevc_residual as hr
import numpy as np
import pytest
from conftest import FIXTURES, MOVIE, STREAM, encode, rows

FRAMES = FIXTURES / "frames"


@pytest.mark.parametrize("case", rows(FRAMES / "cases.tsv"), ids=lambda case: case["file"])
def test_each_case_gives_what_a_player_shows(case):
    path = FRAMES / case["file"]
    video = hr.open(path)
    if case["shown"]:
        numbers = [int(number) for number in case["shown"].split(",")]
        assert [frame.index for frame in video.frames] == numbers
        assert [frame.index for frame in video.display_order()] == numbers
        for picture in video:
            first = numbers.index(picture.index) if picture.index in numbers else None
            assert (picture.shown, picture.display_index) == (first is not None, first)
            assert picture.shown or picture.time is None
        size = video.frames[0].window[2:]
    else:
        photo = hr.photo(path)
        size = (photo.width, photo.height)
        assert photo.levels[0].shape == size[::-1]
        assert (photo.rotation, photo.mirror) == (video.rotation, video.mirror)
    assert "{}x{}".format(*(size[::-1] if video.rotation % 180 else size)) == case["size"]
    assert (video.rotation, video.mirror) == (int(case["rotation"]), case["mirror"] == "1")
    assert not video.fields


@pytest.mark.parametrize("name", ["edit-start-a.mp4", "edit-end-a.mp4", "turn-mp4-a.mp4"])
def test_frames_have_pyavs_types_and_times(name):
    with av.open(str(FRAMES / name)) as file:
        decoded = [("?IPB"[frame.pict_type], frame.time) for frame in file.decode(video=0)]
    frames = hr.open(FRAMES / name).frames
    assert [(frame.type, pytest.approx(frame.time)) for frame in frames] == decoded


def test_planes_line_up_with_pyavs_pixels(tmp_path):
    """In lossless video, a frame is the one before it, moved by the flow, plus the residual."""
    options = "lossless=1:bframes=0:ref=1:weightp=0:subme=0"
    path = encode(tmp_path / "a.mp4", 4, (100, 76), options)
    with av.open(str(path)) as file:
        pixels = [frame.to_ndarray()[:76].astype(int) for frame in file.decode(video=0)]
    for picture, before, now in zip(hr.open(path).frames[1:], pixels, pixels[1:], strict=False):
        x, y, width, height = picture.window
        visible = np.s_[y : y + height, x : x + width]
        flow = picture.flow.repeat(4, 0).repeat(4, 1)[visible]
        moves = (flow == [2, 1]).all(axis=2)[1:, 2:]
        predicted = before[:-1, :-2] + picture.residual[0][visible][1:, 2:]
        assert (picture.width, width) == (112, 100) and moves.mean() > 0.5
        assert np.array_equal(predicted[moves], now[1:, 2:][moves])


def test_frames_go_by_number_slice_and_time():
    frames = hr.open(FRAMES / "edit-multi-a.mp4").frames
    assert frames[-1].display_index == len(frames) - 1
    assert [frame.display_index for frame in frames[2::3][::-2]] == [20, 14, 8, 2]
    assert [frame.display_index for frame in reversed(frames[:3])] == [2, 1, 0]
    for frame in frames:
        assert frames.at(frame.time).index == frames.at(frame.time + 0.01).index == frame.index
    for seconds in (-1, 100, float("nan")):
        with pytest.raises(IndexError, match="no frame is shown"):
            frames.at(seconds)
    with pytest.raises(IndexError, match="no frame 22"):
        frames[22]
    with pytest.raises(hr.Error, match="times"):
        hr.open(STREAM).frames.at(0)


@pytest.mark.parametrize("case", rows(FRAMES / "times.tsv"), ids=lambda case: case["file"])
def test_each_frame_is_on_the_screen_until_the_next_or_the_end(case):
    video = hr.open(FRAMES / case["file"])
    times = [frame.time for frame in video.frames]
    end = float(case["end"] or times[-1] + 0.04)
    assert (video.start, video.end, video.faults) == (times[0], pytest.approx(end), [])
    if case["times"]:
        middles = np.add(times, [*times[1:], end]) / 2
        assert ",".join(str(video.frames.at(time).index) for time in middles) == case["shown"]
    with pytest.raises(IndexError, match="no frame is shown"):
        video.frames.at(end + 0.001)


def test_a_slice_of_frames_ends_where_its_next_frame_would_come():
    frames = hr.open(FRAMES / "last-hold-a.mp4").frames
    assert (frames[:2].at(0.5).index, frames[::-1].at(9).index) == (1, 47)
    with pytest.raises(IndexError, match="no frame is shown"):
        frames[:2].at(0.54)
    assert (hr.open(STREAM).start, hr.open(STREAM).end) == (None, None)


def test_fields_are_said_to_be_fields():
    video = hr.open(FRAMES / "fields.265")
    assert video.fields and video[0].fields and not hr.open(MOVIE)[0].fields


def test_a_photograph_is_its_primary_image_unless_all_items_are_asked_for():
    path = FIXTURES / "containers/alpha-thumbnail.heic"
    assert [picture.item for picture in hr.open(path)] == [hr.photo(path).item]
    assert len({picture.item for picture in hr.open(path, item="all")}) > 2


@pytest.mark.parametrize("name", ["heif-padded-a.heic", "heif-clap-a.heic"])
def test_the_blocks_at_a_photographs_edges_are_whole_when_uncropped(name):
    photo = hr.photo(FRAMES / name)
    whole, (x, y, width, height) = photo.uncropped, photo.window
    assert np.array_equal(photo.levels[0], whole.levels[0][y : y + height, x : x + width])
    assert np.array_equal(photo.qp, whole.qp[y // 4 :, x // 4 :][: len(photo.qp), : -(-width // 4)])
    coded = sum(tile.blocks["nonzero"].sum() for tile in photo.tiles)
    assert sum(map(np.count_nonzero, whole.levels)) == whole.blocks["nonzero"].sum() == coded
    assert sum(map(np.count_nonzero, photo.levels)) < coded


def test_an_overlay_of_turned_inputs_is_refused_and_its_pictures_come_out():
    data = bytearray((FRAMES / "heif-overlay-a.heic").read_bytes())
    size_of_top = data.rindex(b"ispe")
    data[size_of_top : size_of_top + 5] = b"irot\2"
    with pytest.raises(hr.Error, match="input 2 has a turn of its own"):
        hr.photo(data)
    with pytest.warns(hr.DamageWarning, match="input 2 has a turn of its own"):
        assert [picture.item for picture in hr.open(data)] == [1, 2]


def test_an_overlay_has_all_its_inputs():
    photo = hr.photo(FRAMES / "heif-overlay-a.heic")
    assert len(photo.tiles) > 1 and not photo.damaged
    assert len(photo.units["x"]) == sum(len(tile.units["x"]) for tile in photo.tiles)
    top = photo.tiles[-1]
    x, y = (photo.units[axis][-len(top.units[axis])] for axis in "xy")
    assert np.array_equal(photo.levels[0][y : y + top.height, x : x + top.width], top.levels[0])
