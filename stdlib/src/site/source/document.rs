//! The properties of a content object that are computed only when they are read.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use plet_vm::{Deferred, Digest, Heap, Result, Value};

use super::headings::{self, Options};
use super::{Body, Digests};
use crate::base::files::unreadable;
use crate::base::{AbsPathBuf, NameBuf};
use crate::site::trees::nodes;

pub const CONTENT: u8 = 0;
pub const HTML: u8 = 1;
pub const TOC: u8 = 2;
pub const MODIFIED: u8 = 3;
pub const PATH: u8 = 4;

pub type BodyLoader = Box<dyn Fn() -> io::Result<Body> + Send + Sync>;

/// What a page has read of a file that it listed itself, besides the head.
#[derive(Default)]
pub struct Usage {
    pub body: AtomicBool,
    pub modified: AtomicBool,
}

pub(crate) struct Document {
    pub name: NameBuf,
    pub body: BodyLoader,
    pub digests: Digests,
    pub options: Options,
    /// Where reads are noted, the absolute path, and the time of the last change; `None` if those two are not deferred.
    pub watched: Option<Box<(Arc<Usage>, AbsPathBuf, i64)>>,
}

impl Deferred for Document {
    fn compute(&self, part: u8, heap: &mut Heap) -> Result<Value> {
        match (part, self.watched.as_deref()) {
            (MODIFIED, Some((usage, _, modified))) => {
                usage.modified.store(true, Relaxed);
                return Ok(Value::Time(*modified));
            }
            (PATH, Some((_, path, _))) => {
                heap.observe_prefix();
                return Ok(heap.string(path));
            }
            (_, Some((usage, ..))) => usage.body.store(true, Relaxed),
            _ => {}
        }
        let body = (self.body)().map_err(|error| unreadable(&self.name, &error))?;
        Ok(match part {
            CONTENT => heap.adopt(body.content()).into(),
            HTML => {
                nodes::fragment(heap, headings::finish(&body.tree, &self.options, &self.name).written_in(&self.name))
            }
            _ => headings::toc(heap, &headings::outline(&body.tree, &self.options)),
        })
    }

    fn digest(&self, part: u8) -> Digest {
        let (source, name) = match part {
            TOC => (self.digests.outline, ""),
            _ => (self.digests.body, self.name.as_str()),
        };
        Digest::of_value(&(part, source, name, &self.options))
    }
}
