//! Measures images, makes resized copies of them, and keeps those on disk. It knows nothing of sites.
//!
//! Invariant: the bytes of a copy depend only on its original and its [`Resize`]. Copies that are made together share
//! the decoding and nothing else.

mod colour;
mod formats;
mod palette;
mod picture;
mod scale;
mod store;

use std::io;

use plet_stdlib::site::host::{Encoding, IfHeavier, ImageFormat, Resize};

pub use formats::measure;
use picture::Picture;
use scale::Scaled;
pub use store::Store;

/// Raise this whenever the same request could give other bytes, by a change here or in a codec. Stored copies of any
/// other version are not used.
pub const VERSION: u32 = 1;

/// The largest image that is decoded or made. It takes about eight bytes of memory for each pixel.
const MAX_PIXELS: u64 = 200_000_000;
/// A copy is not made lighter than its original at the cost of a quality below this.
const LOWEST_QUALITY: u8 = 50;
/// Nor by a palette with a mean square error above this, which is a PSNR of 42 dB.
const LARGEST_PALETTE_ERROR: f64 = 4.0;
/// A copy up to this many bytes costs a visitor nothing, however light its original is.
const TRIFLE: usize = 2048;

/// An image file, decoded.
pub struct Original<'a> {
    bytes: &'a [u8],
    format: ImageFormat,
    picture: Picture,
}

fn check_size(width: u32, height: u32, subject: &str) -> io::Result<()> {
    match u64::from(width) * u64::from(height) {
        ..=MAX_PIXELS => Ok(()),
        _ => Err(io::Error::other(format!("{subject} more than {} million pixels", MAX_PIXELS / 1_000_000))),
    }
}

/// Whether a copy is sure to be lighter than an original of this format and size, so that nobody need wait for it. At
/// the lowest quality, even noise takes less than half a byte a pixel.
pub fn is_surely_lighter(format: ImageFormat, size: u64, copy: Resize) -> bool {
    format == ImageFormat::Jpeg
        && matches!(copy.encoding, Encoding::Jpeg(_) | Encoding::WebP(_))
        && copy.if_heavier != IfHeavier::Keep
        && size > u64::from(copy.width) * u64::from(copy.height) / 2 + 16_384
}

impl<'a> Original<'a> {
    pub fn decode(bytes: &'a [u8]) -> io::Result<Original<'a>> {
        let info = measure(bytes)?.ok_or_else(|| io::Error::other("it is not an image"))?;
        check_size(info.width, info.height, "it has")?;
        Ok(Original { bytes, format: info.format, picture: formats::decode(bytes, info.format)? })
    }

    pub fn copy(&self, resize: Resize) -> io::Result<Vec<u8>> {
        check_size(resize.width, resize.height, "the copy would have")?;
        let mut scaled = scale::scale(&self.picture, resize)?;
        if self.picture.has_palette && matches!(resize.encoding, Encoding::Png | Encoding::LosslessWebP) {
            scaled.limit_colours();
        }
        let bytes = formats::encode(&scaled, resize.encoding)?;
        if resize.if_heavier == IfHeavier::Keep || bytes.len() < self.bytes.len() {
            return Ok(bytes);
        }
        let reverts = resize.if_heavier == IfHeavier::ReduceOrRevert
            && resize.encoding.format() == self.format
            && bytes.len() > TRIFLE;
        Ok(self.reduced(scaled, resize.encoding)?.unwrap_or_else(|| if reverts { self.bytes.to_vec() } else { bytes }))
    }

    /// The best encoding that is lighter than the original, if any looks well enough.
    fn reduced(&self, mut scaled: Scaled, encoding: Encoding) -> io::Result<Option<Vec<u8>>> {
        let below = |quality: u8| (LOWEST_QUALITY..quality.saturating_sub(4)).step_by(10).rev();
        let poorer: Vec<Encoding> = match encoding {
            Encoding::Jpeg(quality) => below(quality).map(Encoding::Jpeg).collect(),
            Encoding::WebP(quality) => below(quality).map(Encoding::WebP).collect(),
            _ if scaled.limit_colours().is_some_and(|error| error <= LARGEST_PALETTE_ERROR) => vec![encoding],
            _ => Vec::new(),
        };
        let mut tries = poorer.into_iter().map(|encoding| formats::encode(&scaled, encoding));
        tries.find(|bytes| !bytes.as_ref().is_ok_and(|bytes| bytes.len() >= self.bytes.len())).transpose()
    }
}
