//! What a site's natives need of their host, beyond [`Host`](crate::base::Host).

use std::io;
use std::rc::Rc;

use bincode::{Decode, Encode};
use plet_vm::{Digest, Vm};

use super::source::ContentHost;
use crate::base::{AbsPath, AbsPathBuf, DestBuf, NameBuf, Sealed, extension, refused};

#[derive(Clone, Copy, Debug, PartialEq, Encode, Decode)]
pub enum ImageFormat {
    Png,
    Jpeg,
    WebP,
    Gif,
    Avif,
    Svg,
}

/// What can be done with an image.
#[derive(Clone, Copy, Debug, PartialEq, Encode, Decode)]
pub enum ImageKind {
    Lossy,
    Lossless,
    /// Only its first frame can be copied.
    Animated,
    /// It is measured, and never decoded.
    Measured,
    /// An SVG with only a `viewBox`. Browsers make it as wide as there is room for.
    Fluid,
}

/// The size is that of the image turned upright, and is at least 1 by 1.
#[derive(Clone, Copy, Debug, PartialEq, Encode, Decode)]
pub struct ImageInfo {
    pub width: u32,
    pub height: u32,
    pub format: ImageFormat,
    pub kind: ImageKind,
    /// Whether the file stops before the end that its format gives it.
    pub ends_early: bool,
}

/// How a copy is written. Qualities are from 1 to 100.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Encode, Decode)]
pub enum Encoding {
    Png,
    Jpeg(u8),
    WebP(u8),
    LosslessWebP,
}

impl Encoding {
    pub fn format(self) -> ImageFormat {
        match self {
            Encoding::Png => ImageFormat::Png,
            Encoding::Jpeg(_) => ImageFormat::Jpeg,
            Encoding::WebP(_) | Encoding::LosslessWebP => ImageFormat::WebP,
        }
    }
}

/// A part of an upright image, in pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Encode, Decode)]
pub struct Region {
    pub left: u32,
    pub top: u32,
    pub width: u32,
    pub height: u32,
}

/// What to do with a copy that has more bytes than its original.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Encode, Decode)]
pub enum IfHeavier {
    Keep,
    /// Give up some quality or colours, if that makes it lighter.
    Reduce,
    /// The same, and failing that take the original's bytes. Only for a page that sets the size to show it at.
    ReduceOrRevert,
}

/// All that the bytes of a copy depend on, apart from its original.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Encode, Decode)]
pub struct Resize {
    pub width: u32,
    pub height: u32,
    pub region: Region,
    pub encoding: Encoding,
    pub if_heavier: IfHeavier,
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

    /// For each of these copies of an image, whether it has fewer bytes than the image.
    fn are_lighter(&self, _path: &AbsPath, copies: &[Resize]) -> Vec<bool> {
        vec![true; copies.len()]
    }

    /// Makes these copies of an image now, to learn whether they can be made.
    fn try_copies(&self, _path: &AbsPath, _copies: &[Resize]) -> io::Result<()> {
        Ok(())
    }

    /// The source that `path` names only if case, or the Unicode form of accents, is ignored.
    fn other_spelling(&self, _path: &AbsPath) -> Option<AbsPathBuf> {
        None
    }

    fn publish(&self, _asset: Asset) {}

    /// Keeps the text of an asset that no file holds.
    fn keep_generated(&self, _digest: Digest, _bytes: &[u8]) {}
}

impl SiteHost for Sealed {}

pub fn site_host(vm: &Vm) -> Rc<dyn SiteHost> {
    extension(&vm.heap).unwrap_or_else(|| Rc::new(Sealed) as Rc<dyn SiteHost>)
}
