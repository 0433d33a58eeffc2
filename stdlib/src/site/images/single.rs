//! Resizes, crops or converts one file that a template names.

use plet_vm::{Digest, Error, Object, Result, Value, Vm, symbol};

use super::checked_quality;
use super::picture::{Format, NamedCopy, Picture, in_proportion, type_name};
use crate::base::native::{display, field, natives, setting};
use crate::base::options::refuse_unknown;
use crate::base::{DestBuf, files, paths};
use crate::language::urls::under_root;
use crate::site::host::{IfHeavier, ImageFormat, ImageKind, Region, Resize, site_host};
use crate::site::links::ASSETS;

natives!(
    /// Publishes an image file, and gives its `link`, `url`, `width`, `height` and `type`. `options` may have a `width`
    /// and `height` to fit in, `crop` (true, a side such as `'top'`, or a region), `enlarge`, `format` (`'jpeg'`,
    /// `'png'` or `'webp'`), `quality` (85), `lossless` and `lenient`. See [Images](images.md).
    ///
    ///     {small = image('posts/pot.png', {width: 16, height: 16, crop: true, format: 'webp'})}{small.width} by {small.height}
    ///     => 16 by 16
    fn image(vm: &mut Vm, path: String, options: Option<Object>) -> Result<Object> {
        let (request, picture) = (Request::read(vm, options)?, open(vm, &path)?);
        let is_lenient = field(vm, options, symbol!("lenient"))? == Some(true);
        let copy = request.copy_of(vm, &picture)?.filter(|copy| !is_lenient || picture.allows(vm, &[copy.resize]));
        let (link, [width, height], format) = match copy {
            Some(copy) => {
                let Resize { width, height, encoding, .. } = copy.resize;
                (picture.publish(vm, copy), [width, height], encoding.format())
            }
            None => (picture.publish_original(vm), request.fitted(&picture, picture.whole()), picture.info.format),
        };
        let root_path: String = setting(vm, symbol!("ROOT_PATH"))?.unwrap_or_default();
        let root_url: Option<String> = setting(vm, symbol!("ROOT_URL"))?;
        let fields = [
            (symbol!("link"), vm.heap.string(under_root(&root_path, &link))),
            (symbol!("url"), vm.heap.string(under_root(&root_url.unwrap_or(root_path), &link))),
            (symbol!("width"), Value::Int(width.into())),
            (symbol!("height"), Value::Int(height.into())),
            (symbol!("type"), vm.heap.string(type_name(format))),
        ];
        Ok(vm.heap.object(fields))
    }
);

const OPTIONS: [&str; 8] = ["width", "height", "crop", "enlarge", "format", "quality", "lossless", "lenient"];

struct Request {
    width: Option<u32>,
    height: Option<u32>,
    crop: Option<Crop>,
    enlarges: bool,
    format: Option<Format>,
    quality: Option<u8>,
    is_lossless: Option<bool>,
}

#[derive(Clone, Copy)]
enum Crop {
    /// To this shape. Of what is cut off, so many halves go from the left, and from the top.
    ToShape {
        shape: [u32; 2],
        halves: [u32; 2],
    },
    To(Region),
}

fn fault(message: impl AsRef<str>) -> Error {
    Error::new(format!("image: {}", message.as_ref()))
}

fn open(vm: &mut Vm, given: &str) -> Result<Picture> {
    let (path, host) = (files::resolve(vm, given), site_host(vm));
    let Some(name) = host.root().name_inside(&path).filter(|_| host.is_inside_root(&path)) else {
        return Err(fault(format!("{given} is outside the source root and is not published"))
            .with_hint("give the path of a file, not a link"));
    };
    let info = host.image_info(&path).map_err(|error| files::unreadable(name, &error))?;
    let unknown = || fault(format!("{name} is not a PNG, JPEG, WebP, GIF, AVIF or SVG image with a size"));
    Ok(Picture::new(vm, name.to_owned(), info.ok_or_else(unknown)?))
}

/// A number of pixels, from `least` up.
fn pixels(vm: &mut Vm, object: Option<Object>, name: plet_vm::Symbol, least: u32) -> Result<Option<u32>> {
    let check = |number: i64| {
        let pixels = u32::try_from(number).ok().filter(|pixels| (least..=1_000_000).contains(pixels));
        pixels.ok_or_else(|| fault(format!("`{name}` must be from {least} to 1000000, not {number}")))
    };
    field(vm, object, name)?.map(check).transpose()
}

impl Crop {
    fn read(vm: &mut Vm, value: Value, shape: Option<[u32; 2]>) -> Result<Option<Crop>> {
        if let Value::Object(region) = value {
            let mut side = |name, least| pixels(vm, Some(region), name, least);
            let (left, top) = (side(symbol!("left"), 0)?.unwrap_or(0), side(symbol!("top"), 0)?.unwrap_or(0));
            let size = side(symbol!("width"), 1)?.zip(side(symbol!("height"), 1)?);
            let (width, height) = size.ok_or_else(|| fault("a region to `crop` needs a `width` and a `height`"))?;
            return Ok(Some(Crop::To(Region { left, top, width, height })));
        }
        if !vm.heap.is_truthy(value) {
            return Ok(None);
        }
        let (place, mut halves) = (display(vm, value)?, [1, 1]);
        for word in place.split([' ', '-']) {
            match word {
                "left" => halves[0] = 0,
                "right" => halves[0] = 2,
                "top" => halves[1] = 0,
                "bottom" => halves[1] = 2,
                "true" | "center" | "centre" => {}
                _ => {
                    return Err(fault(format!("`crop` must be true, a side or a region, not {place:?}"))
                        .with_hint("the sides are top, bottom, left and right, and two of them name a corner"));
                }
            }
        }
        let shape = shape.ok_or_else(|| fault("`crop` needs both a `width` and a `height`"))?;
        Ok(Some(Crop::ToShape { shape, halves }))
    }

    fn region(self, picture: &Picture) -> Result<Region> {
        let whole = picture.whole();
        match self {
            Crop::ToShape { shape: [wide, tall], halves } => {
                let width = in_proportion(whole.height, wide, tall).min(whole.width);
                let height = in_proportion(whole.width, tall, wide).min(whole.height);
                let cut = |spare: u32, halves: u32| (u64::from(spare) * u64::from(halves) / 2) as u32;
                let (left, top) = (cut(whole.width - width, halves[0]), cut(whole.height - height, halves[1]));
                Ok(Region { left, top, width, height })
            }
            Crop::To(part) if part.left + part.width <= whole.width && part.top + part.height <= whole.height => {
                Ok(part)
            }
            Crop::To(_) => Err(fault(format!(
                "the region to `crop` leaves {}, which is {} by {}",
                picture.name, whole.width, whole.height
            ))),
        }
    }
}

impl Request {
    fn read(vm: &mut Vm, options: Option<Object>) -> Result<Request> {
        refuse_unknown(vm, "image", options, &OPTIONS)?;
        let (width, height) = (pixels(vm, options, symbol!("width"), 1)?, pixels(vm, options, symbol!("height"), 1)?);
        let crop = field(vm, options, symbol!("crop"))?.unwrap_or(Value::Nil);
        let quality: Option<i64> = field(vm, options, symbol!("quality"))?;
        Ok(Request {
            width,
            height,
            crop: Crop::read(vm, crop, width.zip(height).map(Into::into))?,
            enlarges: field(vm, options, symbol!("enlarge"))?.unwrap_or(false),
            format: Format::option(vm, "image", options)?,
            quality: quality.map(|quality| checked_quality("image", None, quality)).transpose()?,
            is_lossless: field(vm, options, symbol!("lossless"))?,
        })
    }

    /// The size of `region` once it fits the box. A drawing loses nothing by growing.
    fn fitted(&self, picture: &Picture, Region { width, height, .. }: Region) -> [u32; 2] {
        let by_width = self.width.map(|wanted| [wanted, in_proportion(height, wanted, width)]);
        let by_height = self.height.map(|wanted| [in_proportion(width, wanted, height), wanted]);
        let size = match (by_width, by_height) {
            (Some(size), Some([_, most])) if size[1] <= most => size,
            _ => by_height.or(by_width).unwrap_or([width, height]),
        };
        self.unless_enlarged(picture, size, [width, height])
    }

    fn unless_enlarged(&self, picture: &Picture, size: [u32; 2], natural: [u32; 2]) -> [u32; 2] {
        let may_grow = self.enlarges || picture.info.format == ImageFormat::Svg;
        if may_grow || (size[0] <= natural[0] && size[1] <= natural[1]) { size } else { natural }
    }

    /// `None` if the file itself is to be published.
    fn copy_of(&self, vm: &mut Vm, picture: &Picture) -> Result<Option<NamedCopy>> {
        let obstacle = match picture.info.kind {
            ImageKind::Measured | ImageKind::Fluid => Some("cannot be cropped or converted"),
            ImageKind::Animated if self.format.is_none() => Some("is animated, and is cropped only with a `format`"),
            _ => None,
        };
        if let Some(obstacle) = obstacle {
            if self.crop.is_some() || self.format.is_some() {
                vm.warn(format!("image: {} {obstacle}, so it is published as it is", picture.name));
            }
            return Ok(None);
        }
        let region = self.crop.map_or(Ok(picture.whole()), |crop| crop.region(picture))?;
        let [width, height] = match self.crop {
            Some(Crop::ToShape { shape, .. }) => self.unless_enlarged(picture, shape, [region.width, region.height]),
            _ => self.fitted(picture, region),
        };
        let format =
            match (self.format.map_or(picture.own_format(), |format| picture.as_format(format)), self.is_lossless) {
                (Format::WebP, Some(true)) => Format::LosslessWebP,
                (Format::LosslessWebP, Some(false)) => Format::WebP,
                (Format::Jpeg, Some(true)) => {
                    return Err(fault("a JPEG cannot be `lossless`").with_hint("give a `format`"));
                }
                (format, _) => format,
            };
        let keeps_format = format == picture.own_format()
            && picture.info.kind != ImageKind::Animated
            && (self.format.is_none() || format.image_format() == picture.info.format);
        let is_plain = keeps_format && self.quality.is_none() && self.is_lossless.is_none();
        if is_plain && region == picture.whole() && [width, height] == [region.width, region.height] {
            return Ok(None);
        }
        let if_heavier = if is_plain && width <= region.width { IfHeavier::Reduce } else { IfHeavier::Keep };
        let resize =
            Resize { width, height, region, encoding: format.encoding(self.quality.unwrap_or(85)), if_heavier };
        Ok(Some(NamedCopy { dest: name_of(picture, resize, format), resize }))
    }
}

/// Such as `assets/pot.16x16.0a1b2c3d.webp`. The mark tells apart the requests that come to one size.
fn name_of(picture: &Picture, resize: Resize, format: Format) -> DestBuf {
    let (Resize { width, height, region, .. }, (stem, own)) = (resize, paths::split_extension(&picture.name));
    let place = [region.left, region.top, region.width, region.height];
    let mark = Digest::of(format!("{own} {place:?} {:?} {:?}", resize.encoding, resize.if_heavier)).bits() as u32;
    DestBuf::new(format!("{ASSETS}/{stem}.{width}x{height}.{mark:08x}.{}", format.extension()))
}
