//! Decoded pixels, upright, in the layout that is cheapest for their file.

use super::colour::Colours;

pub type Rgba = [u8; 4];

/// Rows of samples. A row may have spare samples at its end.
pub struct Grid<T> {
    pub samples: Vec<T>,
    pub width: usize,
    pub height: usize,
    pub stride: usize,
}

/// One component of a JPEG. Its stride is a multiple of four.
pub struct Plane {
    pub grid: Grid<u8>,
    /// Samples to a pixel, across and down. Colour often has half as many as brightness.
    pub density: [f64; 2],
}

pub enum Pixels {
    /// Y alone, or Y, Cb and Cr. Most photographs have a quarter of the samples this way that they would in RGBA.
    Planes(Vec<Plane>),
    /// With no spare samples.
    Rgba(Grid<Rgba>),
}

pub struct Picture {
    pub pixels: Pixels,
    pub colours: Colours,
    /// Whether any pixel is less than opaque.
    pub has_alpha: bool,
    pub has_palette: bool,
}

/// The orientation in a file's Exif data, from 1 to 8.
#[derive(Clone, Copy)]
pub struct Orientation(u8);

impl Orientation {
    pub const UPRIGHT: Orientation = Orientation(1);

    pub fn of(exif: Option<&[u8]>) -> Orientation {
        let tiff = exif.map(|exif| exif.strip_prefix(b"Exif\0\0").unwrap_or(exif));
        let number = tiff.and_then(libjpeg_turbo_rs::common::exif::parse_orientation);
        number.filter(|number| (1..=8).contains(number)).map_or(Orientation::UPRIGHT, Orientation)
    }

    fn swaps_sides(self) -> bool {
        self.0 >= 5
    }

    /// A pair for across and down, once the image is upright.
    pub fn turn<T>(self, [across, down]: [T; 2]) -> [T; 2] {
        if self.swaps_sides() { [down, across] } else { [across, down] }
    }
}

impl<T: Copy + Default> Grid<T> {
    pub fn new(samples: Vec<T>, width: usize, height: usize) -> Grid<T> {
        Grid { samples, width, height, stride: width }
    }

    pub fn rows(&self) -> impl Iterator<Item = &[T]> {
        self.samples.chunks_exact(self.stride).take(self.height).map(|row| &row[..self.width])
    }

    /// Turned and mirrored. The new stride is a multiple of `alignment`.
    pub fn upright(self, orientation: Orientation, alignment: usize) -> Grid<T> {
        /// Columns that are moved together, so that the rows they come from stay in the processor's cache.
        const BAND: usize = 64;
        if orientation.0 == 1 {
            return self;
        }
        let [width, height] = orientation.turn([self.width, self.height]);
        let (mirrors, flips) = (matches!(orientation.0, 2 | 3 | 7 | 8), matches!(orientation.0, 3 | 4 | 6 | 7));
        let start = usize::from(mirrors) * (self.width - 1) + usize::from(flips) * (self.height - 1) * self.stride;
        let step = |size: usize, is_reversed: bool| if is_reversed { -(size as isize) } else { size as isize };
        let [across, down] = orientation.turn([step(1, mirrors), step(self.stride, flips)]);
        let stride = width.next_multiple_of(alignment);
        let mut samples = vec![T::default(); stride * height];
        for left in (0..width).step_by(BAND) {
            for (y, row) in samples.chunks_exact_mut(stride).enumerate() {
                let mut from = start.wrapping_add_signed(left as isize * across + y as isize * down);
                for sample in &mut row[left..width.min(left + BAND)] {
                    *sample = self.samples[from];
                    from = from.wrapping_add_signed(across);
                }
            }
        }
        Grid { samples, width, height, stride }
    }
}

impl Picture {
    /// From samples of 8 bits, `channels` to a pixel: grey, grey and alpha, RGB, or RGBA.
    pub fn interleaved(
        samples: &[u8],
        channels: usize,
        [width, height]: [u32; 2],
        orientation: Orientation,
        colours: Colours,
    ) -> std::io::Result<Picture> {
        let pixels: Vec<Rgba> = match channels {
            1 => samples.iter().map(|&grey| [grey, grey, grey, 255]).collect(),
            2 => samples.as_chunks().0.iter().map(|&[grey, alpha]| [grey, grey, grey, alpha]).collect(),
            3 => samples.as_chunks().0.iter().map(|&[red, green, blue]| [red, green, blue, 255]).collect(),
            _ => samples.as_chunks().0.to_vec(),
        };
        let (width, height) = (width as usize, height as usize);
        if pixels.len() != width * height {
            return Err(std::io::Error::other("its pixels do not match its size"));
        }
        let has_alpha = channels.is_multiple_of(2) && pixels.iter().any(|pixel| pixel[3] < 255);
        let pixels = Pixels::Rgba(Grid::new(pixels, width, height).upright(orientation, 1));
        Ok(Picture { pixels, colours, has_alpha, has_palette: false })
    }
}
