//! JPEG. From one JPEG to another, the pixels stay in their planes and are never turned to RGB.

use std::io;

use libjpeg_turbo_rs::encode::pipeline::inject_metadata;
use libjpeg_turbo_rs::{ColorSpace, DecodeLimits, Decoder, PixelFormat, Subsampling, compress, compress_raw};
use plet_stdlib::site::host::ImageKind;

use super::{Measured, channels, check_sides};
use crate::imaging::colour::{self, Colours};
use crate::imaging::picture::{Grid, Orientation, Picture, Pixels, Plane};
use crate::imaging::scale::{Scaled, ScaledPixels, is_subsampled};

const LONGEST_SIDE: usize = 65_500;
const START_OF_SCAN: &[u8] = &[0xff, 0xda];
const END_OF_IMAGE: &[u8] = &[0xff, 0xd9];
/// A progressive file has about ten scans.
const MOST_TRIES: usize = 16;

fn stored_size(decoder: &Decoder<'_>) -> [u32; 2] {
    [decoder.header().width.into(), decoder.header().height.into()]
}

pub fn measure(bytes: &[u8]) -> io::Result<Measured> {
    let decoder = Decoder::new_header_only(bytes, DecodeLimits::default()).map_err(io::Error::other)?;
    Ok((Orientation::of(decoder.exif_data()).turn(stored_size(&decoder)), ImageKind::Lossy))
}

/// A thumbnail among the headers has an end of its own, and other data may follow the true one.
pub fn ends_early(bytes: &[u8]) -> bool {
    let mut rest = bytes.get(2..).unwrap_or_default();
    while let &[0xff, 0xc0..=0xfe, high, low, ..] = rest
        && !rest.starts_with(START_OF_SCAN)
    {
        rest = rest.get(2 + usize::from(u16::from_be_bytes([high, low]))..).unwrap_or_default();
    }
    !rest.windows(2).rev().any(|marker| marker == END_OF_IMAGE)
}

/// Many real files have a stray byte, or end early. Like a browser, this takes the scans that come before the damage.
pub fn decode(bytes: &[u8]) -> io::Result<Picture> {
    decode_scans(bytes).or_else(|error| {
        let scans = (0..bytes.len()).rev().filter(|&at| bytes[at..].starts_with(START_OF_SCAN));
        let mut ends = [bytes.len()].into_iter().chain(scans).take(MOST_TRIES);
        ends.find_map(|end| decode_scans(&[&bytes[..end], END_OF_IMAGE].concat()).ok()).ok_or(error)
    })
}

fn decode_scans(bytes: &[u8]) -> io::Result<Picture> {
    let decoder = Decoder::new(bytes).map_err(io::Error::other)?.with_lenient(true);
    let (orientation, profile) = (Orientation::of(decoder.exif_data()), decoder.icc_profile().ok().flatten());
    let (size, is_plain) = (stored_size(&decoder), decoder.header().precision == 8 && !decoder.header().is_lossless);
    let in_planes = |decoder, colours| {
        let pixels = Pixels::Planes(planes(decoder, orientation)?);
        Ok(Picture { pixels, colours, has_alpha: false, has_palette: false })
    };
    let samples = |decoder: Decoder<'_>, format| {
        decoder.with_output_format(format).decode_image().map(|image| image.data).map_err(io::Error::other)
    };
    match (decoder.jpeg_color_space(), decoder.header().components.len()) {
        (ColorSpace::Grayscale, 1) if is_plain => in_planes(decoder, Colours::grey(profile)),
        (ColorSpace::YCbCr, 3) if is_plain => in_planes(decoder, Colours::rgb(profile)),
        (ColorSpace::Cmyk | ColorSpace::Ycck, _) => {
            let samples = colour::from_inks(samples(decoder, PixelFormat::Cmyk)?, profile);
            Picture::interleaved(&samples, 3, size, orientation, Colours::default())
        }
        _ => Picture::interleaved(&samples(decoder, PixelFormat::Rgb)?, 3, size, orientation, Colours::rgb(profile)),
    }
}

fn planes(decoder: Decoder<'_>, orientation: Orientation) -> io::Result<Vec<Plane>> {
    let components = decoder.header().components.iter();
    let sampling: Vec<[usize; 2]> = components
        .map(|component| [component.horizontal_sampling, component.vertical_sampling].map(usize::from))
        .collect();
    let most = sampling.iter().fold([1, 1], |most, own| [most[0].max(own[0]), most[1].max(own[1])]);
    let raw = decoder.decode_raw().map_err(io::Error::other)?;
    let plane = |((samples, stride), own): ((Vec<u8>, usize), [usize; 2])| {
        let (width, height) = ((raw.width * own[0]).div_ceil(most[0]), (raw.height * own[1]).div_ceil(most[1]));
        if width * height == 0 || stride < width || !stride.is_multiple_of(4) || samples.len() < stride * height {
            return Err(io::Error::other("its pixels do not match its size"));
        }
        let density = orientation.turn([0, 1].map(|axis| own[axis] as f64 / most[axis] as f64));
        Ok(Plane { grid: Grid { samples, width, height, stride }.upright(orientation, 4), density })
    };
    raw.planes.into_iter().zip(raw.plane_widths).zip(sampling).map(plane).collect()
}

pub fn encode(scaled: &Scaled, quality: u8) -> io::Result<Vec<u8>> {
    let subsampling = |is_subsampled: bool| if is_subsampled { Subsampling::S420 } else { Subsampling::S444 };
    let bytes = match &scaled.pixels {
        ScaledPixels::Planes(planes) => {
            let luma = planes.first().ok_or_else(|| io::Error::other("it has no pixels"))?;
            check_sides(luma, LONGEST_SIDE, "JPEG")?;
            let samples: Vec<&[u8]> = planes.iter().map(|plane| &plane.samples[..]).collect();
            let (widths, heights): (Vec<_>, Vec<_>) = planes.iter().map(|plane| (plane.width, plane.height)).unzip();
            let subsampling = subsampling(planes.iter().any(|plane| plane.samples.len() < luma.samples.len()));
            compress_raw(&samples, &widths, &heights, luma.width, luma.height, quality, subsampling)
        }
        ScaledPixels::Rgba(grid) => {
            check_sides(grid, LONGEST_SIDE, "JPEG")?;
            let Grid { samples, width, height, .. } = grid;
            if scaled.colours.is_grey {
                compress(&channels(samples, [0]), *width, *height, PixelFormat::Grayscale, quality, Subsampling::S444)
            } else {
                let subsampling = subsampling(is_subsampled(quality));
                compress(samples.as_flattened(), *width, *height, PixelFormat::Rgba, quality, subsampling)
            }
        }
    };
    match &scaled.colours.profile {
        Some(profile) => bytes.and_then(|bytes| inject_metadata(&bytes, Some(profile), None)),
        None => bytes,
    }
    .map_err(io::Error::other)
}
