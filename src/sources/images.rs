//! Measures and resizes images, and caches both by content.

use std::io::{self, Cursor};

use fast_image_resize::images::Image;
use fast_image_resize::{PixelType, Resizer};
use image::codecs::jpeg::{JpegDecoder, JpegEncoder};
use image::codecs::png::{PngDecoder, PngEncoder};
use image::codecs::webp::{WebPDecoder, WebPEncoder};
use image::metadata::Orientation;
use image::{DynamicImage, ImageDecoder, ImageEncoder, ImageResult, RgbaImage};
use plet_compiler::codec;
use plet_stdlib::base::AbsPath;
use plet_stdlib::site::host::{ImageFormat, ImageInfo, Resize};
use plet_vm::Digest;

use super::{Identified, Sources};
use crate::cache::{Key, Topic};

/// The largest image that is decoded. It takes four bytes of memory for each pixel, twice.
const MAX_PIXELS: u64 = 200_000_000;

impl Sources {
    pub fn image_info(&self, path: &AbsPath) -> io::Result<Option<ImageInfo>> {
        let mut file = self.identify(path)?;
        let key = Key::new(Topic::ImageInfo, "", file.digest);
        if let Some(info) = self.cache.get(key).and_then(|bytes| codec::decode(&bytes)) {
            return Ok(info);
        }
        let info = open(&self.bytes_of(path, &mut file)?).map_err(io::Error::other)?.map(|(_, info, _)| info);
        self.cache.put(key, &codec::encode(&info));
        Ok(info)
    }

    /// The digest of a resized copy, if one has been made before.
    pub fn resized_digest(&self, file: &Identified, resize: Resize) -> Option<Digest> {
        let (image, digest) = keys(file, resize);
        self.cache.keep(image);
        codec::decode(&self.cache.get(digest)?)
    }

    pub fn resized(&self, path: &AbsPath, file: &mut Identified, resize: Resize) -> io::Result<Vec<u8>> {
        let (image, digest) = keys(file, resize);
        let bytes = self.cache.get_large(image).map_or_else(
            || resized(&self.bytes_of(path, file)?, resize).inspect(|bytes| self.cache.put_large(image, bytes)),
            Ok,
        )?;
        self.cache.put(digest, &codec::encode(&Digest::of(&bytes)));
        Ok(bytes)
    }
}

/// For a resized copy, and for its digest.
fn keys(file: &Identified, resize: Resize) -> (Key, Key) {
    let image = Key::new(Topic::ResizedImage, codec::encode(&resize), file.digest);
    (image, Key::new(Topic::ResizedImage, "digest", image.0))
}

type Opened<'a> = (Box<dyn ImageDecoder + 'a>, ImageInfo, Orientation);

/// `None` if `bytes` is in no format that is resized.
fn open(bytes: &[u8]) -> ImageResult<Option<Opened<'_>>> {
    let (mut decoder, format, is_animated): (Box<dyn ImageDecoder>, _, _) = match image::guess_format(bytes) {
        Ok(image::ImageFormat::Png) => {
            let decoder = PngDecoder::with_limits(Cursor::new(bytes), image::Limits::default())?;
            let is_animated = decoder.is_apng()?;
            (Box::new(decoder), ImageFormat::Png, is_animated)
        }
        Ok(image::ImageFormat::WebP) => {
            let decoder = WebPDecoder::new(Cursor::new(bytes))?;
            let is_animated = decoder.has_animation();
            (Box::new(decoder), ImageFormat::WebP, is_animated)
        }
        Ok(image::ImageFormat::Jpeg) => (Box::new(JpegDecoder::new(Cursor::new(bytes))?), ImageFormat::Jpeg, false),
        _ => return Ok(None),
    };
    let orientation = decoder.orientation().unwrap_or(Orientation::NoTransforms);
    let (width, height) = turned(decoder.dimensions(), orientation);
    Ok(Some((decoder, ImageInfo { width, height, format, is_animated }, orientation)))
}

fn turned((width, height): (u32, u32), orientation: Orientation) -> (u32, u32) {
    use Orientation::{Rotate90, Rotate90FlipH, Rotate270, Rotate270FlipH};
    if matches!(orientation, Rotate90 | Rotate270 | Rotate90FlipH | Rotate270FlipH) {
        (height, width)
    } else {
        (width, height)
    }
}

fn resized(bytes: &[u8], resize: Resize) -> io::Result<Vec<u8>> {
    let opened = open(bytes).map_err(io::Error::other)?;
    let (mut decoder, info, orientation) =
        opened.ok_or_else(|| io::Error::other("it is not a PNG, JPEG or WebP image"))?;
    if u64::from(info.width) * u64::from(info.height) > MAX_PIXELS {
        return Err(io::Error::other(format!("it has more than {} million pixels", MAX_PIXELS / 1_000_000)));
    }
    let (colour, profile) = (decoder.color_type(), decoder.icc_profile().ok().flatten());
    let original = DynamicImage::from_decoder(decoder).map_err(io::Error::other)?.into_rgba8();

    // Turning the small image gives the same as turning the large one first, for less work.
    let (width, height) = turned((resize.width, resize.height), orientation);
    let source = Image::from_vec_u8(original.width(), original.height(), original.into_raw(), PixelType::U8x4);
    let mut target = Image::new(width, height, PixelType::U8x4);
    Resizer::new().resize(&source.map_err(io::Error::other)?, &mut target, None).map_err(io::Error::other)?;
    let mut pixels = RgbaImage::from_raw(width, height, target.into_vec()).unwrap_or_default();

    let has_alpha = colour.has_alpha() && resize.format != ImageFormat::Jpeg;
    if !has_alpha {
        pixels.pixels_mut().for_each(|pixel| flatten_on_white(&mut pixel.0));
    }
    let mut image = DynamicImage::from(pixels);
    image.apply_orientation(orientation);
    let image: DynamicImage = match (colour.has_color(), has_alpha) {
        (true, true) => image,
        (true, false) => image.into_rgb8().into(),
        (false, true) => image.into_luma_alpha8().into(),
        (false, false) => image.into_luma8().into(),
    };
    // The profile of a CMYK original does not describe the RGB pixels that it was decoded to.
    let space: &[u8] = if colour.has_color() { b"RGB " } else { b"GRAY" };
    let profile = profile.filter(|profile| profile.get(16..20) == Some(space));

    let mut out = Vec::new();
    match resize.format {
        ImageFormat::Png => encode(&image, profile, PngEncoder::new(&mut out)),
        ImageFormat::Jpeg => encode(&image, profile, JpegEncoder::new_with_quality(&mut out, resize.quality)),
        ImageFormat::WebP => encode(&image, profile, WebPEncoder::new_lossless(&mut out)),
    }?;
    Ok(out)
}

fn flatten_on_white([red, green, blue, alpha]: &mut [u8; 4]) {
    let opacity = u32::from(std::mem::replace(alpha, 255));
    for channel in [red, green, blue] {
        *channel = ((u32::from(*channel) * opacity + 255 * (255 - opacity) + 127) / 255) as u8;
    }
}

fn encode(image: &DynamicImage, profile: Option<Vec<u8>>, mut encoder: impl ImageEncoder) -> io::Result<()> {
    profile.map(|profile| encoder.set_icc_profile(profile)).transpose().map_err(io::Error::other)?;
    image.write_with_encoder(encoder).map_err(io::Error::other)
}
