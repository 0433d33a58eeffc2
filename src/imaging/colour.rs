//! What the numbers in an image mean, and conversions that keep its look.

use moxcms::{Chromaticity, ColorPrimaries, ColorProfile, Layout, ToneReprCurve, TransformOptions};
use png::{CodingIndependentCodePoints, ScaledFloat, SourceChromaticities};

use super::picture::{Grid, Rgba};

#[derive(Clone, Default)]
pub struct Colours {
    pub is_grey: bool,
    /// An ICC profile, which copies carry too.
    pub profile: Option<Vec<u8>>,
    /// What a PNG may have in place of a profile. Other formats have no place for these.
    pub gamma: Option<ScaledFloat>,
    pub primaries: Option<SourceChromaticities>,
    pub code_points: Option<CodingIndependentCodePoints>,
}

impl Colours {
    pub fn grey(profile: Option<Vec<u8>>) -> Colours {
        Colours { is_grey: true, profile: describing(profile, b"GRAY"), ..Colours::default() }
    }

    pub fn rgb(profile: Option<Vec<u8>>) -> Colours {
        Colours { profile: describing(profile, b"RGB "), ..Colours::default() }
    }

    /// Turns pixels that have a PNG's gamma and primaries to sRGB. Browsers take a gamma of 1/2.2 for sRGB already.
    pub fn convert_gamma(&mut self, pixels: &mut [Rgba]) {
        let primaries = self.primaries.take().filter(|_| !self.is_grey);
        let Some(gamma) = self.gamma.take().map(ScaledFloat::into_value).filter(|&gamma| gamma > 0.0) else { return };
        let (mut profile, srgb) = (ColorProfile::new_srgb(), ColorProfile::new_srgb());
        profile.cicp = None;
        if (gamma * 2.2 - 1.0).abs() > 0.05 {
            let curve = Some(ToneReprCurve::Parametric(vec![1.0 / gamma]));
            (profile.red_trc, profile.green_trc, profile.blue_trc) = (curve.clone(), curve.clone(), curve);
        } else if primaries.is_none() {
            return;
        }
        if let Some(SourceChromaticities { white, red, green, blue }) = primaries {
            let [white, red, green, blue] =
                [white, red, green, blue].map(|(x, y)| Chromaticity { x: x.into_value(), y: y.into_value() });
            if [white, red, green, blue].iter().all(|point| point.y > 0.0 && point.x + point.y < 1.001) {
                profile.update_rgb_colorimetry(white.to_xyyb(), ColorPrimaries { red, green, blue });
            }
        }
        // As in browsers, values that describe no colours are ignored.
        if let Ok(transform) =
            profile.create_transform_8bit(Layout::Rgba, &srgb, Layout::Rgba, TransformOptions::default())
        {
            let before = pixels.to_vec();
            let _ = transform.transform(before.as_flattened(), pixels.as_flattened_mut());
        }
    }
}

fn describing(profile: Option<Vec<u8>>, space: &[u8; 4]) -> Option<Vec<u8>> {
    profile.filter(|profile| profile.get(16..20) == Some(space))
}

/// Samples of sRGB for those of a CMYK JPEG, in which 255 stands for no ink.
pub fn from_inks(mut inks: Vec<u8>, profile: Option<Vec<u8>>) -> Vec<u8> {
    inks.iter_mut().for_each(|ink| *ink = !*ink);
    let by_profile = describing(profile, b"CMYK").and_then(|profile| {
        let (profile, srgb) = (ColorProfile::new_from_slice(&profile).ok()?, ColorProfile::new_srgb());
        let transform = profile.create_transform_8bit(Layout::Rgba, &srgb, Layout::Rgb, TransformOptions::default());
        let mut samples = vec![0; inks.len() / 4 * 3];
        transform.ok()?.transform(&inks, &mut samples).ok().map(|()| samples)
    });
    let plainly = |&[cyan, magenta, yellow, black]: &[u8; 4]| {
        [cyan, magenta, yellow].map(|ink| ((u32::from(!ink) * u32::from(!black) + 127) / 255) as u8)
    };
    by_profile.unwrap_or_else(|| inks.as_chunks().0.iter().flat_map(plainly).collect())
}

/// From Y alone, or from Y, Cb and Cr of one size, as JFIF defines them.
pub fn from_planes(planes: &[Grid<u8>]) -> Vec<Rgba> {
    let [luma, blue, red] = planes else {
        return planes.iter().flat_map(|grey| &grey.samples).map(|&grey| [grey, grey, grey, 255]).collect();
    };
    let convert = |((&luma, &blue), &red): ((&u8, &u8), &u8)| {
        let (luma, blue, red) = ((i32::from(luma) << 16) + (1 << 15), i32::from(blue) - 128, i32::from(red) - 128);
        let channel = |offset: i32| ((luma + offset) >> 16).clamp(0, 255) as u8;
        [channel(91_881 * red), channel(-22_554 * blue - 46_802 * red), channel(116_130 * blue), 255]
    };
    luma.samples.iter().zip(&blue.samples).zip(&red.samples).map(convert).collect()
}

pub fn flatten_on_white([red, green, blue, alpha]: &mut Rgba) {
    let opacity = u32::from(std::mem::replace(alpha, 255));
    for channel in [red, green, blue] {
        *channel = ((u32::from(*channel) * opacity + 255 * (255 - opacity) + 127) / 255) as u8;
    }
}
