//! Finds the palette of an image, or chooses one for it.
//!
//! Colours are split into groups, always where the error is largest. There is no dithering, which would cost more bytes
//! than a palette saves.

use foldhash::HashMap;

use super::picture::Rgba;

const MOST: usize = 256;

/// An image as numbers into its colours.
pub struct Indexed {
    /// Those that are less than opaque come first.
    pub palette: Vec<Rgba>,
    pub indices: Vec<u8>,
}

/// A colour, and how many pixels have it.
#[derive(Clone, Copy)]
struct Tally {
    colour: Rgba,
    /// Multiplied by its alpha, since a faint colour matters little.
    point: [f32; 4],
    count: u32,
}

struct Group<'a> {
    tallies: &'a mut [Tally],
    mean: [f64; 4],
    /// The sum of square errors in each channel.
    spread: [f64; 4],
}

fn runs(pixels: &[Rgba]) -> impl Iterator<Item = &[Rgba]> {
    pixels.chunk_by(|a, b| a == b)
}

/// `None` if there are too many colours.
pub fn indexed(pixels: &[Rgba]) -> Option<Indexed> {
    let mut numbers: HashMap<Rgba, u8> = HashMap::default();
    for run in runs(pixels) {
        if numbers.insert(run[0], 0).is_none() && numbers.len() > MOST {
            return None;
        }
    }
    let mut palette: Vec<Rgba> = numbers.keys().copied().collect();
    palette.sort_unstable_by_key(|&[red, green, blue, alpha]| (alpha, green, red, blue));
    numbers.extend(palette.iter().copied().zip(0..=u8::MAX));
    let mut indices = Vec::with_capacity(pixels.len());
    runs(pixels).for_each(|run| indices.resize(indices.len() + run.len(), numbers[&run[0]]));
    Some(Indexed { palette, indices })
}

/// Replaces each pixel by the nearest of 256 colours, and gives the mean square error. `None` if there were no more.
pub fn limit_colours(pixels: &mut [Rgba]) -> Option<f64> {
    let mut counts: HashMap<Rgba, u32> = HashMap::default();
    runs(pixels).for_each(|run| *counts.entry(run[0]).or_default() += run.len() as u32);
    if counts.len() <= MOST {
        return None;
    }
    let mut tallies: Vec<Tally> =
        counts.into_iter().map(|(colour, count)| Tally { colour, point: point_of(colour), count }).collect();
    // The order of a hash table differs from run to run.
    tallies.sort_unstable_by_key(|tally| u32::from_be_bytes(tally.colour));

    let mut palette: Vec<(Rgba, [f32; 4])> = choose(&mut tallies).map(|colour| (colour, point_of(colour))).collect();
    palette.sort_by(|a, b| a.1[1].total_cmp(&b.1[1]));
    let (mut replacements, mut error) = (HashMap::default(), 0.0);
    for tally in &tallies {
        let (colour, distance) = nearest(&palette, tally.point);
        replacements.insert(tally.colour, colour);
        error += f64::from(distance) * f64::from(tally.count);
    }
    pixels.chunk_by_mut(|a, b| a == b).for_each(|run| run.fill(replacements[&run[0]]));
    Some(error / (3 * pixels.len()) as f64)
}

fn point_of([red, green, blue, alpha]: Rgba) -> [f32; 4] {
    [red, green, blue, 255].map(|channel| f32::from(channel) * f32::from(alpha) / 255.0)
}

/// With its square distance. The palette is sorted by green, so the search ends where green alone is too far off.
fn nearest(palette: &[(Rgba, [f32; 4])], point: [f32; 4]) -> (Rgba, f32) {
    let (darker, lighter) = palette.split_at(palette.partition_point(|(_, entry)| entry[1] < point[1]));
    let mut best = ([0; 4], f32::INFINITY);
    let mut is_in_reach = |&(colour, entry): &(Rgba, [f32; 4])| {
        let squares: [f32; 4] = std::array::from_fn(|channel| entry[channel] - point[channel]).map(|gap| gap * gap);
        let distance = squares.iter().sum();
        if distance < best.1 {
            best = (colour, distance);
        }
        squares[1] < best.1
    };
    lighter.iter().take_while(|entry| is_in_reach(entry)).for_each(drop);
    darker.iter().rev().take_while(|entry| is_in_reach(entry)).for_each(drop);
    best
}

fn choose(tallies: &mut [Tally]) -> impl Iterator<Item = Rgba> {
    let mut groups = vec![Group::new(tallies)];
    while groups.len() < MOST {
        let worst = (0..groups.len()).max_by(|&a, &b| groups[a].error().total_cmp(&groups[b].error()));
        let Some(worst) = worst.filter(|&worst| groups[worst].error() > 1e-3) else { break };
        let halves = groups.swap_remove(worst).split();
        groups.extend(halves);
    }
    groups.into_iter().map(|group| group.colour())
}

impl<'a> Group<'a> {
    fn new(tallies: &'a mut [Tally]) -> Group<'a> {
        let sum = |term: &dyn Fn(&Tally) -> [f64; 4]| {
            tallies.iter().fold([0.0; 4], |sums: [f64; 4], tally| {
                let terms = term(tally);
                std::array::from_fn(|channel| sums[channel] + terms[channel] * f64::from(tally.count))
            })
        };
        let count: f64 = tallies.iter().map(|tally| f64::from(tally.count)).sum();
        let mean = sum(&|tally| tally.point.map(f64::from)).map(|sum| sum / count.max(1.0));
        let spread = sum(&|tally| {
            std::array::from_fn(|channel| f64::from(tally.point[channel]) - mean[channel]).map(|gap| gap * gap)
        });
        Group { tallies, mean, spread }
    }

    fn error(&self) -> f64 {
        self.spread.iter().sum()
    }

    /// At the mean of the channel that varies most.
    fn split(self) -> [Group<'a>; 2] {
        let channel = (0..4).max_by(|&a, &b| self.spread[a].total_cmp(&self.spread[b])).unwrap_or(0);
        let mut below = 0;
        for index in 0..self.tallies.len() {
            if f64::from(self.tallies[index].point[channel]) < self.mean[channel] {
                self.tallies.swap(below, index);
                below += 1;
            }
        }
        let (low, high) = self.tallies.split_at_mut(below);
        [Group::new(low), Group::new(high)]
    }

    /// The mean, unless most pixels have one colour: a flat background must stay just as it is.
    fn colour(&self) -> Rgba {
        let total: u64 = self.tallies.iter().map(|tally| u64::from(tally.count)).sum();
        let dominant = self.tallies.iter().find(|tally| 2 * u64::from(tally.count) > total);
        dominant.map(|tally| tally.colour).unwrap_or_else(|| {
            let [red, green, blue, alpha] = self.mean;
            let [red, green, blue] = [red, green, blue].map(|channel| (channel * 255.0 / alpha.max(0.5)).round() as u8);
            [red, green, blue, alpha.round() as u8]
        })
    }
}
