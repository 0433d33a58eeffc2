//! PNG. A copy has the fewest channels that hold its pixels, and the chunks that give them their colours.

use std::io::{self, Cursor};

use plet_stdlib::site::host::ImageKind;
use png::{BitDepth, ColorType, Decoder, DeflateCompression, Encoder, Filter, Info, Reader, Transformations, chunk};

use super::{Measured, channels};
use crate::imaging::colour::Colours;
use crate::imaging::palette::{self, Indexed};
use crate::imaging::picture::{Grid, Orientation, Picture, Rgba};
use crate::imaging::scale::Scaled;

fn open(bytes: &[u8]) -> io::Result<(Reader<Cursor<&[u8]>>, Orientation)> {
    let mut decoder = Decoder::new_with_limits(Cursor::new(bytes), png::Limits { bytes: 512 << 20 });
    decoder.set_transformations(Transformations::normalize_to_color8());
    decoder.set_ignore_text_chunk(true);
    let reader = decoder.read_info().map_err(io::Error::other)?;
    let orientation = Orientation::of(reader.info().exif_metadata.as_deref());
    Ok((reader, orientation))
}

pub fn measure(bytes: &[u8]) -> io::Result<Measured> {
    let (reader, orientation) = open(bytes)?;
    let kind = if reader.info().animation_control.is_some() { ImageKind::Animated } else { ImageKind::Lossless };
    Ok((orientation.turn(reader.info().size().into()), kind))
}

pub fn ends_early(bytes: &[u8]) -> bool {
    !bytes.windows(4).rev().any(|name| name == chunk::IEND.0)
}

pub fn decode(bytes: &[u8]) -> io::Result<Picture> {
    let (mut reader, orientation) = open(bytes)?;
    let mut samples = vec![0; reader.output_buffer_size().ok_or_else(|| io::Error::other("it is too large"))?];
    let frame = reader.next_frame(&mut samples).map_err(io::Error::other)?;
    let (info, channels) = (reader.info(), frame.color_type.samples());
    let profile = info.icc_profile.as_deref().map(Vec::from);
    let mut colours = if channels < 3 { Colours::grey(profile) } else { Colours::rgb(profile) };
    // A profile, or the mark of sRGB, overrules gamma.
    if colours.profile.is_none() && info.srgb.is_none() {
        (colours.gamma, colours.primaries) = (info.gama_chunk, info.chrm_chunk);
    }
    colours.code_points = info.coding_independent_code_points;
    let picture = Picture::interleaved(&samples, channels, info.size().into(), orientation, colours)?;
    Ok(Picture { has_palette: info.color_type == ColorType::Indexed, ..picture })
}

pub fn encode(grid: &Grid<Rgba>, Scaled { colours, has_alpha, .. }: &Scaled) -> io::Result<Vec<u8>> {
    let (mut info, pixels) = (Info::with_size(grid.width as u32, grid.height as u32), &grid.samples);
    (info.source_gamma, info.source_chromaticities) = (colours.gamma, colours.primaries);
    (info.icc_profile, info.bit_depth) = (colours.profile.as_deref().map(Into::into), BitDepth::Eight);
    info.coding_independent_code_points = colours.code_points;
    // A palette is in RGB, which a profile for grey does not describe. And the encoder would put it before `cICP`.
    let may_index = (!colours.is_grey || (*has_alpha && colours.profile.is_none())) && colours.code_points.is_none();
    let (colour_type, samples) =
        match (may_index.then(|| palette::indexed(pixels)).flatten(), colours.is_grey, has_alpha) {
            (Some(indexed), ..) => (ColorType::Indexed, with_palette(&mut info, indexed)),
            (None, true, false) => (ColorType::Grayscale, channels(pixels, [0])),
            (None, true, true) => (ColorType::GrayscaleAlpha, channels(pixels, [0, 3])),
            (None, false, false) => (ColorType::Rgb, channels(pixels, [0, 1, 2])),
            (None, false, true) => (ColorType::Rgba, pixels.as_flattened().to_vec()),
        };
    info.color_type = colour_type;
    let filter = best_filter(&info, &samples)?;
    write(info, &samples, filter)
}

/// Gives `info` the palette, and packs the indices into as few bits as hold them.
fn with_palette(info: &mut Info<'_>, Indexed { palette, indices }: Indexed) -> Vec<u8> {
    let alphas: Vec<u8> = palette.iter().map(|colour| colour[3]).take_while(|&alpha| alpha < 255).collect();
    info.trns = (!alphas.is_empty()).then(|| alphas.into());
    info.palette = Some(channels(&palette, [0, 1, 2]).into());
    info.bit_depth = match palette.len() {
        ..=2 => BitDepth::One,
        3..=4 => BitDepth::Two,
        5..=16 => BitDepth::Four,
        _ => return indices,
    };
    let bits = info.bit_depth as usize;
    let pack = |group: &[u8]| group.iter().zip(1..).fold(0, |byte, (index, place)| byte | index << (8 - bits * place));
    indices.chunks_exact(info.width as usize).flat_map(|row| row.chunks(8 / bits).map(pack)).collect()
}

/// Photographs shrink most when filtered, and text and drawings when not. One band of rows in eight is tried both ways.
fn best_filter(info: &Info<'_>, samples: &[u8]) -> io::Result<Filter> {
    let row = samples.len() / info.height as usize;
    let trial = samples.chunks(8 * row).step_by(8).collect::<Vec<_>>().concat();
    let mut small = info.clone();
    (small.height, small.icc_profile) = ((trial.len() / row) as u32, None);
    let size = |filter| write(small.clone(), &trial, filter).map(|bytes| bytes.len());
    Ok(if size(Filter::NoFilter)? <= size(Filter::Adaptive)? { Filter::NoFilter } else { Filter::Adaptive })
}

fn write(info: Info<'_>, samples: &[u8], filter: Filter) -> io::Result<Vec<u8>> {
    let (code_points, mut bytes) = (info.coding_independent_code_points, Vec::new());
    let mut encoder = Encoder::with_info(&mut bytes, info)?;
    encoder.set_deflate_compression(DeflateCompression::Level(6));
    encoder.set_filter(filter);
    let mut writer = encoder.write_header()?;
    if let Some(points) = code_points {
        let range = points.is_video_full_range_image.into();
        writer.write_chunk(chunk::cICP, &[points.color_primaries, points.transfer_function, 0, range])?;
    }
    writer.write_image_data(samples)?;
    writer.finish()?;
    Ok(bytes)
}
