//! An image file, and the copies that can be asked of it: their encodings and their names.

use plet_vm::{Error, Object, Result, Vm, symbol};

use crate::base::native::{field, setting};
use crate::base::{DestBuf, NameBuf, describe, paths};
use crate::language::urls::encode_path;
use crate::site::host::{Asset, Encoding, IfHeavier, ImageFormat, ImageInfo, ImageKind, Region, Resize, site_host};
use crate::site::links::ASSETS;

pub struct Picture {
    pub name: NameBuf,
    pub info: ImageInfo,
}

/// A copy that is not yet published.
pub struct NamedCopy {
    pub dest: DestBuf,
    pub resize: Resize,
}

/// What an author can ask a copy to be.
#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Png,
    Jpeg,
    WebP,
    LosslessWebP,
}

impl Format {
    /// The `format` among the options of `function`.
    pub fn option(vm: &mut Vm, function: &str, options: Option<Object>) -> Result<Option<Format>> {
        let Some(name) = field::<String>(vm, options, symbol!("format"))? else { return Ok(None) };
        Ok(Some(match &*name.to_lowercase() {
            "png" => Format::Png,
            "jpeg" | "jpg" => Format::Jpeg,
            "webp" => Format::WebP,
            _ => return Err(Error::new(format!("{function}: `format` must be jpeg, png or webp, not {name:?}"))),
        }))
    }

    pub fn encoding(self, quality: u8) -> Encoding {
        match self {
            Format::Png => Encoding::Png,
            Format::Jpeg => Encoding::Jpeg(quality),
            Format::WebP => Encoding::WebP(quality),
            Format::LosslessWebP => Encoding::LosslessWebP,
        }
    }

    pub fn image_format(self) -> ImageFormat {
        self.encoding(100).format()
    }

    pub fn extension(self) -> &'static str {
        if self == Format::Jpeg { "jpg" } else { type_name(self.image_format()) }
    }
}

pub fn type_name(format: ImageFormat) -> &'static str {
    match format {
        ImageFormat::Png => "png",
        ImageFormat::Jpeg => "jpeg",
        ImageFormat::WebP => "webp",
        ImageFormat::Gif => "gif",
        ImageFormat::Avif => "avif",
        ImageFormat::Svg => "svg",
    }
}

/// `length` times `part` over `whole`, to the nearest pixel and at least one.
pub fn in_proportion(length: u32, part: u32, whole: u32) -> u32 {
    let whole = u64::from(whole.max(1));
    ((u64::from(length) * u64::from(part) + whole / 2) / whole).clamp(1, u32::MAX.into()) as u32
}

impl Picture {
    pub fn new(vm: &mut Vm, name: NameBuf, info: ImageInfo) -> Picture {
        if info.ends_early {
            vm.warn(format!("the image {name} is cut short, so a part of it may be missing"));
        }
        Picture { name, info }
    }

    /// Whether it is a PNG, JPEG or WebP of one frame. Those are the images that are resized in content.
    pub fn is_still(&self) -> bool {
        matches!(self.info.kind, ImageKind::Lossy | ImageKind::Lossless) && self.info.format != ImageFormat::Gif
    }

    pub fn whole(&self) -> Region {
        Region { left: 0, top: 0, width: self.info.width, height: self.info.height }
    }

    /// The format nearest to its own.
    pub fn own_format(&self) -> Format {
        match (self.info.format, self.info.kind) {
            (ImageFormat::Jpeg, _) => Format::Jpeg,
            (ImageFormat::WebP, ImageKind::Lossless) => Format::LosslessWebP,
            (ImageFormat::WebP, _) => Format::WebP,
            _ => Format::Png,
        }
    }

    /// What a wish for `format` comes to. A lossless WebP is a WebP already, and stays lossless.
    pub fn as_format(&self, format: Format) -> Format {
        if format.image_format() == self.info.format { self.own_format() } else { format }
    }

    /// A copy of all of it, for an `img` in content.
    pub fn scaled(
        &self,
        vm: &mut Vm,
        [width, height]: [u32; 2],
        quality: u8,
        format: Option<Format>,
    ) -> Result<NamedCopy> {
        let (stem, extension) = paths::split_extension(&self.name);
        let (format, stem, extension) = match (format, setting(vm, symbol!("IMAGE_PRESERVE_LOSSLESS"))?) {
            // The whole name stays, so that the copies of `a.png` and `a.jpg` differ.
            (Some(format), _) if format != self.own_format() => (format, self.name.as_str(), format.extension()),
            (None, Some(false)) => (Format::Jpeg, stem, "jpg"),
            _ => (self.own_format(), stem, extension),
        };
        let (encoding, if_heavier) = (format.encoding(quality), IfHeavier::ReduceOrRevert);
        Ok(NamedCopy {
            dest: DestBuf::new(format!("{ASSETS}/{stem}.{width}x{height}q{quality}.{extension}")),
            resize: Resize { width, height, region: self.whole(), encoding, if_heavier },
        })
    }

    /// Whether these copies can be made. If not, it warns.
    pub fn allows(&self, vm: &mut Vm, copies: &[Resize]) -> bool {
        let host = site_host(vm);
        let outcome = host.try_copies(&host.root().join(&self.name), copies);
        outcome.map_err(|error| vm.warn(format!("cannot resize {}: {}", self.name, describe(&error)))).is_ok()
    }

    /// Publishes a copy, and gives its link from the site's root.
    pub fn publish(&self, vm: &mut Vm, copy: NamedCopy) -> String {
        self.publish_as(vm, copy.dest, Some(copy.resize))
    }

    /// Publishes the file itself, where `links` would put it.
    pub fn publish_original(&self, vm: &mut Vm) -> String {
        self.publish_as(vm, DestBuf::new(format!("{ASSETS}/{}", self.name)), None)
    }

    fn publish_as(&self, vm: &mut Vm, dest: DestBuf, resize: Option<Resize>) -> String {
        let link = format!("/{}", encode_path(&dest));
        site_host(vm).publish(Asset { dest, source: self.name.clone(), resize, generated: None });
        link
    }
}
