"""The arrays, against other decoders' checksums."""

import csv
import struct
import zlib

import hevc_residual as hr
import numpy as np
import pytest
from conftest import FIXTURES

STREAM = FIXTURES / "tools/random-access.265"


def rows(path):
    with open(path) as file:
        return list(csv.DictReader(file, delimiter="\t"))


def check_planes(table, pictures):
    expected = rows(table)
    video = hr.open(str(table).removesuffix(".planes.tsv"))
    assert len(video) == len(expected)
    for picture in pictures(video):
        row = dict(expected[picture.index])
        assert (picture.index, picture.poc) == (int(row.pop("picture")), int(row.pop("poc")))
        for name, checksum in row.items():
            found = getattr(picture, name)
            planes = found if isinstance(found, tuple) else [found]
            data = b"".join(plane.astype("<i4").tobytes() for plane in planes)
            assert f"{zlib.crc32(data):08x}" == checksum, (table, picture, name)


@pytest.mark.parametrize("table", sorted(FIXTURES.glob("*/*.planes.tsv")), ids=lambda it: it.name)
@pytest.mark.parametrize("order", [iter, reversed, hr.Video.display_order])
@pytest.mark.filterwarnings("ignore:.*some motion rests")
def test_planes_match_in_any_order(table, order):
    check_planes(table, order)


@pytest.mark.filterwarnings("ignore:.*some motion rests")
def test_the_large_corpus_matches(corpus):
    tables = sorted(corpus.glob("*/*.planes.tsv"))
    assert tables
    for table in tables:
        check_planes(table, iter)


@pytest.mark.parametrize("name", ["random-access", "422-10bit", "444-16bit-extended", "400-8bit"])
@pytest.mark.parametrize("kind", ["levels", "scaled"])
def test_coefficient_planes_hold_the_blocks_and_nothing_else(name, kind):
    path = FIXTURES / f"tools/{name}.265"
    for picture, row in zip(hr.open(path), rows(f"{path}.tsv"), strict=True):
        planes, data = getattr(picture, kind), b""
        columns = [picture.blocks[key].tolist() for key in ("component", "size", "x", "y")]
        for component, size, x, y in zip(*columns, strict=True):
            block = planes[component][y : y + size, x : x + size]
            data += struct.pack("<BBHH", component, size.bit_length() - 1, x, y)
            data += block.astype("<i4").tobytes()
            block[:] = 0
        assert f"{zlib.crc32(data):08x}" == row[f"{kind}_crc32"]
        assert not any(plane.any() for plane in planes)


def test_units_agree_with_the_planes_and_the_bits_add_up():
    for picture in hr.open(STREAM):
        units, bits = picture.units, picture.syntax_bits
        corners = (units["y"] // 4, units["x"] // 4)
        for name in ("qp", "qp_coded", "prediction", "intra_mode"):
            assert np.array_equal(units[name], getattr(picture, name)[corners])
        assert (units["size"] ** 2).sum() == picture.width * picture.height
        assert units["bits"].sum() == sum(bits.values()) - bits["headers"] - bits["sao"]
        assert picture.bits.sum() == pytest.approx(units["bits"].sum(), rel=1e-4)
        assert picture.blocks["bits"].sum() == bits["residual"]
        assert picture.motion.shape == (picture.height // 4, picture.width // 4, 2, 2)


def test_a_photo_is_its_primary_image_cropped():
    photo = hr.photo(FIXTURES / "containers/alpha-thumbnail.heic")
    (tile,) = photo.tiles
    assert photo.levels[0].shape == (photo.height, photo.width)
    assert np.array_equal(photo.levels[0], tile.levels[0][: photo.height, : photo.width])
    assert photo.qp.shape == (-(-photo.height // 4), -(-photo.width // 4))
    assert (photo.rotation, photo.mirror, photo.damaged) == (0, False, False)
    with pytest.raises(hr.Error, match="no HEVC image"):
        hr.photo(STREAM)


def test_a_photos_tiles_are_joined(corpus):
    photo = hr.photo(corpus / "wild/arrow.heic")
    columns = -(-photo.width // 512)
    for component, step in enumerate([1, 2, 2]):
        tiles = [tile.levels[component] for tile in photo.tiles]
        whole = np.block([tiles[at : at + columns] for at in range(0, len(tiles), columns)])
        cropped = whole[: photo.height // step, : photo.width // step]
        assert np.array_equal(photo.levels[component], cropped)
    units = photo.units
    assert np.array_equal(units["size"], photo.cu_size[units["y"] // 4, units["x"] // 4])
