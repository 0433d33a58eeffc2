//! Content files through the cache. An unchanged file is not opened, and its body is not even read from the cache until
//! a page shows it.

use std::io;
use std::ops::ControlFlow;
use std::sync::Arc;

use plet_compiler::codec;
use plet_stdlib::base::{AbsPath, AbsPathBuf};
use plet_stdlib::markdown::Dialect;
use plet_stdlib::site::source::{
    self, Body, ContentFile, ContentHost, Converted, Head, Markup, Origin, Reader, Use, Version,
};
use plet_vm::{Digest, Frozen, Object, Vm};

use super::conversion::Conversion;
use super::host::{JobHost, Role};
use super::input::outcome_digest;
use super::listing::Reach;
use super::{Identified, InputKind, Sources};
use crate::cache::{Key, Topic};
use crate::system::parallel;

/// A content file that the script has loaded.
pub struct ScriptFile {
    pub origin: Arc<Origin>,
    /// Of all that the script learned by loading it.
    pub head: Digest,
    /// How its body was made, if that took code whose reads could be followed.
    pub conversion: Option<Conversion>,
}

/// For the head of a file with these bytes, and for its body.
fn keys(markup: Markup, file: Digest) -> [Key; 2] {
    let markup = codec::encode(&markup);
    [Topic::ContentHead, Topic::ContentBody].map(|topic| Key::new(topic, &markup, file))
}

fn converted_key(body: Digest) -> Key {
    Key::new(Topic::ConvertedBody, "", body)
}

impl Sources {
    pub fn content(&self, path: &AbsPath, markup: Markup) -> io::Result<(Head, Version)> {
        self.identified_content(path, markup, self.identify(path)?)
    }

    fn identified_content(&self, path: &AbsPath, markup: Markup, mut file: Identified) -> io::Result<(Head, Version)> {
        let [head_key, body_key] = keys(markup, file.digest);
        let head = match self.cache.get(head_key).and_then(|bytes| codec::decode(&bytes)) {
            Some(head) => {
                self.cache.keep(body_key);
                head
            }
            None => {
                let (head, body) = source::parse(&self.bytes_of(path, &mut file)?, markup);
                self.cache.put_large(body_key, &codec::encode(&body));
                self.cache.put(head_key, &codec::encode(&head));
                head
            }
        };
        let version = Version::new(&head, file.digest, file.status.modified());
        Ok((head, version))
    }

    fn body(&self, origin: &Origin) -> io::Result<Body> {
        let version = origin.version();
        if let Some(digest) = version.converted_body() {
            let body = self.cache.get(converted_key(digest)).and_then(|bytes| codec::decode(&bytes));
            return body.ok_or_else(|| io::Error::other("the cache has lost it"));
        }
        let [_, key] = keys(origin.markup, version.file);
        if let Some(body) = self.cache.get_large(key).and_then(|bytes| codec::decode(&bytes)) {
            return Ok(body);
        }
        let (_, body) = source::parse(&self.read_unchanged(&self.path_of(&origin.name), version.file)?, origin.markup);
        self.cache.put_large(key, &codec::encode(&body));
        Ok(body)
    }

    /// Keeps a body that code has made for the next build, and tells whether it is there.
    pub(super) fn keep_converted(&self, body: Digest) -> bool {
        self.cache.keep(converted_key(body))
    }

    /// Brings one of the script's files up to date, as far as that can be done without the script's heap.
    pub fn refresh(&self, file: &ScriptFile) -> Refreshed {
        let (origin, old) = (&file.origin, file.origin.version());
        let path = self.path_of(&origin.name);
        let Ok(found) = self.identify(&path) else { return Refreshed::Changed };
        if found.digest == old.file {
            keys(origin.markup, old.file).into_iter().for_each(|key| _ = self.cache.keep(key));
            file.conversion.iter().for_each(|conversion| conversion.keep(self));
            let mut touched = old;
            touched.modified = found.status.modified();
            origin.set_version(touched);
            let has_body = old.converted_body().is_none_or(|body| self.keep_converted(body));
            return if has_body { Refreshed::Current } else { Refreshed::Changed };
        }
        match self.identified_content(&path, origin.markup, found) {
            Ok((head, version)) if head.digest() == file.head => {
                origin.set_version(version);
                if old.converted_body().is_some() { Refreshed::Unconverted } else { Refreshed::Current }
            }
            _ => Refreshed::Changed,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Refreshed {
    Current,
    /// It has a new body, which is for [`JobHost::convert_again`] to make.
    Unconverted,
    /// The script would find it different.
    Changed,
}

impl JobHost {
    /// Makes the new body of a file of the script that left `frozen`. False if only running the script can.
    pub fn convert_again(&self, frozen: &Arc<Frozen>, file: &ScriptFile) -> bool {
        let converted = file.conversion.as_ref().and_then(|conversion| conversion.repeat(self, frozen, &file.origin));
        converted.map(|converted| file.origin.set_version(file.origin.version().converted_to(&converted))).is_some()
    }
}

impl ContentHost for JobHost {
    fn content(
        &self,
        paths: &[AbsPathBuf],
        dialect: Dialect,
        take: &mut dyn FnMut(io::Result<ContentFile>) -> ControlFlow<()>,
    ) {
        let sources = &*self.sources;
        let (reader, threads) = match self.role() {
            Role::Unfollowed => (Reader::Unfollowed, sources.options.threads),
            Role::Script => (Reader::Script, sources.options.threads),
            _ => (Reader::Page, 1),
        };
        if let [only] = paths {
            self.note_source(only);
        }
        let load = |path: &AbsPathBuf| {
            let markup = Markup::of(path, dialect);
            let read = sources.content(path, markup);
            let digest = outcome_digest(&read, |(head, _)| head.digest());
            let file = read.map(|(head, version)| {
                let origin = Origin::new(sources.name_of(path), markup, version);
                ContentFile::new(path, origin, head, reader, plet_stdlib::library())
            });
            (file, digest)
        };
        let mut unlogged = paths.iter();
        parallel::stream(paths, threads, &sources.busy_helpers, load, &mut |(file, head)| {
            match (&file, unlogged.next()) {
                (Ok(ContentFile { origin, .. }), _) if reader == Reader::Script => {
                    let files = &mut self.log().files;
                    origin.number.get_or_init(|| files.len() as u32);
                    files.push(ScriptFile { origin: origin.clone(), head, conversion: None });
                }
                (_, Some(path)) => self.note_path(InputKind::ContentHead(Markup::of(path, dialect)), path, head),
                (_, None) => {}
            }
            take(file)
        });
    }

    fn body(&self, origin: &Origin) -> io::Result<Body> {
        self.sources.body(origin)
    }

    fn note_use(&self, origin: &Origin, used: Use) {
        // A page has reached the script's file through the frozen heap, which has noted that.
        if origin.number.get().is_some() && matches!(self.role(), Role::Page | Role::Handler) {
            return;
        }
        let version = origin.version();
        let (kind, digest) = match used {
            Use::Modified => (InputKind::Modified, Digest::of_value(&version.modified)),
            Use::Outline if version.converted_body().is_none() => {
                (InputKind::Outline(origin.markup), version.outline())
            }
            Use::Outline | Use::Body => (InputKind::File, version.file),
        };
        self.note(kind, &origin.name, digest);
    }

    fn keep_body(&self, digest: Digest, body: &Body) {
        if !self.sources.keep_converted(digest) {
            self.sources.cache.put(converted_key(digest), &codec::encode(body));
        }
    }

    fn converted(&self, vm: &mut Vm, origin: &Origin, page: Object) -> Option<Converted> {
        let number = *origin.number.get().filter(|_| self.role() == Role::Script && self.sources.options.uses_cache)?;
        let (converted, conversion) =
            vm.lend(&self.sources.prefix(), |frozen| Conversion::run(self, frozen, origin, page))?;
        self.log().files.get_mut(number as usize)?.conversion = Some(conversion);
        Some(converted)
    }

    fn list_all(&self, folder: &AbsPath) -> io::Result<Vec<String>> {
        self.list_logged(folder, Reach::Published)
    }

    fn chosen_output(&self) -> Option<AbsPathBuf> {
        self.sources.chosen_output()
    }

    fn expect_output_folder(&self, dist: &AbsPath) {
        let (dist, outputs) = (self.sources.name_of(dist), &self.sources.outputs);
        // While it is still the default, the script may not have got to setting it.
        if self.may_move_output.get()
            && self.sources.options.output.is_none()
            && dist.as_str() != "dist"
            && outputs.folder().as_ref() != Some(&dist)
        {
            self.sources.expect_output(dist, Default::default());
        }
    }
}
