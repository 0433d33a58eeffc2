//! What a site's natives need of their host, beyond [`Host`](crate::base::Host).

use std::io;
use std::rc::Rc;

use bincode::{Decode, Encode};
use plet_vm::{Digest, Vm};

use super::source::ContentHost;
use crate::base::{AbsPath, DestBuf, NameBuf, Sealed, extension, refused};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Encode, Decode)]
pub enum ImageFormat {
    Png,
    Jpeg,
    WebP,
}

/// The size is that of the image turned upright.
#[derive(Clone, Copy, Debug, PartialEq, Encode, Decode)]
pub struct ImageInfo {
    pub width: u32,
    pub height: u32,
    pub format: ImageFormat,
    pub is_animated: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Encode, Decode)]
pub struct Resize {
    pub width: u32,
    pub height: u32,
    pub quality: u8,
    pub format: ImageFormat,
}

/// A file that a page links to, and that must therefore be in the output.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Encode, Decode)]
pub struct Asset {
    pub dest: DestBuf,
    pub source: NameBuf,
    pub resize: Option<Resize>,
    /// In place of the file at `source`: text that was given to [`SiteHost::keep_generated`], by its digest.
    pub generated: Option<Digest>,
}

/// Like those of [`Host`](crate::base::Host), its methods refuse by default.
pub trait SiteHost: ContentHost {
    fn image_info(&self, _path: &AbsPath) -> io::Result<Option<ImageInfo>> {
        refused()
    }

    fn publish(&self, _asset: Asset) {}

    /// Keeps the text of an asset that no file holds.
    fn keep_generated(&self, _digest: Digest, _bytes: &[u8]) {}
}

impl SiteHost for Sealed {}

pub fn site_host(vm: &Vm) -> Rc<dyn SiteHost> {
    extension(&vm.heap).unwrap_or_else(|| Rc::new(Sealed) as Rc<dyn SiteHost>)
}
