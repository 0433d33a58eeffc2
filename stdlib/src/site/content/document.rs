//! The properties of a content object that are computed only when they are read.

use std::rc::Rc;
use std::sync::Arc;

use plet_compiler::codec;
use plet_vm::{Deferred, Digest, Error, Heap, Marking, Result, Value};

use crate::base::extension;
use crate::base::files::unreadable;
use crate::html::tree::Tree;
use crate::site::host::SiteHost;
use crate::site::source::headings::{self, Options};
use crate::site::source::{Origin, Use};
use crate::site::trees::nodes::{self, STORED_TREE};

pub const CONTENT: u8 = 0;
pub const HTML: u8 = 1;
pub const TOC: u8 = 2;
pub const MODIFIED: u8 = 3;
pub const PATH: u8 = 4;

const STORED_DOCUMENT: u8 = STORED_TREE + 1;

pub struct Document {
    pub origin: Arc<Origin>,
    pub options: Options,
}

impl Deferred for Document {
    fn compute(&self, part: u8, heap: &mut Heap) -> Result<Value> {
        let host: Rc<dyn SiteHost> = extension(heap).ok_or_else(|| Error::new("content cannot be read here"))?;
        let (origin, name) = (&*self.origin, &self.origin.name);
        let body = |used: Use| {
            host.note_use(origin, used);
            host.body(origin).map_err(|error| unreadable(name, &error))
        };
        Ok(match part {
            MODIFIED => {
                host.note_use(origin, Use::Modified);
                Value::Time(origin.version().modified)
            }
            PATH => {
                heap.observe_prefix();
                heap.string(host.root().join(name))
            }
            CONTENT => heap.adopt(body(Use::Body)?.content()).marked(Marking::Markup).into(),
            HTML => {
                nodes::fragment(heap, headings::finish(&body(Use::Body)?.tree, &self.options, name).written_in(name))
            }
            _ => headings::toc(heap, &headings::outline(&body(Use::Outline)?.tree, &self.options)),
        })
    }

    fn digest(&self, part: u8) -> Digest {
        let version = self.origin.version();
        let own = match part {
            MODIFIED => Digest::from_bits(version.modified as u64),
            PATH => Digest::NONE,
            TOC => version.digests.outline,
            _ => version.digests.body,
        };
        own.and([part]).and(&self.origin.name).and(codec::encode(&self.options))
    }

    fn to_bytes(&self) -> Vec<u8> {
        codec::encode(&(STORED_DOCUMENT, self.origin.number.get(), &self.options))
    }
}

/// Makes any deferred value of a stored heap again. `origin` gives the script's files by their numbers.
pub fn restore(bytes: &[u8], origin: impl Fn(u32) -> Option<Arc<Origin>>) -> Option<Arc<dyn Deferred>> {
    Some(match bytes.split_first()? {
        (&STORED_TREE, tree) => Arc::new(codec::decode::<Tree>(tree)?),
        (_, document) => {
            let (number, options): (Option<u32>, Options) = codec::decode(document)?;
            Arc::new(Document { origin: origin(number?)?, options })
        }
    })
}
