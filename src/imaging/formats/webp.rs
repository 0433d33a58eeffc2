//! WebP. It is read by a decoder in Rust, and written by libwebp.

use std::io::{self, Cursor};

use image_webp::WebPDecoder;
use plet_stdlib::site::host::{Encoding, ImageKind};
use webp::{Encoder, WebPConfig};

use super::{Measured, check_sides};
use crate::imaging::colour::Colours;
use crate::imaging::picture::{Grid, Orientation, Picture, Rgba};

const LONGEST_SIDE: usize = 16_383;

fn open(bytes: &[u8]) -> io::Result<(WebPDecoder<Cursor<&[u8]>>, Orientation)> {
    let mut decoder = WebPDecoder::new(Cursor::new(bytes)).map_err(io::Error::other)?;
    // No chunk is larger than its file, whatever it claims.
    decoder.set_memory_limit(bytes.len());
    let orientation = Orientation::of(decoder.exif_metadata().ok().flatten().as_deref());
    Ok((decoder, orientation))
}

pub fn measure(bytes: &[u8]) -> io::Result<Measured> {
    let (mut decoder, orientation) = open(bytes)?;
    let kind = match (decoder.is_animated(), decoder.is_lossy()) {
        (true, _) => ImageKind::Animated,
        (_, true) => ImageKind::Lossy,
        _ => ImageKind::Lossless,
    };
    Ok((orientation.turn(decoder.dimensions().into()), kind))
}

pub fn decode(bytes: &[u8]) -> io::Result<Picture> {
    let (mut decoder, orientation) = open(bytes)?;
    let colours = Colours::rgb(decoder.icc_profile().ok().flatten());
    let mut samples = vec![0; decoder.output_buffer_size().ok_or_else(|| io::Error::other("it is too large"))?];
    decoder.set_memory_limit(usize::MAX);
    decoder.read_image(&mut samples).map_err(io::Error::other)?;
    let channels = if decoder.has_alpha() { 4 } else { 3 };
    Picture::interleaved(&samples, channels, decoder.dimensions().into(), orientation, colours)
}

pub fn encode(grid: &Grid<Rgba>, colours: &Colours, encoding: Encoding) -> io::Result<Vec<u8>> {
    check_sides(grid, LONGEST_SIDE, "WebP")?;
    let mut config = WebPConfig::new().map_err(|()| io::Error::other("libwebp did not start"))?;
    // These methods take about half the time of the default, for a few bytes in a hundred.
    (config.lossless, config.method, config.quality) = match encoding {
        Encoding::WebP(quality) => (0, 2, quality.into()),
        _ => (1, 2, 50.0),
    };
    let encoder = Encoder::from_rgba(grid.samples.as_flattened(), grid.width as u32, grid.height as u32);
    let file =
        encoder.encode_advanced(&config).map_err(|error| io::Error::other(format!("libwebp failed: {error:?}")))?;
    Ok(match colours.profile.as_deref().filter(|_| !colours.is_grey) {
        Some(profile) => with_profile(&file, grid, profile),
        None => file.to_vec(),
    })
}

fn chunk(name: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [name, &(body.len() as u32).to_le_bytes(), body, &[0][..body.len() % 2]].concat()
}

/// A profile needs the extended header, `VP8X`, and comes just after it.
fn with_profile(file: &[u8], grid: &Grid<Rgba>, profile: &[u8]) -> Vec<u8> {
    const HAS_PROFILE: u8 = 0x20;
    const HAS_ALPHA: u8 = 0x10;
    let chunks = file.get(12..).unwrap_or_default();
    let chunks = if chunks.starts_with(b"VP8X") { chunks.get(18..).unwrap_or_default() } else { chunks };
    let flags = HAS_PROFILE | if grid.samples.iter().any(|pixel| pixel[3] < 255) { HAS_ALPHA } else { 0 };
    let [width, height] = [grid.width, grid.height].map(|side| (side as u32 - 1).to_le_bytes());
    let header = chunk(b"VP8X", &[&[flags, 0, 0, 0], &width[..3], &height[..3]].concat());
    chunk(b"RIFF", &[b"WEBP", &header[..], &chunk(b"ICCP", profile), chunks].concat())
}
