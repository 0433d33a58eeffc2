//! GIF, which is only read.

use std::io;

use gif::{ColorOutput, DecodeOptions};
use plet_stdlib::site::host::ImageKind;

use super::Measured;
use crate::imaging::colour::Colours;
use crate::imaging::picture::{Orientation, Picture};

pub fn measure(bytes: &[u8]) -> Option<Measured> {
    let mut options = DecodeOptions::new();
    options.skip_frame_decoding(true);
    let mut decoder = options.read_info(bytes).ok()?;
    let is_animated = (0..2).all(|_| matches!(decoder.next_frame_info(), Ok(Some(_))));
    let kind = if is_animated { ImageKind::Animated } else { ImageKind::Lossless };
    Some(([decoder.width().into(), decoder.height().into()], kind))
}

/// A frame may cover only a part of the image, and the rest is clear.
pub fn decode(bytes: &[u8]) -> io::Result<Picture> {
    let mut options = DecodeOptions::new();
    options.set_color_output(ColorOutput::RGBA);
    let mut decoder = options.read_info(bytes).map_err(io::Error::other)?;
    let size = [decoder.width(), decoder.height()];
    let frame =
        decoder.read_next_frame().map_err(io::Error::other)?.ok_or_else(|| io::Error::other("it has no frame"))?;
    let [width, height] = size.map(usize::from);
    let mut samples = vec![0; 4 * width * height];
    let rows = samples.chunks_exact_mut(4 * width).skip(frame.top.into());
    for (row, drawn) in rows.zip(frame.buffer.chunks_exact(4 * usize::from(frame.width.max(1)))) {
        row.iter_mut().skip(4 * usize::from(frame.left)).zip(drawn).for_each(|(sample, drawn)| *sample = *drawn);
    }
    let picture = Picture::interleaved(&samples, 4, size.map(u32::from), Orientation::UPRIGHT, Colours::default())?;
    Ok(Picture { has_palette: true, ..picture })
}
