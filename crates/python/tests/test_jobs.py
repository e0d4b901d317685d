"""What a long job needs: little reading, bounded memory, and errors that it can catch."""

import errno
import io
import os
import pickle
import random
import shutil
import signal
import sys
import tempfile
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import av
import hevc_residual as hr
import numpy as np
import pytest
from conftest import FIXTURES, MOVIE, STREAM, bytes_read, encode, remux, run

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc, fork and rlimits")

PHOTO = FIXTURES / "containers/alpha-thumbnail.heic"
LIMIT_MEMORY = """
        import resource, sys, threading, hevc_residual as hr
        def allow(more):
            used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
            resource.setrlimit(resource.RLIMIT_AS, (used + more, resource.RLIM_INFINITY))
"""


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    """Pictures of 6 kB, as at 1.5 Mbit/s."""
    return encode(tmp_path_factory.mktemp("clip") / "a.mp4", 20, (128, 96), "keyint=1:qp=22")


@pytest.fixture(scope="module")
def long_gop(tmp_path_factory):
    return encode(tmp_path_factory.mktemp("gop") / "a.hevc", 1500, options="keyint=-1:scenecut=0")


@pytest.fixture(scope="module")
def flat_8k(tmp_path_factory):
    """An intra picture, and then the next one again and again."""
    path = tmp_path_factory.mktemp("8k") / "a.hevc"
    options = "ctu=64:min-cu-size=32:wpp=0:bframes=0:rc-lookahead=0:qp=40:frame-threads=1"
    data = encode(path, 2, (7680, 4320), options, flat=True).read_bytes()
    path.write_bytes(data + data[data.rindex(b"\0\0\1") :] * 300)
    return path


@pytest.mark.parametrize(
    ("name", "flags", "share"),
    [
        ("a.mp4", None, 0.1),
        ("a.mp4", {"movflags": "frag_keyframe+empty_moov"}, 0.1),
        ("a.hevc", None, 1.05),
        ("a.ts", None, 1.05),
    ],
)
def test_opening_and_unpickling_read_a_file_once_at_most(clip, tmp_path, name, flags, share):
    path = remux(clip, tmp_path / name, 150, flags)
    start = bytes_read()
    video = hr.open(path)
    assert bytes_read() - start < share * path.stat().st_size
    start = bytes_read()
    for picture in video[-3:]:
        assert np.array_equal(pickle.loads(pickle.dumps(picture)).qp, picture.qp)
    assert len(video) == 3000 and bytes_read() - start < share * path.stat().st_size


@pytest.mark.parametrize("way", [os.replace, shutil.copyfile])
def test_a_changed_file_is_never_mixed_with_the_old_facts(tmp_path, way):
    path, other = tmp_path / "a.265", tmp_path / "b.265"
    data = STREAM.read_bytes()
    path.write_bytes(data)
    video = hr.open(path)
    expected = video[-1].qp
    pickled = pickle.dumps(video[-1])
    other.write_bytes(data)
    way(other, path)
    assert np.array_equal(pickle.loads(pickled).qp, expected)
    other.write_bytes(data[:-5] + b"other")
    way(other, path)
    copy = pickle.loads(pickled)
    with pytest.raises(hr.Error, match="a.265: the file has changed"):
        _ = copy.qp
    if way is os.replace:
        assert np.array_equal(video[-1].qp, expected)
    else:
        with pytest.raises(hr.Error, match="has changed"):
            _ = video[-1].qp


def test_an_mp4_that_is_changed_in_its_unread_data_raises(clip, tmp_path):
    path = remux(clip, tmp_path / "a.mp4", 10)
    os.utime(path, (0, 0))
    video, data = hr.open(path), bytearray(path.read_bytes())
    pickled = pickle.dumps(video[100])
    with av.open(str(path)) as file:
        packet = list(file.demux())[100]
    data[packet.pos + packet.size // 2] ^= 1
    path.write_bytes(data)
    for picture in (video[100], pickle.loads(pickled)):
        with pytest.raises(hr.Error, match="a.mp4: the file has changed"):
            _ = picture.levels


def test_an_mp4_that_grows_or_is_moved_is_read_on(clip, tmp_path):
    path = remux(clip, tmp_path / "a.mp4", 10, {"movflags": "frag_keyframe+empty_moov"})
    video, expected = hr.open(path), hr.open(clip)[0].levels[0]
    path = path.rename(tmp_path / "b.mp4")
    assert np.array_equal(video[100].levels[0], expected)
    with open(path, "ab") as file:
        file.write(b"\0\0\0\x08free")
    assert np.array_equal(video[120].levels[0], expected)


@pytest.mark.parametrize("path", [MOVIE, MOVIE.with_suffix(".ts"), PHOTO], ids=lambda it: it.name)
def test_closing_frees_every_descriptor(path):
    before = set(os.listdir("/proc/self/fd"))
    with (hr.photo if path == PHOTO else hr.open)(path, threads=1) as opened:
        picture = opened if path == PHOTO else opened.frames[1]
        flow = picture.flow
    assert set(os.listdir("/proc/self/fd")) <= before and picture.flow is flow
    with pytest.raises(ValueError, match="closed"):
        _ = picture.levels
    opened.close()


def test_a_descriptors_path_is_read_though_its_file_has_no_name():
    with tempfile.TemporaryFile() as file:
        file.write(MOVIE.read_bytes())
        file.flush()
        video = hr.open(f"/proc/self/fd/{file.fileno()}")
    assert np.array_equal(pickle.loads(pickle.dumps(video))[1].qp, hr.open(MOVIE)[1].qp)


def test_more_files_can_be_open_than_there_are_descriptors():
    code = """
        import resource, sys, hevc_residual as hr
        resource.setrlimit(resource.RLIMIT_NOFILE, (64, 64))
        photos = [hr.photo(sys.argv[1]) for _ in range(300)]
        print(len({photo.levels[0].tobytes() for photo in photos}))
        try:
            files = [open(sys.argv[1]) for _ in range(64 - 16 - 3)]
            photos[-1].residual
        except OSError as error:
            print(error.errno, error.filename == sys.argv[1], error.strerror, sep="\\n")
    """
    assert run(code, PHOTO).splitlines() == ["1", str(errno.EMFILE), "True", "Too many open files"]


@pytest.mark.parametrize("given", ["path", "open(path, 'rb')"])
def test_more_copies_can_be_kept_than_there_are_descriptors(clip, tmp_path, given):
    code = f"""
        import os, resource, sys, hevc_residual as hr
        def open_many(paths):
            return [hr.open({given}) for path in paths * 150]
        def contents(videos):
            return [video[-1].levels[0].tobytes() for video in videos]
        resource.setrlimit(resource.RLIMIT_NOFILE, (64, 64))
        paths = sys.argv[1:]
        expected = contents(map(hr.open, paths)) * 150
        videos = open_many(paths)
        # A child adds its own copies after its parent has, and overwrites none.
        turn, release = os.pipe()
        if not (child := os.fork()):
            os.read(turn, 1)
            os._exit(contents(open_many(paths[::-1])) != expected[::-1])
        videos += open_many(paths)
        os.write(release, b"!")
        print(os.waitpid(child, 0)[1], contents(videos) == expected * 2)
    """
    assert run(code, MOVIE.with_suffix(".ts"), remux(clip, tmp_path / "a.ts")) == "0 True"


def test_a_missing_temporary_folder_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path / "absent"))
    with open(MOVIE, "rb") as opened:
        for file in (MOVIE.with_suffix(".ts"), opened):
            with pytest.raises(FileNotFoundError, match="temporary folder") as caught:
                hr.open(file)
            assert caught.value.filename == str(tmp_path / "absent")


@pytest.mark.parametrize("buffering", [0, -1])
def test_a_pipe_that_does_not_block_is_read_to_its_end(buffering):
    data, (reading, writing) = STREAM.read_bytes(), os.pipe()
    os.set_blocking(reading, False)
    os.write(writing, data[:1000])
    is_dry = threading.Event()

    class Pipe(io.FileIO):
        def readinto(self, buffer):
            count = super().readinto(buffer)
            return is_dry.set() if count is None else count

        read, readall = io.RawIOBase.read, io.RawIOBase.readall

    def write_the_rest():
        with open(writing, "wb") as file:
            is_dry.wait(60)
            file.write(data[1000:])

    with ThreadPoolExecutor() as pool, Pipe(reading) as raw:
        pool.submit(write_the_rest)
        video = hr.open(io.BufferedReader(raw) if buffering else raw)
    assert [it.size for it in video] == [it.size for it in hr.open(data)]


@pytest.mark.parametrize(
    ("answer", "kind"), [(lambda: None, BlockingIOError), (lambda: 1 / 0, ZeroDivisionError)]
)
def test_a_file_object_that_fails_raises(answer, kind):
    class Failing(io.RawIOBase):
        def read(self, _):
            return answer()

    with pytest.raises(kind):
        hr.open(Failing())


@pytest.mark.parametrize(
    ("path", "code"), [(FIXTURES / "absent", errno.ENOENT), (FIXTURES, errno.EISDIR)]
)
def test_an_os_error_has_its_errno(path, code):
    with pytest.raises(OSError) as caught:
        hr.open(path)
    assert (caught.value.errno, os.fspath(caught.value.filename)) == (code, str(path))


@pytest.mark.filterwarnings("ignore:.*multi-threaded")
def test_a_child_reads_what_another_thread_was_reading_at_the_fork(long_gop):
    current, done = [], threading.Event()

    def read():
        while not done.is_set():
            current[:] = [hr.open(long_gop)[300]]
            _ = current[0].motion

    expected, thread = hr.open(long_gop)[300].motion, threading.Thread(target=read)
    thread.start()
    try:
        for _ in range(60):
            done.wait(0.005)
            if not (child := os.fork()):
                signal.alarm(60)
                try:
                    os._exit(bool(current) and not np.array_equal(current[0].motion, expected))
                finally:
                    os._exit(1)
            assert os.waitpid(child, 0)[1] == 0
    finally:
        done.set()
        thread.join()


@pytest.mark.parametrize("name", ["residual", "flow", "energy", "bits"])
def test_running_out_of_memory_is_a_memory_error(flat_8k, name):
    code = """
        video, kept = hr.open(sys.argv[1], threads=2), []
        allow(100 << 20)
        try:
            for picture in video:
                kept.append(getattr(picture, sys.argv[2]))
        except MemoryError:
            kept.clear()
            # A parse that was under way still takes memory.
            for thread in set(threading.enumerate()) - {threading.main_thread()}:
                thread.join()
            allow(100 << 20)
            print(video[0].qp.shape)
    """
    assert run(LIMIT_MEMORY + code, flat_8k, name) == "(1080, 1920)"


@pytest.mark.parametrize("suffix", ["hevc", "mp4", "mkv", "ts"])
@pytest.mark.parametrize("slices", [1, 3000])
def test_running_out_of_memory_for_slices_is_a_memory_error(clip, tmp_path, suffix, slices):
    def swell(packet):
        start = 0
        while (end := start + 4 + int.from_bytes(packet[start : start + 4], "big")) < len(packet):
            start = end
        unit = packet[start + 4 :] + b"\xff" * ((48 << 20) // slices)
        later = unit[:2] + bytes([unit[2] & 0x7F]) + unit[3:]
        units = [unit] + [later] * (slices - 1)
        return packet[:start] + b"".join(len(it).to_bytes(4, "big") + it for it in units)

    path = remux(clip, tmp_path / f"a.{suffix}", change_first=swell)
    code = """
        allow(int(sys.argv[2]) << 20)
        try:
            print(len(hr.open(sys.argv[1])) >= 20)
        except MemoryError:
            print("MemoryError")
    """
    outcomes = [run(LIMIT_MEMORY + code, path, room) for room in (40, 80, 110, 1000)]
    path.unlink()
    assert (outcomes[0], outcomes[-1]) == ("MemoryError", "True")
    assert set(outcomes) == {"MemoryError", "True"}


def test_many_threads_on_8k_video_hold_few_pictures(flat_8k):
    code = """
        allow(2 << 30)
        frames = hr.open(sys.argv[1], threads=16).frames[:40]
        print(sum(len(frame.residual) for frame in frames))
        peak = [line for line in open("/proc/self/status") if "VmPeak" in line]
        print(int(peak[0].split()[1]) << 10 < resource.getrlimit(resource.RLIMIT_AS)[0] - 3e8)
    """
    assert run(LIMIT_MEMORY + code, flat_8k).split() == ["120", "True"]


def test_a_picture_owns_its_arrays_for_as_long_as_it_lives():
    pictures = list(hr.open(STREAM.read_bytes() * 20).frames)
    pictures[0].qp[...] = 0
    planes = [weakref.ref(picture.qp) for picture in pictures]
    assert len(planes) > 100 and all(plane() is not None for plane in planes)
    assert not pictures[0].qp.any() and pickle.loads(pickle.dumps(pictures[0])).qp.all()
    del pictures
    assert all(plane() is None for plane in planes)


def parses(picture, names):
    """How often the picture's data is read for these attributes."""
    start = bytes_read()
    for name in names:
        getattr(picture, name)
    return round((bytes_read() - start) / picture.size)


def test_what_to_parse_is_guessed_within_one_video(clip):
    video, names = hr.open(clip), ["qp", "levels", "scaled", "residual", "energy", "bits"]
    assert [parses(picture, names) for picture in video[:3]] == [2, 1, 1]
    assert parses(hr.open(clip)[0], names) == 2
    assert parses(hr.open(clip)[0], ["flow", "energy", "bits"]) == 1


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(
    ("names", "count"),
    [
        ("levels qp cu_size intra_mode bits blocks units syntax_bits damaged", 1),
        ("qp levels scaled residual energy tu_size", 2),
    ],
)
def test_a_photo_keeps_its_tiles_parses(threads, names, count):
    photo = hr.photo(PHOTO, threads=threads)
    start = bytes_read()
    for name in names.split():
        getattr(photo, name)
    assert round((bytes_read() - start) / photo.tiles[0].size) == count
    for name in ("qp", "levels"):
        fresh = hr.photo(PHOTO)
        assert np.array_equal(getattr(photo, name)[0], getattr(fresh, name)[0])


def test_small_pictures_go_to_the_threads_in_pieces(long_gop, monkeypatch):
    jobs, submit = [], ThreadPoolExecutor.submit
    monkeypatch.setattr(ThreadPoolExecutor, "submit", lambda *it: jobs.append(1) or submit(*it))
    found, expected = ([it.flow for it in hr.open(long_gop, threads=n).frames] for n in (2, 1))
    assert np.array_equal(found, expected) and len(jobs) < len(found) / 10


def test_a_loop_that_reads_now_and_then_parses_little_more(long_gop):
    video, start = hr.open(long_gop, threads=2), bytes_read()
    assert all(picture.qp.any() for picture in video if picture.index % 50 == 1)
    assert bytes_read() - start < 0.2 * long_gop.stat().st_size


def test_ctrl_c_stops_an_open_that_would_take_hours(tmp_path):
    path = tmp_path / "a.265"
    path.write_bytes(STREAM.read_bytes())
    os.truncate(path, 1 << 40)
    code = """
        import signal, sys, hevc_residual as hr
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        try:
            signal.setitimer(signal.ITIMER_REAL, 0.1)
            hr.open(sys.argv[1])
        except KeyboardInterrupt:
            print("stopped")
    """
    assert run(code, path) == "stopped"


def test_the_first_array_runs_no_python_code_in_which_ctrl_c_would_panic():
    code = """
        import sys, hevc_residual as hr
        picture, callers = hr.open(sys.argv[1])[0], set()
        sys.setprofile(lambda frame, *_: callers.add(frame.f_globals["__name__"].split(".")[0]))
        picture.levels
        print(callers & {"numpy", "importlib", "_frozen_importlib"})
    """
    assert run(code, STREAM) == "set()"


@pytest.mark.parametrize("order", ["reverse", "random", "frames"])
def test_motion_in_any_order_parses_a_picture_a_few_times_at_most(long_gop, order):
    expected = [picture.motion for picture in hr.open(long_gop)]
    video, start = hr.open(long_gop, threads=1), bytes_read()
    positions = range(len(video))[::-1]
    if order == "random":
        positions = random.Random(1).sample(positions, len(video))
    for picture in video.frames if order == "frames" else (video[at] for at in positions):
        assert np.array_equal(picture.motion, expected[picture.index])
    assert bytes_read() - start < (1.05 if order == "frames" else 2.05) * long_gop.stat().st_size


def test_flat_8k_video_is_within_the_limit_and_a_header_alone_is_not(flat_8k):
    assert hr.open(flat_8k)[-1].prediction.min() == 2
    data = flat_8k.read_bytes()
    picture = hr.open(data[: data.index(b"\0\0\1\x28") + 40])[0]
    with pytest.raises(hr.Error, match="planes of 7680x4320 exceed the limit"):
        _ = picture.residual
    with pytest.warns(hr.DamageWarning):
        assert picture.damaged
