"""Pixels and samples, against libheif's and FFmpeg's, and through Pillow."""

import io
import pickle

import av
import hevc_residual as hr
import hevc_residual.pillow
import numpy as np
import pillow_heif
import pytest
from conftest import FIXTURES, MOVIE, ROOT, STREAM
from PIL import Image, ImageCms, ImageFile, ImageOps, UnidentifiedImageError

hevc_residual.pillow.register()
SAMPLE = ROOT / "samples/sample.heic"
PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
XMP = b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><a tiff:Orientation="%d"/></x:xmpmeta>'


def decibels(ours, file):
    theirs = np.atleast_3d(np.asarray(pillow_heif.open_heif(file)))
    assert ours.shape[:2] == theirs.shape[:2] and theirs.shape[2] in (1, ours.shape[2])
    rows = zip(ours, theirs, strict=True)
    error = np.mean([np.square(a.astype(np.float32) - b).mean() for a, b in rows])
    return 10 * np.log10(255**2 / max(error, 1e-9))


def heic(mode="RGB", **options):
    """The sample's pixels, written again by libheif."""
    image = Image.fromarray(hr.photo(SAMPLE).rgb()[:96, :160]).convert(mode)
    if mode == "RGBA":
        image.putalpha(image.getchannel("G"))
    image.info.update({name: options.pop(name) for name in ("exif", "xmp") if name in options})
    file = io.BytesIO()
    heif = pillow_heif.from_bytes(mode, image.size, image.tobytes())
    heif.info.update(image.info)
    heif.save(file, quality=70, enc_params={"preset": "ultrafast"}, **options)
    return file.getvalue()


def cut_sample():
    return SAMPLE.read_bytes()[:-3000]


def test_photographs_from_the_wild_have_libheifs_colours(corpus):
    # libheif reads no primary image of the first two, and the third has P slices.
    beyond = ("C027.heic", "invalid_id.heic", "C044.heic")
    paths = [it for it in corpus.glob("wild/*.h[ei][if]*") if it.suffix != ".tsv"]
    assert len(paths) > 12
    for path in paths:
        if path.name not in beyond:
            assert decibels(hr.photo(path).rgb(), path) >= 48, path.name


@pytest.mark.parametrize(
    ("mode", "options"),
    [
        ("L", {}),
        ("RGBA", {}),
        ("RGB", {"chroma": 422}),
        ("RGB", {"chroma": 444, "matrix_coefficients": 0}),
        ("RGB", {"matrix_coefficients": 1, "full_range_flag": 0}),
        ("RGB", {"matrix_coefficients": 9}),
    ],
)
def test_each_format_has_libheifs_colours(mode, options):
    file = heic(mode, **options)
    photo = hr.photo(file)
    assert photo.rgb().shape == (96, 160, max(3, len(mode)))
    assert decibels(photo.rgb(), file) >= 48
    assert photo.nclx.matrix == options.get("matrix_coefficients", 6)
    assert np.array_equal(photo.rgb(np.uint16) >> 8, photo.rgb())


@pytest.mark.parametrize("orientation", range(1, 9))
def test_pixels_and_metadata_are_upright(orientation):
    exif = Image.Exif()
    exif[0x112], exif[0x10F] = orientation, "a maker"
    file = heic(exif=exif.tobytes(), xmp=XMP % orientation, icc_profile=PROFILE)
    photo, image = hr.photo(file), Image.open(io.BytesIO(file))
    assert photo.rgb().shape[:2] == ((160, 96) if orientation > 4 else (96, 160))
    assert decibels(photo.rgb(), file) >= 48
    assert photo.icc_profile == image.info["icc_profile"] == PROFILE
    assert photo.xmp == image.info["xmp"] == XMP % 1
    assert image.info["exif"] == b"Exif\0\0" + photo.exif
    assert (image.getexif()[0x112], image.getexif()[0x10F]) == (1, "a maker")
    assert np.array_equal(ImageOps.exif_transpose(image), photo.rgb())


def test_a_key_frame_has_ffmpegs_samples():
    with av.open(str(MOVIE)) as file:
        frame = next(file.decode(video=0))
    picture = hr.open(MOVIE).frames[0]
    assert np.concatenate([it.ravel() for it in picture.samples]).tobytes() == bytes(
        frame.to_ndarray()
    )
    assert [it.shape for it in picture.samples] == [it.shape for it in picture.residual]
    size = (picture.window.height, picture.window.width)
    assert picture.rgb().shape == (*(size[::-1] if picture.rotation % 180 else size), 3)
    assert picture.nclx == (2, 2, 6, False)


def test_a_photographs_samples_are_joined_like_its_residual():
    photo = hr.photo(FIXTURES / "frames/heif-overlay-a.heic")
    assert [it.shape for it in photo.samples] == [it.shape for it in photo.residual]
    photo = hr.photo(SAMPLE)
    grey = photo.rgb() @ np.array([0.299, 0.587, 0.114])
    assert np.abs(grey - photo.samples[0]).mean() < 1
    assert np.array_equal(pickle.loads(pickle.dumps(photo)).rgb(), photo.rgb())


def test_what_cannot_be_decoded_says_why(tmp_path):
    picture = hr.open(STREAM)[1]
    for read in (picture.rgb, lambda: picture.samples):
        with pytest.raises(hr.Error, match="random-access.265: .*needs other pictures"):
            read()
    with pytest.raises(ValueError, match="uint8 or uint16"):
        hr.photo(SAMPLE).rgb(np.float32)
    (tmp_path / "a.heic").write_bytes(SAMPLE.read_bytes())
    photo = hr.photo(tmp_path / "a.heic")
    (tmp_path / "a.heic").write_bytes(heic())
    with pytest.raises(hr.Error, match="has changed"):
        photo.rgb()


def test_damage_warns_and_keeps_the_rest():
    with pytest.warns(hr.DamageWarning):
        photo = hr.photo(cut_sample())
    with pytest.warns(hr.DamageWarning):
        pixels = photo.rgb()
    assert np.array_equal(pixels[:32], hr.photo(SAMPLE).rgb()[:32])
    assert (pixels[-1, -8:] == 128).all()


def test_pillow_is_lazy_and_reports_damage(monkeypatch):
    image = Image.open(io.BytesIO(cut_sample()))
    assert (image.format, image.mode, image.size) == ("HEIF", "RGB", (464, 464))
    for _ in range(2):
        with pytest.raises(OSError, match="damaged"):
            image.load()
    monkeypatch.setattr(ImageFile, "LOAD_TRUNCATED_IMAGES", True)
    assert image.getpixel((463, 463)) == (128, 128, 128)


def test_pillows_image_is_like_any_other():
    image, pixels = Image.open(SAMPLE), hr.photo(SAMPLE).rgb()
    assert np.array_equal(pickle.loads(pickle.dumps(image)), pixels) and image.fp is None
    image.putpixel((0, 0), (1, 2, 3))
    assert image.convert("RGBA").getpixel((0, 0)) == (1, 2, 3, 255)
    for mode in ("L", "RGBA"):
        file = heic(mode)
        assert np.array_equal(Image.open(io.BytesIO(file)), hr.photo(file).rgb())


def test_pillow_keeps_its_limit(monkeypatch):
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 1000)
    with pytest.raises(Image.DecompressionBombError):
        Image.open(SAMPLE)


def test_pillow_leaves_other_files_to_other_plugins():
    file = io.BytesIO()
    Image.new("RGB", (16, 16)).save(file, "AVIF")
    for brand in (b"avif", b"mif1"):
        assert Image.open(io.BytesIO(file.getvalue().replace(b"avif", brand, 1))).format == "AVIF"
    assert Image.open(FIXTURES / "containers/jpeg.heic", formats=["HEIF", "JPEG"]).format == "JPEG"
    with pytest.raises(UnidentifiedImageError):
        Image.open(MOVIE)
