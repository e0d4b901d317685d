"""A file's pictures, and the frames that a player shows."""

from __future__ import annotations

import contextlib
import operator
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import SupportsIndex, overload

import numpy as np
from numpy.typing import NDArray

from ._ahead import Ahead
from ._faults import warn
from ._file import File, FileLike
from ._native import Error, Parsed
from ._picture import Picture, picture_at
from ._reader import Item, Reader

# A time that was rounded on its way still finds the frame that starts then.
_TIME_SLACK = 1e-6


def open(
    file: FileLike, *, track: int | None = None, item: Item = None, threads: int | None = None
) -> Video:
    """Opens a video, or the coded pictures of a HEIF image, and reads its headers.

    Args:
        file: A path, bytes, or a binary file. The format is recognised by content.
        track: The ID of the track to read. The default is the first that is HEVC.
        item: The ID of the HEIF item to read, or "all". The default is the primary image. A grid
            stands for its tiles.
        threads: How many pictures a loop parses at once. The default is one for each core.

    Raises:
        OSError: The file cannot be read.
        Error: It holds no HEVC picture that can be read.
    """
    return Video(Reader(File(file), track, item, threads))


class _Pictures:
    """Some of a reader's pictures, by their places in a sequence."""

    _reader: Reader

    @abstractmethod
    def _positions(self, places: Sequence[int]) -> Sequence[int]: ...

    @abstractmethod
    def __len__(self) -> int: ...

    def _picture(self, place: int, parsed: Parsed | None = None) -> Picture:
        return picture_at(self._reader, self._positions([place])[0], parsed)

    def _place(self, place: SupportsIndex, kind: str) -> int:
        if not -len(self) <= operator.index(place) < len(self):
            raise IndexError(f"there is no {kind} {place}: there are {len(self)}")
        return operator.index(place) % len(self)

    def _walk(self, places: Sequence[int]) -> Iterator[Picture]:
        """Parses ahead whatever was read of the picture before."""
        asked: set[str] = set()
        with contextlib.closing(Ahead(self._reader, self._positions(places))) as ahead:
            for step, place in enumerate(places):
                picture = self._picture(place, ahead.take(step, asked))
                asked = picture._held.asked
                yield picture

    def __iter__(self) -> Iterator[Picture]:
        return self._walk(range(len(self)))

    def __reversed__(self) -> Iterator[Picture]:
        return self._walk(range(len(self))[::-1])


class Frames(_Pictures, Sequence[Picture]):
    """The frames that a player shows, in its order. A slice is a `Frames` too."""

    def __init__(self, reader: Reader, numbers: range) -> None:
        self._reader, self._numbers = reader, numbers

    def at(self, seconds: float) -> Picture:
        """The frame that is on the screen at this `time`.

        Raises:
            IndexError: The time is before the first frame, or after the last one's end.
            Error: The file has no timestamps.
        """
        times, places = self._timetable
        if not len(times):
            raise Error(f"{self._reader.file.name}: there are no frames with times")
        end = max(self._end, times[-1])
        if not times[0] - _TIME_SLACK <= seconds <= end + _TIME_SLACK:
            span = f"{times[0]:.6g} to {end:.6g} s"
            raise IndexError(f"no frame is shown at {seconds} s: the frames last from {span}")
        started = int(np.searchsorted(times, seconds + _TIME_SLACK, "right"))
        return self[int(places[max(1, started) - 1])]

    def __len__(self) -> int:
        return len(self._numbers)

    @overload
    def __getitem__(self, number: SupportsIndex) -> Picture: ...
    @overload
    def __getitem__(self, number: slice) -> Frames: ...
    def __getitem__(self, number: SupportsIndex | slice) -> Picture | Frames:
        if isinstance(number, slice):
            return Frames(self._reader, self._numbers[number])
        return self._picture(self._place(number, "frame"))

    def __repr__(self) -> str:
        return f"<Frames of {self._reader.file.name!r}, {len(self)} frames>"

    @cached_property
    def _end(self) -> float:
        """When the frame comes that would be the next of this slice, or else the video ends."""
        index, numbers = self._reader.index, self._numbers
        following = range(max(numbers[0], numbers[-1]) + abs(numbers.step), index.frame_count)
        times = (index.frames([number])[0][1] for number in following)
        return next(time for time in chain(times, [index.span[1]]) if time is not None)

    @cached_property
    def _timetable(self) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
        """The known times, sorted because a muxer's need not be, and the place of each."""
        times = np.array([time for _, time in self._reader.index.frames(self._numbers)], float)
        places = np.argsort(times, kind="stable")[: np.count_nonzero(~np.isnan(times))]
        return times[places], places

    def _positions(self, places: Sequence[int]) -> Sequence[int]:
        frames = self._reader.index.frames([self._numbers[place] for place in places])
        return [position for position, _ in frames]

    def _picture(self, place: int, parsed: Parsed | None = None) -> Picture:
        ((position, time),) = self._reader.index.frames([self._numbers[place]])
        picture = picture_at(self._reader, position, parsed)
        picture.time = time
        return picture


class Video(_Pictures, Sequence[Picture]):
    """The coded pictures of a file, in decoding order. `open` makes one.

    It can be pickled, shared between threads, and used after a fork.

    Attributes:
        frames: The pictures that a player shows, in its order.
        start: The first frame's timestamp in seconds, or `None` if the file has no timestamps.
        end: When the last frame leaves the screen, likewise.
        rotation: The degrees by which a player rotates them, anticlockwise.
        mirror: Whether the player then exchanges left and right.
        fields: Whether pictures are the fields of interlaced video.
        faults: What is wrong outside the pictures' own data, such as pictures that are lost.
    """

    def __init__(self, reader: Reader) -> None:
        self._reader, index = reader, reader.index
        self._length = len(index)
        self.frames = Frames(reader, range(index.frame_count))
        self.start, self.end = index.span
        self.rotation, self.mirror, self.fields = index.presentation
        self.faults = index.faults
        warn(reader.file.name, self.faults)

    def display_order(self) -> Iterator[Picture]:
        """Iterates over `frames`."""
        return iter(self.frames)

    def close(self) -> None:
        """Lets go of the file. From then on, whatever needs it raises `ValueError`."""
        self._reader.close()

    def __enter__(self) -> Video:  # noqa: PYI034 (Python 3.10 has no Self)
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __len__(self) -> int:
        return self._length

    @overload
    def __getitem__(self, position: SupportsIndex) -> Picture: ...
    @overload
    def __getitem__(self, position: slice) -> list[Picture]: ...
    def __getitem__(self, position: SupportsIndex | slice) -> Picture | list[Picture]:
        if isinstance(position, slice):
            return [self._picture(each) for each in range(len(self))[position]]
        return self._picture(self._place(position, "picture"))

    def __repr__(self) -> str:
        return f"<Video {self._reader.file.name!r}, {len(self)} pictures>"

    def _positions(self, places: Sequence[int]) -> Sequence[int]:
        return places
