//! A photograph as a PNG.

use std::borrow::Cow;
use std::io::{BufWriter, Write};

use anyhow::{Context, Result};
use hevc_residual_still::{Channel, Decoder, Photo, Pixels};
use hevc_residual_stream::Nclx;
use png::{BitDepth, ColorType, Compression, Encoder, Info};

use super::{Faults, Meant};
use crate::output_file::OutputFile;

/// The most bytes of one chunk of compressed pixels.
const CHUNK: usize = 1 << 18;

pub fn write(
    decoder: &Decoder,
    meant: Meant,
    output: &OutputFile,
    faults: &mut Faults<'_>,
) -> Result<()> {
    let photo = match meant {
        Meant::All(input) => Photo::open(*input),
        Meant::One(coded) => Photo::of_picture(*coded),
    };
    let photo = photo.with_context(|| faults.file())?;
    if photo.bit_depth() == 8 {
        let pixels = decode::<u8>(decoder, photo, faults)?;
        output.write(|file| encode(&pixels, &pixels.data, BitDepth::Eight, file))
    } else {
        let mut pixels = decode::<u16>(decoder, photo, faults)?;
        pixels.data.iter_mut().for_each(|it| *it = it.to_be());
        let bytes = bytemuck::cast_slice(&pixels.data);
        output.write(|file| encode(&pixels, bytes, BitDepth::Sixteen, file))
    }
}

fn decode<C: Channel>(
    decoder: &Decoder,
    photo: Photo,
    faults: &mut Faults<'_>,
) -> Result<Pixels<C>> {
    let pixels = decoder.pixels(&photo).with_context(|| faults.file())?;
    pixels.faults.iter().for_each(|it| faults.report(it));
    Ok(pixels)
}

fn encode<C>(pixels: &Pixels<C>, bytes: &[u8], depth: BitDepth, file: impl Write) -> Result<()> {
    let metadata = &pixels.metadata;
    let mut info = Info::with_size(pixels.width, pixels.height);
    info.bit_depth = depth;
    info.color_type = [ColorType::Rgb, ColorType::Rgba][pixels.channels - 3];
    info.icc_profile = metadata.rgb_profile().map(Cow::Borrowed);
    info.exif_metadata = metadata.exif.as_deref().map(Cow::Borrowed);
    let mut encoder = Encoder::with_info(BufWriter::new(file), info)?;
    encoder.set_compression(Compression::Fast);
    let mut writer = encoder.write_header()?;
    if let (None, Some(codes)) = (metadata.rgb_profile(), code_points(metadata.nclx)) {
        writer.write_chunk(png::chunk::cICP, &codes)?;
    }
    let mut stream = writer.stream_writer_with_size(CHUNK)?;
    stream.write_all(bytes)?;
    stream.finish()?;
    Ok(writer.finish()?)
}

/// The `cICP` chunk: the primaries and the transfer function, of RGB in its whole range.
fn code_points(nclx: Nclx) -> Option<[u8; 4]> {
    let stated = |code: u16| u8::try_from(code).ok().filter(|it| !matches!(it, 0 | 2));
    Some([stated(nclx.primaries)?, stated(nclx.transfer)?, 0, 1])
}
