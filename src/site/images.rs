//! Decides when resized copies are made: all those of one image together, so that it is decoded once, and as early as
//! there is a core for it.

use std::collections::VecDeque;
use std::sync::Mutex;

use plet_stdlib::base::NameBuf;
use plet_stdlib::site::host::{Asset, Resize};

use crate::sources::Sources;
use crate::system::{lock, parallel};

/// An image, and the copies that are wanted of it.
struct Order {
    source: NameBuf,
    copies: Vec<Resize>,
}

fn orders(assets: &[Asset]) -> Vec<Order> {
    let mut wanted: Vec<_> = assets.iter().filter_map(|asset| Some((&asset.source, asset.resize?))).collect();
    wanted.sort_unstable();
    let order = |same: &[(&NameBuf, Resize)]| Order {
        source: same[0].0.clone(),
        copies: same.iter().map(|&(_, copy)| copy).collect(),
    };
    wanted.chunk_by(|a, b| a.0 == b.0).map(order).collect()
}

impl Order {
    fn make(&self, sources: &Sources) {
        sources.prepare_resized(&sources.path_of(&self.source), &self.copies);
    }
}

/// Makes the copies among `assets` that are not cached, on all cores.
pub fn make_all(sources: &Sources, assets: &[Asset]) {
    parallel::map(&orders(assets), sources.options.threads, || (), |(), order| order.make(sources));
}

/// The images that rendered pages have asked for. Any thread takes them between pages, so a gallery is shared out.
#[derive(Default)]
pub struct Backlog(Mutex<VecDeque<Order>>);

impl Backlog {
    /// Adds the images among a page's assets, and makes the one that has waited longest.
    pub fn add_and_make_one(&self, sources: &Sources, assets: &[Asset]) {
        let mut waiting = lock(&self.0);
        waiting.extend(orders(assets));
        let next = waiting.pop_front();
        drop(waiting);
        next.into_iter().for_each(|order| order.make(sources));
    }
}
