//! Tells the format of a file from its bytes, and hands it to that format's codec.

mod gif;
mod jpeg;
mod png;
mod svg;
mod webp;

use std::io;

use imagesize::{Compression, ImageType};
use plet_stdlib::site::host::{Encoding, ImageFormat, ImageInfo, ImageKind};

use super::picture::{Grid, Picture, Rgba};
use super::scale::{Scaled, ScaledPixels};

/// The upright width and height, and the kind.
type Measured = ([u32; 2], ImageKind);

/// `None` if `bytes` is no image. Damage is an error only in PNG, JPEG and WebP; other files are content to be copied.
pub fn measure(bytes: &[u8]) -> io::Result<Option<ImageInfo>> {
    let (format, measured) = match bytes {
        [0x89, b'P', b'N', b'G', b'\r', b'\n', 0x1a, b'\n', ..] => (ImageFormat::Png, Some(png::measure(bytes)?)),
        [0xff, 0xd8, 0xff, ..] => (ImageFormat::Jpeg, Some(jpeg::measure(bytes)?)),
        [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => {
            (ImageFormat::WebP, Some(webp::measure(bytes)?))
        }
        [b'G', b'I', b'F', b'8', ..] => (ImageFormat::Gif, gif::measure(bytes)),
        [_, _, _, _, b'f', b't', b'y', b'p', ..] => (ImageFormat::Avif, measure_avif(bytes)),
        _ => (ImageFormat::Svg, svg::measure(bytes)),
    };
    let measured = measured.filter(|(size, _)| !size.contains(&0));
    let ends_early = match format {
        ImageFormat::Png => png::ends_early(bytes),
        ImageFormat::Jpeg => jpeg::ends_early(bytes),
        _ => false,
    };
    Ok(measured.map(|([width, height], kind)| ImageInfo { width, height, format, kind, ends_early }))
}

fn measure_avif(bytes: &[u8]) -> Option<Measured> {
    let is_avif = matches!(imagesize::image_type(bytes), Ok(ImageType::Heif(Compression::Av1)));
    let size = is_avif.then(|| imagesize::blob_size(bytes))?.ok()?;
    Some(([size.width.try_into().ok()?, size.height.try_into().ok()?], ImageKind::Measured))
}

/// Of an animation, the first frame.
pub fn decode(bytes: &[u8], format: ImageFormat) -> io::Result<Picture> {
    match format {
        ImageFormat::Png => png::decode(bytes),
        ImageFormat::Jpeg => jpeg::decode(bytes),
        ImageFormat::WebP => webp::decode(bytes),
        ImageFormat::Gif => gif::decode(bytes),
        ImageFormat::Avif | ImageFormat::Svg => Err(io::Error::other("it is not a PNG, JPEG, WebP or GIF image")),
    }
}

pub fn encode(scaled: &Scaled, encoding: Encoding) -> io::Result<Vec<u8>> {
    match (encoding, &scaled.pixels) {
        (Encoding::Jpeg(quality), _) => jpeg::encode(scaled, quality),
        (Encoding::Png, ScaledPixels::Rgba(grid)) => png::encode(grid, scaled),
        (_, ScaledPixels::Rgba(grid)) => webp::encode(grid, &scaled.colours, encoding),
        (_, ScaledPixels::Planes(_)) => Err(io::Error::other("only a JPEG is made of planes")),
    }
}

fn check_sides(grid: &Grid<impl Sized>, longest: usize, format: &str) -> io::Result<()> {
    match grid.width.max(grid.height) <= longest {
        true => Ok(()),
        false => Err(io::Error::other(format!("a {format} has at most {longest} pixels to a side"))),
    }
}

/// These channels of each pixel.
fn channels<const COUNT: usize>(pixels: &[Rgba], wanted: [usize; COUNT]) -> Vec<u8> {
    pixels.iter().map(|pixel| wanted.map(|channel| pixel[channel])).collect::<Vec<_>>().into_flattened()
}
