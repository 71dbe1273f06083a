import io
import struct
import zlib

import av
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms, ImageOps

from labapp.media.clip import open_clip, probe, read_frame
from labapp.media.light import to_light
from labapp.media.write import write_png
from tests.media.helpers import LINEAR_709, codes, cut, light, picture_of, refused, spec
from tests.support.media import exr, png, pq_ramp_png

RAMP = np.broadcast_to(np.arange(1024)[None, :, None], (2, 1024, 3))
COLOURS = np.random.default_rng(1).integers(0, 256, (143, 175, 3), np.uint8)
FLOATS = (COLOURS * np.float32(3.5))[:9, :11]
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning:PIL")
PQ = {"transfer": "pq", "primaries": "bt2020"}


def tiff(path, array, **options):
    tifffile.imwrite(path, array, **({"photometric": "rgb"} if array.ndim == 3 else {}) | options)
    return path


def by_ffmpeg(codec, pixel_format, planes):
    encoder = av.CodecContext.create(codec, "w")
    encoder.height, encoder.width, encoder.pix_fmt = *planes[0].shape, pixel_format
    return b"".join(map(bytes, [*encoder.encode(picture_of(planes, pixel_format)), *encoder.encode(None)]))


@pytest.mark.parametrize("write", [png, tiff])
@pytest.mark.parametrize(
    "samples",
    [RAMP << 6, np.round(RAMP * 65535 / 1023), RAMP << 6 | RAMP >> 4],
    ids=["shifted", "scaled", "replicated"],
)
def test_a_16_bit_ramp_of_1024_steps_arrives_code_for_code(tmp_path, write, samples):
    path = write(tmp_path / f"a.{write.__name__}", samples.astype(np.uint16))
    assert np.array_equal(codes(path, **PQ), RAMP)
    assert np.array_equal(codes(path, bits=10, **PQ), RAMP)
    assert np.array_equal(codes(path, "sdr-10bit"), RAMP)
    limited = np.clip(np.floor((RAMP - 64) / 876 * 1023 + 0.5), 0, 1023)
    assert abs(codes(path, range="limited", **PQ) - limited).mean() < 0.01


def test_12_bit_pq_in_a_16_bit_tiff(tmp_path):
    twelve = np.arange(4096).reshape(4, 1024, 1).repeat(3, 2)
    path = tiff(tmp_path / "a.tif", (twelve << 4).astype(np.uint16))
    assert abs(codes(path, **PQ) - twelve / 4095 * 1023).max() < 0.51
    assert abs(codes(path, range="sdi", **PQ) - np.clip((twelve - 16) / 4060, 0, 1) * 1023).max() < 0.51


def test_true_16_bit_samples_are_not_taken_for_codes(tmp_path):
    samples = np.random.default_rng(0).integers(0, 65536, (8, 64, 3), np.uint16)
    path = png(tmp_path / "a.png", samples)
    assert abs(codes(path, **PQ) - samples / 65535 * 1023).max() < 0.51
    assert "no 10-bit codes" in refused(light, path, bits=10)


def test_bits_settles_what_the_samples_cannot(tmp_path):
    assert np.array_equal(codes(png(tmp_path / "low.png", RAMP.astype(np.uint16)), bits=10, **PQ), RAMP)
    flat = png(tmp_path / "flat.png", np.full((2, 2, 3), 1023 << 6, np.uint16))
    assert [codes(flat, bits=bits, **PQ).max() for bits in (None, 16)] == [1023, 1022]
    tagged = png(tmp_path / "tagged.png", np.full((2, 2, 3), 1023 << 6, np.uint16), sBIT=bytes([12] * 3))
    assert codes(tagged, **PQ).max() == 1022


def test_cicp_is_believed_unless_overridden(tmp_path):
    path = pq_ramp_png(tmp_path / "a.png", 2)
    assert np.array_equal(codes(path), RAMP)
    assert np.array_equal(codes(path, "pq-1000"), np.minimum(RAMP, 769))
    assert light(path, transfer="sdr").max() == pytest.approx(120, rel=1e-4)
    log = png(tmp_path / "log.png", COLOURS, cICP=bytes([1, 9, 0, 1]))
    assert "transfer tag is 9" in refused(light, log)
    assert np.array_equal(codes(log, "sdr", transfer="sdr"), COLOURS)


def test_png_gamma_and_chromaticities(tmp_path):
    grey = np.full((1, 1, 3), 51, np.uint8)
    assert light(png(tmp_path / "a.png", grey, gAMA=(100_000).to_bytes(4)), "sdr").max() == pytest.approx(24)
    wide = struct.pack(">8I", 31270, 32900, 70800, 29200, 17000, 79700, 13100, 4600)
    assert read_frame(spec(png(tmp_path / "b.png", grey, cHRM=wide)))[0].coding.primaries == "bt2020"


@pytest.mark.parametrize(("bits", "display"), [(8, "sdr"), (10, "hdr10"), (10, "hlg-1000")])
def test_written_png_reads_back_here_and_in_ffmpeg(tmp_path, bits, display):
    written = np.random.default_rng(2).integers(0, 2**bits, (9, 7, 3))
    tags = {"sdr": (), "hdr10": ("pq", "bt2020"), "hlg-1000": ("hlg", "bt2020")}[display]
    write_png(path := tmp_path / "a.png", written, bits, *tags)
    assert np.array_equal(codes(path, display), written)
    with av.open(str(path)) as container:
        assert np.array_equal(next(container.decode(video=0)).to_ndarray(), written << (6 if bits > 8 else 0))


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.jpg", "really_png.JPG"])
@pytest.mark.parametrize("mode", ["RGB", "L", "P", "1", "RGBA", "LA"])
def test_8_bit_pictures_of_odd_size_match_pillow_without_shear(tmp_path, name, mode):
    path = tmp_path / name
    kind = {"a.png": "PNG", "a.tif": "TIFF", "a.jpg": "JPEG" if mode in ("RGB", "L") else "TIFF"}.get(
        name, "PNG"
    )
    Image.fromarray(COLOURS).convert(mode).save(path, kind)
    with Image.open(path) as image:
        assert np.array_equal(codes(path, "sdr"), image.convert("RGB"))
    plane = read_frame(spec(path))[0].planes[0]
    assert plane.strides[0] > 0 and plane.strides[0] % plane.strides[1] == 0 and plane[0].flags.c_contiguous


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_exif_orientation(tmp_path, suffix, orientation):
    exif = Image.Exif()
    exif[274] = orientation
    Image.fromarray(COLOURS[:8, :16]).save(path := tmp_path / f"a.{suffix}", exif=exif)
    with path.open("rb") as file, Image.open(file) as image:
        expected = np.asarray(ImageOps.exif_transpose(image))
    assert np.array_equal(codes(path, "sdr"), expected)
    assert (probe(spec(path)).height, probe(spec(path)).width) == expected.shape[:2]


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif"])
def test_an_icc_profile_other_than_srgb_is_reported(tmp_path, suffix):
    for space, notices in (("sRGB", 0), ("LAB", 1)):
        icc = ImageCms.ImageCmsProfile(ImageCms.createProfile(space)).tobytes()
        Image.fromarray(COLOURS).save(path := tmp_path / f"{space}.{suffix}", icc_profile=icc)
        assert sum("ICC" in notice.cause for notice in probe(spec(path)).notices) == notices


@pytest.mark.parametrize(
    "options",
    [{}, {"byteorder": ">"}, {"compression": "zlib"}, {"rowsperstrip": 2}, {"planarconfig": "separate"}],
    ids=str,
)
@pytest.mark.parametrize("dtype", ["f4", "f2", "u2"])
def test_deep_tiff_however_it_is_laid_out(tmp_path, dtype, options):
    array = (FLOATS + 1).astype(dtype)
    path = tiff(
        tmp_path / "a.tif", array.transpose(2, 0, 1) if "planarconfig" in options else array, **options
    )
    assert np.allclose(light(path, transfer="linear", scale=65535 if dtype == "u2" else 1), array, rtol=1e-6)


@pytest.mark.parametrize("dtype", ["f4", "f2", "u2"])
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("compression", [None, "zlib"])
def test_deep_grey_tiff(tmp_path, dtype, order, compression):
    array = (FLOATS[..., 0] + 1).astype(dtype)
    path = tiff(tmp_path / "a.tif", array, byteorder=order, compression=compression)
    if (dtype, order, compression) == ("f4", ">", "zlib"):
        assert "Save it uncompressed" in refused(light, path)
        return
    assert np.allclose(
        light(path, transfer="linear", scale=65535 if dtype == "u2" else 1), array[..., None], rtol=1e-6
    )


def test_lzw_tiff_from_another_encoder(tmp_path):
    encoder = av.CodecContext.create("tiff", "w")
    encoder.width, encoder.height, encoder.pix_fmt = 1024, 2, "rgb48le"
    encoder.options = {"compression_algo": "lzw"}
    picture = av.VideoFrame.from_ndarray((RAMP << 6).astype(np.uint16), "rgb48le")
    (path := tmp_path / "a.tif").write_bytes(
        b"".join(map(bytes, encoder.encode(picture) + encoder.encode(None)))
    )
    assert np.array_equal(codes(path, **PQ), RAMP)


def test_a_damaged_strip_is_refused_not_left_black(tmp_path):
    path = tiff(tmp_path / "a.tif", COLOURS * np.uint16(257), compression="zlib", rowsperstrip=16)
    data = bytearray(path.read_bytes())
    with tifffile.TiffFile(path) as file:
        data[file.pages[0].dataoffsets[3]] = 0
    path.write_bytes(data)
    assert "damaged" in refused(light, path)


def test_kinds_that_are_not_read_say_so(tmp_path):
    assert "in strips" in refused(probe, spec(tiff(tmp_path / "t.tif", FLOATS, tile=(16, 16))))
    assert "BigTIFF" in refused(probe, spec(tiff(tmp_path / "a.tif", COLOURS, bigtiff=True)))
    assert "sample format 2" in refused(probe, spec(tiff(tmp_path / "b.tif", COLOURS.astype(np.int16))))
    Image.fromarray(COLOURS).convert("CMYK").save(tmp_path / "c.jpg")
    assert "CMYK" in refused(probe, spec(tmp_path / "c.jpg"))


@pytest.mark.parametrize("bits", [10, 12])
def test_dpx(tmp_path, bits):
    picture = np.random.default_rng(3).integers(0, 2**bits, (5, 7, 3), np.uint16)
    (path := tmp_path / "a.dpx").write_bytes(
        by_ffmpeg("dpx", f"gbrp{bits}le", [picture[..., n] for n in (1, 2, 0)])
    )
    assert abs(codes(path, **PQ) - picture / (2**bits - 1) * 1023).max() < 0.51
    assert "cut off" in refused(light, cut(path, -8))


@pytest.mark.parametrize(
    ("header", "order"),
    [
        ("PF\n11 9\n-1.0\n", "<"),
        ("PF\n11 9\n1.0\n", ">"),
        ("PF\r\n11 9\r\n-1.000000\r\n", "<"),
        ("PF 11 9 -1 ", "<"),
        ("PF\n# made by hand\n11\n9\n-1,0 \n", "<"),
    ],
)
def test_pfm_is_stored_bottom_up(tmp_path, header, order):
    picture = FLOATS.copy()
    picture[-1, 0, 0] = np.frombuffer(b"\n\n\n\n", "f4")[0]  # a first sample that looks like line ends
    (path := tmp_path / "a.pfm").write_bytes(header.encode() + picture[::-1].astype(f"{order}f4").tobytes())
    assert np.array_equal(light(path), picture)


def test_pfm_may_end_in_a_line_feed_but_not_in_more_samples(tmp_path):
    (path := tmp_path / "a.pfm").write_bytes(b"Pf\n2 1\n-1\n" + struct.pack("<2f", 3, 4) + b"\n")
    assert light(path)[0, :, 0].tolist() == [3, 4]
    path.write_bytes(b"Pf\n2 1\n-1\n" + struct.pack("<3f", 3, 4, 5))
    assert "longer than its 2×1" in refused(light, path)


def test_grey_pfm_with_a_factor(tmp_path):
    (path := tmp_path / "a.pfm").write_bytes(b"Pf\n2 1\n-100\n" + struct.pack("<2f", 3, 4))
    assert light(path).tolist() == [[[3] * 3, [4] * 3]]
    assert "factor 100" in probe(spec(path)).notices[0].cause


def radiance(path, header, pixels, size="-Y 1 +X 1"):
    path.write_bytes(f"#?RADIANCE\n{header}\n\n{size}\n".encode() + bytes(pixels))
    return path


def test_radiance_run_lengths_from_another_encoder(tmp_path):
    picture = np.repeat(FLOATS + 1, 5, axis=1)
    (path := tmp_path / "a.hdr").write_bytes(
        by_ffmpeg("hdr", "gbrpf32le", [picture[..., n] for n in (1, 2, 0)])
    )
    assert (abs(light(path) / 179 - picture) <= picture.max(-1, keepdims=True) / 128).all()


def test_radiance_header_lines(tmp_path):
    one, path = [128, 64, 0, 129], tmp_path / "a.hdr"
    assert light(radiance(path, "FORMAT=32-bit_rle_rgbe", one), scale=2).tolist() == [[[358, 179, 0]]]
    history = "EXPOSURE=2\r\n\tEXPOSURE=1000\r\nEXPOSURE= 0.25\r\nCOLORCORR=1 2 1\r"
    assert light(radiance(tmp_path / "b.hdr", history, one)).tolist() == [[[358, 89.5, 0]]]
    white = light(radiance(tmp_path / "c.hdr", "FORMAT=32-bit_rle_xyze", [190, 200, 218, 136]))
    assert np.allclose(white, 200, rtol=0.005)


@pytest.mark.parametrize(
    ("size", "rows"),
    [
        ("-Y 2 +X 3", [[1, 2, 3], [4, 5, 6]]),
        ("+Y 2 +X 3", [[4, 5, 6], [1, 2, 3]]),
        ("-Y 2 -X 3", [[3, 2, 1], [6, 5, 4]]),
        ("+X 2 -Y 3", [[1, 4], [2, 5], [3, 6]]),
        ("-X 2 +Y 3", [[6, 3], [5, 2], [4, 1]]),
    ],
)
def test_radiance_orientations(tmp_path, size, rows):
    path = radiance(tmp_path / "a.hdr", "#", [byte for n in range(1, 7) for byte in (n, 0, 0, 136)], size)
    assert (light(path)[..., 0] / 179).tolist() == rows


def test_radiance_oldest_runs(tmp_path):
    path = radiance(tmp_path / "a.hdr", "#", [9, 0, 0, 136, 1, 1, 1, 3, 7, 0, 0, 136], "-Y 1 +X 5")
    assert (light(path)[0, :, 0] / 179).tolist() == [9, 9, 9, 9, 7]


def samples_of_each_kind():
    def saved(kind):
        Image.fromarray(COLOURS[:16, :16]).save(data := io.BytesIO(), kind)
        return data.getvalue()

    tifffile.imwrite(deep := io.BytesIO(), FLOATS, photometric="rgb")
    return {
        "a.png": saved("PNG"),
        "a.jpg": saved("JPEG"),
        "a.tif": saved("TIFF"),
        "deep.tif": deep.getvalue(),
        "a.pfm": b"PF\n11 9\n-1.0\n" + FLOATS.tobytes(),
        "a.hdr": by_ffmpeg("hdr", "gbrpf32le", [FLOATS[..., n] for n in range(3)]),
        "a.dpx": by_ffmpeg("dpx", "gbrp10le", [COLOURS[:16, :64, n].astype(np.uint16) for n in range(3)]),
    }


@pytest.mark.parametrize("keep", [0, 10, 0.6, -20])
def test_cut_off_pictures_are_refused(tmp_path, keep):
    for name, data in samples_of_each_kind().items():
        (path := tmp_path / name).write_bytes(data)
        assert light(path).any()
        assert name in refused(light, cut(path, keep))


def test_huge_pictures_are_refused_from_their_headers(tmp_path):
    head = b"IHDR" + struct.pack(">IIBBBBB", 40_000, 40_000, 8, 2, 0, 0, 0)
    files = {
        "a.png": b"\x89PNG\r\n\x1a\n\0\0\0\x0d" + head + zlib.crc32(head).to_bytes(4) + b"\0\0\0\0IEND",
        "a.pfm": b"PF\n40000 40000\n-1\n",
        "a.hdr": b"#?RADIANCE\n\n-Y 20000 +X 20000\n",
        "a.y4m": b"YUV4MPEG2 W40000 H40000\n",
    }
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
        assert "the limit is 32,768" in refused(probe, spec(tmp_path / name))


def claiming(path, width, height):
    """A picture of 64×64 whose header gives another size."""
    pixels, size = COLOURS[:64, :64], struct.pack(">II", width, height)
    if path.suffix == ".tif":
        tiff(path, pixels.astype(path.stem[:2]), compression=path.stem[2:] or None)
        with tifffile.TiffFile(path, mode="r+") as file:
            file.pages[0].tags["ImageWidth"].overwrite(width)
            file.pages[0].tags["ImageLength"].overwrite(height)
        return path
    if path.suffix == ".exr":
        boxes = (struct.pack("<4i", 0, 0, *corner) for corner in ((63, 63), (width - 1, height - 1)))
        data = exr(path, pixels).read_bytes().replace(*boxes)
    elif path.suffix == ".dpx":
        data = bytearray(by_ffmpeg("dpx", "gbrp10le", [pixels[..., 0].astype(np.uint16)] * 3))
        data[772:780] = struct.pack("<II", width, height)
    else:
        Image.fromarray(pixels).convert(path.stem).save(path)
        data = bytearray(path.read_bytes())
    if path.suffix == ".png":
        data[16:24] = size
        data[29:33] = zlib.crc32(data[12:29]).to_bytes(4)
    elif path.suffix == ".jpg":
        at = data.find(b"\xff\xc0") + 5
        data[at : at + 4] = struct.pack(">HH", height, width)
    elif path.suffix == ".bmp":
        data[18:26] = struct.pack("<II", width, height)
    path.write_bytes(data)
    return path


@pytest.mark.parametrize(
    "name",
    ["RGB.png", "P.png", "RGB.jpg", "RGB.bmp", "a.dpx", "a.exr"]
    + [f"{samples}{packing}.tif" for samples in ("u1", "u2") for packing in ("", "zlib")],
)
def test_a_header_that_claims_more_than_the_file_holds(tmp_path, name):
    assert light(claiming(tmp_path / name, 64, 64)).shape == (64, 64, 3)
    assert "too short for a 11000×11000" in refused(probe, spec(claiming(tmp_path / name, 11_000, 11_000)))
    for size in ((64, 80), (128, 64)):  # believable, but never to be filled up with black or grey
        assert "damaged" in refused(light, claiming(tmp_path / name, *size))


def test_a_png_that_could_hold_its_claim_is_counted_before_it_is_decoded(tmp_path, monkeypatch):
    monkeypatch.delattr("labapp.media.stills.png.decode_picture")
    data = claiming(path := tmp_path / "RGB.png", 11_000, 11_000).read_bytes()
    path.write_bytes(data[:-12] + (400_000).to_bytes(4) + b"fiLl" + bytes(400_004) + data[-12:])
    assert probe(spec(path)).width == 11_000 and "too short" in refused(light, path)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.png", {"optimize": True}),
        ("a.jpg", {"optimize": True}),
        ("a.jpg", {"progressive": True}),
        *(("a.tif", {"compression": kind, "strip_size": 2**30}) for kind in ("tiff_lzw", "tiff_deflate")),
        ("a.tif", {"compression": "packbits"}),
    ],
)
def test_flat_pictures_packed_as_tightly_as_can_be_are_read(tmp_path, name, options):
    level = 128 if name == "a.jpg" else 0  # what the decoder would fill in
    Image.new("L", (2048, 1024), level).save(tmp_path / name, **options)
    assert (read_frame(spec(tmp_path / name))[0].planes[0] == level).all()


@pytest.mark.parametrize("size", [(1, 1), (3, 5), (17, 9)])
def test_an_interlaced_png(tmp_path, size):
    pixels = COLOURS[: size[1], : size[0]]
    encoder = av.CodecContext.create("png", "w")
    encoder.width, encoder.height, encoder.pix_fmt, encoder.options = *size, "rgb24", {"flags": "+ildct"}
    data = bytes(encoder.encode(av.VideoFrame.from_ndarray(pixels.copy(), "rgb24"))[0])
    (path := tmp_path / "a.png").write_bytes(data)
    assert data[28] == 1 and np.array_equal(codes(path, "sdr"), pixels)


def test_what_is_no_picture(tmp_path):
    (tmp_path / "folder.png").mkdir()
    for name in ("text.png", "text.gif", "text.mp4"):
        (tmp_path / name).write_text("not a picture")
    said = {"missing.png": "does not exist", "folder.png": "a folder", "text.png": "does not start as"}
    for name, cause in (
        said | {"text.gif": "does not read '.gif'", "text.mp4": "not what its name says"}
    ).items():
        assert cause in refused(probe, spec(tmp_path / name))


@pytest.mark.parametrize(
    ("name", "mode"),
    [*(("a.bmp", mode) for mode in ("RGB", "L", "P", "1")), ("a.ppm", "RGB"), ("a.pgm", "L")],
)
def test_bmp_and_ppm(tmp_path, name, mode):
    (image := Image.fromarray(COLOURS).convert(mode)).save(path := tmp_path / name)
    assert np.array_equal(codes(path, "sdr"), image.convert("RGB"))
    path.write_bytes(path.read_bytes()[:-200])
    assert "cut off" in refused(read_frame, spec(path))


@pytest.mark.parametrize(
    ("head", "step"), [(b"P6\n# made by hand\n1024 2\n1023\n", 1), (b"P6\r\n1024 2\r\n65535\r\n", 64)]
)
def test_a_deep_ppm_arrives_code_for_code(tmp_path, head, step):
    (path := tmp_path / "a.ppm").write_bytes(head + (RAMP * step).astype(">u2").tobytes())
    assert np.array_equal(codes(path, **PQ), RAMP)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"P6 99999 99999 255\n", "the limit"),
        (b"BM" + struct.pack("<IIIIiiHH", 99, 0, 54, 40, 99999, 99999, 1, 24) + bytes(24), "the limit"),
        (b"BM", "damaged"),
        (b"P5 1 1 1000\n\0\0", "highest value is 1000"),
        (b"P5 1 1 1023\n\4\0", "above 1023"),
        (b"P5 1 1 255\nabc", "longer"),
    ],
)
def test_bmp_and_ppm_files_that_are_refused(tmp_path, data, words):
    (path := tmp_path / "a.pnm").write_bytes(data)
    assert words in refused(read_frame, spec(path))


@pytest.mark.parametrize("odd", [1, 2], ids=["not sampled", "sampled"])
def test_an_8_bit_frame_among_16_bit_ones_keeps_its_depth_and_they_theirs(tmp_path, odd):
    for n in range(8):
        white = np.uint8(255) if n == odd else np.uint16(1023 << 6)
        png(tmp_path / f"f{n}.png", np.full((2, 2, 3), white))
    for (frame,) in open_clip(spec(tmp_path / "f%d.png")).frames():
        assert to_light(frame, LINEAR_709) == pytest.approx(120)
