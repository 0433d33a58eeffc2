//! Crops and resizes with a Lanczos filter.

use std::f64::consts::PI;
use std::io;
use std::sync::LazyLock;

use fast_image_resize::images::{Image, ImageRef};
use fast_image_resize::{Filter, FilterType, PixelType, ResizeAlg, ResizeOptions, Resizer};
use plet_stdlib::site::host::{Encoding, Resize};

use super::colour::{self, Colours};
use super::palette;
use super::picture::{Grid, Picture, Pixels, Plane, Rgba};

/// Above this quality, a JPEG has colour for every pixel and not for every four.
const HIGHEST_SUBSAMPLED: u8 = 95;
/// How far the filter reaches, in pixels of the smaller image.
const LOBES: usize = 3;

/// The pixels of a copy, ready to encode. No grid has spare samples.
pub struct Scaled {
    pub pixels: ScaledPixels,
    pub colours: Colours,
    pub has_alpha: bool,
}

pub enum ScaledPixels {
    /// Only on the way from a JPEG to a JPEG.
    Planes(Vec<Grid<u8>>),
    Rgba(Grid<Rgba>),
}

/// A stretch along one axis, in samples.
#[derive(Clone, Copy)]
struct Span {
    start: f64,
    length: f64,
}

impl Span {
    fn whole(length: usize) -> Span {
        Span { start: 0.0, length: length as f64 }
    }
}

pub fn is_subsampled(quality: u8) -> bool {
    quality <= HIGHEST_SUBSAMPLED
}

pub fn scale(picture: &Picture, Resize { width, height, region, encoding, .. }: Resize) -> io::Result<Scaled> {
    let span = |start: u32, length: u32| Span { start: start.into(), length: length.into() };
    let area = [span(region.left, region.width), span(region.top, region.height)];
    let (size, mut colours) = ([width as usize, height as usize], picture.colours.clone());
    let pixels = match (&picture.pixels, encoding) {
        (Pixels::Planes(planes), Encoding::Jpeg(quality)) => {
            let scale = |(index, plane)| match index > 0 && is_subsampled(quality) {
                true => scale_plane_to_half(plane, area, size),
                false => scale_plane(plane, area, size),
            };
            ScaledPixels::Planes(planes.iter().enumerate().map(scale).collect::<io::Result<_>>()?)
        }
        (Pixels::Planes(planes), _) => {
            let planes = planes.iter().map(|plane| scale_plane(plane, area, size)).collect::<io::Result<Vec<_>>>()?;
            ScaledPixels::Rgba(Grid::new(colour::from_planes(&planes), size[0], size[1]))
        }
        (Pixels::Rgba(grid), _) => {
            let options = cropping(area).use_alpha(picture.has_alpha);
            let mut pixels = vec![[0; 4]; size[0] * size[1]];
            convolve(
                grid.samples.as_flattened(),
                [grid.width, grid.height],
                pixels.as_flattened_mut(),
                size,
                &options,
            )?;
            if encoding != Encoding::Png {
                colours.convert_gamma(&mut pixels);
            }
            match encoding {
                _ if !picture.has_alpha => pixels.iter_mut().for_each(|pixel| pixel[3] = 255),
                Encoding::Jpeg(_) => pixels.iter_mut().for_each(colour::flatten_on_white),
                _ => {}
            }
            ScaledPixels::Rgba(Grid::new(pixels, size[0], size[1]))
        }
    };
    Ok(Scaled { pixels, colours, has_alpha: picture.has_alpha })
}

impl Scaled {
    /// Brings it down to 256 colours, and gives the mean square error of that. `None` if it had no more.
    pub fn limit_colours(&mut self) -> Option<f64> {
        let ScaledPixels::Rgba(grid) = &mut self.pixels else { return None };
        palette::limit_colours(&mut grid.samples)
    }
}

/// From a table, since the sines took a tenth of all the time spent on a photograph.
fn lanczos(distance: f64) -> f64 {
    const STEPS: usize = 512;
    static TABLE: LazyLock<Vec<f64>> = LazyLock::new(|| {
        let sinc = |x: f64| if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) };
        (0..=LOBES * STEPS).map(|step| step as f64 / STEPS as f64).map(|x| sinc(x) * sinc(x / LOBES as f64)).collect()
    });
    let place = distance.abs() * STEPS as f64;
    let step = place as u32;
    match TABLE.get(step as usize..) {
        Some(&[before, after, ..]) => before + (after - before) * (place - f64::from(step)),
        _ => 0.0,
    }
}

fn cropping([across, down]: [Span; 2]) -> ResizeOptions {
    let filter = Filter::new("Lanczos", lanczos, LOBES as f64).map_or(FilterType::Lanczos3, FilterType::Custom);
    let options = ResizeOptions::new().resize_alg(ResizeAlg::Convolution(filter)).use_alpha(false);
    options.crop(across.start, down.start, across.length, down.length)
}

/// Sizes count groups of four bytes.
fn convolve(
    from: &[u8],
    size: [usize; 2],
    to: &mut [u8],
    new_size: [usize; 2],
    options: &ResizeOptions,
) -> io::Result<()> {
    let from = ImageRef::new(size[0] as u32, size[1] as u32, from, PixelType::U8x4).map_err(io::Error::other)?;
    let to = Image::from_slice_u8(new_size[0] as u32, new_size[1] as u32, to, PixelType::U8x4);
    Resizer::new().resize(&from, &mut to.map_err(io::Error::other)?, options).map_err(io::Error::other)
}

/// The resizer is at its fastest on pixels of four channels, which it filters apart. So going down, four neighbours in a
/// row pose as one pixel; going across, four neighbours in a column do.
fn scale_plane(Plane { grid, density }: &Plane, area: [Span; 2], [width, height]: [usize; 2]) -> io::Result<Grid<u8>> {
    let in_samples = |span: Span, density: f64, limit: usize| {
        let start = span.start * density;
        Span { start, length: (span.length * density).min(limit as f64 - start) }
    };
    let (across, down) = (in_samples(area[0], density[0], grid.width), in_samples(area[1], density[1], grid.height));
    let (fours, bands) = (grid.stride / 4, height.div_ceil(4));
    if grid.stride as u64 * height as u64 > 2 * super::MAX_PIXELS {
        return Err(io::Error::other("the copy is stretched too far"));
    }

    let mut rows = vec![0; grid.stride * 4 * bands];
    convolve(&grid.samples, [fours, grid.height], &mut rows, [fours, height], &cropping([Span::whole(fours), down]))?;

    let mut columns: Vec<[u8; 4]> = Vec::with_capacity(grid.width * bands);
    for band in rows.chunks_exact(4 * grid.stride) {
        let [a, b, c, d] = [0, 1, 2, 3].map(|row| &band[row * grid.stride..][..grid.width]);
        let packed = a.iter().zip(b).zip(c).zip(d);
        columns.extend(packed.map(|(((&a, &b), &c), &d)| {
            (u32::from(a) | u32::from(b) << 8 | u32::from(c) << 16 | u32::from(d) << 24).to_le_bytes()
        }));
    }
    let (mut narrow, options) = (vec![[0; 4]; width * bands], cropping([across, Span::whole(bands)]));
    convolve(columns.as_flattened(), [grid.width, bands], narrow.as_flattened_mut(), [width, bands], &options)?;

    rows.clear();
    for band in narrow.chunks_exact(width) {
        for shift in [0, 8, 16, 24] {
            rows.extend(band.iter().map(|&column| (u32::from_le_bytes(column) >> shift) as u8));
        }
    }
    rows.truncate(width * height);
    Ok(Grid::new(rows, width, height))
}

/// One sample for each two by two pixels. An odd row or column at the edge takes the colour of its neighbour, so that
/// all other samples lie just over their pixels.
fn scale_plane_to_half(plane: &Plane, area: [Span; 2], size: [usize; 2]) -> io::Result<Grid<u8>> {
    let pairs = size.map(|length| (length / 2).max(1));
    let share = |axis: usize| (2.0 * pairs[axis] as f64 / size[axis] as f64).min(1.0);
    let grid =
        scale_plane(plane, [0, 1].map(|axis| Span { length: area[axis].length * share(axis), ..area[axis] }), pairs)?;
    let [width, height] = size.map(|length| length.div_ceil(2));
    let mut samples = Vec::with_capacity(width * height);
    for row in grid.rows().chain(grid.rows().last()).take(height) {
        samples.extend_from_slice(row);
        samples.extend(row.last().filter(|_| row.len() < width));
    }
    Ok(Grid::new(samples, width, height))
}
