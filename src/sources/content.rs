//! Content files through the cache. An unchanged file is not opened, and its body is not even read from the cache until
//! a page shows it.

use std::io;
use std::sync::Arc;

use plet_compiler::codec;
use plet_stdlib::base::AbsPath;
use plet_stdlib::markdown::Dialect;
use plet_stdlib::site::source::{self, Body, BodyLoader, Head, Markup};
use plet_vm::Digest;

use super::{Identified, Sources};
use crate::cache::{Key, Topic};

impl Sources {
    pub fn content_head(&self, path: &AbsPath, file: &mut Identified, dialect: Dialect) -> io::Result<Head> {
        let markup = Markup::of(path, dialect);
        let key = |topic: Topic| Key::new(topic, codec::encode(&markup), file.digest);
        let (head_key, body_key) = (key(Topic::ContentHead), key(Topic::ContentBody));
        if let Some(head) = self.cache.get(head_key).and_then(|bytes| codec::decode(&bytes)) {
            self.cache.keep(body_key);
            return Ok(head);
        }
        let (head, body) = source::parse(&self.bytes_of(path, file)?, markup);
        self.cache.put_large(body_key, &codec::encode(&body));
        self.cache.put(head_key, &codec::encode(&head));
        Ok(head)
    }

    pub fn body_loader(self: &Arc<Self>, path: &AbsPath, digest: Digest, dialect: Dialect) -> BodyLoader {
        let (sources, path) = (self.clone(), path.to_owned());
        Box::new(move || sources.content_body(&path, digest, dialect))
    }

    fn content_body(&self, path: &AbsPath, digest: Digest, dialect: Dialect) -> io::Result<Body> {
        let markup = Markup::of(path, dialect);
        let key = Key::new(Topic::ContentBody, codec::encode(&markup), digest);
        if let Some(body) = self.cache.get_large(key).and_then(|bytes| codec::decode(&bytes)) {
            return Ok(body);
        }
        let (_, body) = source::parse(&self.read_unchanged(path, digest)?, markup);
        self.cache.put_large(key, &codec::encode(&body));
        Ok(body)
    }
}
