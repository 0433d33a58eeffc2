//! Offers each image in content in several widths.

use plet_vm::{Array, Error, Object, Result, Value, Vm, symbol};

use super::picture::{Format, Picture, in_proportion};
use super::{Dimension, Image, checked_quality, map_images};
use crate::base::native::{Node, field, natives};
use crate::base::options::warn_of_unknown;
use crate::site::host::{ImageKind, site_host};
use crate::site::trees::nodes;

natives!(
    /// A new tree in which each local image has a `srcset` of copies in these widths, `sizes`, its `width` and
    /// `height`, and lazy loading. No copy is wider or heavier than the original, which stands in for such copies.
    /// `options` may have `format` (such as `'webp'`), `sizes`, `quality` (85), `lazy: false` and `lenient: true`.
    /// What the author wrote on an image stays. Call it before `links` or `urls`.
    ///
    ///     {(read_content('posts/photo.md').html | responsive_images([32, 99]) | links | select('img'))[0].attributes.srcset}
    ///     => /assets/posts/pot.32x24q85.png 32w, /assets/posts/pot.png 64w
    fn responsive_images(vm: &mut Vm, node: Node, widths: Array, options: Option<Object>) -> Result<Node> {
        warn_of_unknown(vm, "responsive_images", options, &["format", "quality", "sizes", "lazy", "lenient"])?;
        let width = |value: Value| if let Value::Int(width @ 1..) = value { u32::try_from(width).ok() } else { None };
        let widths: Option<Vec<u32>> = vm.heap.items(widths).into_iter().map(width).collect();
        let wrong = || Error::new("responsive_images: `widths` must be one or more whole numbers above 0");
        let mut widths = widths.filter(|widths| !widths.is_empty()).ok_or_else(wrong)?;
        widths.sort_unstable();
        let quality = checked_quality("responsive_images", field(vm, options, symbol!("quality"))?, 85)?;
        let format = Format::option(vm, "responsive_images", options)?;
        let is_lenient = field(vm, options, symbol!("lenient"))? == Some(true);
        let offer = Offer { widths, quality, format, is_lenient, sizes: field(vm, options, symbol!("sizes"))? };
        let is_lazy = field(vm, options, symbol!("lazy"))?.unwrap_or(true);
        nodes::transform(vm, node, |vm, tree| {
            map_images(tree, |image, _, out| {
                if image.get("srcset").is_none() {
                    offer.apply(vm, image)?;
                }
                if is_lazy && image.get("loading").is_none() {
                    image.set("loading", "lazy");
                }
                image.write(out);
                Ok(())
            })
        })
    }
);

struct Offer {
    /// In rising order.
    widths: Vec<u32>,
    quality: u8,
    format: Option<Format>,
    /// Whether an image that cannot be resized is offered as it is.
    is_lenient: bool,
    sizes: Option<String>,
}

impl Offer {
    fn apply(&self, vm: &mut Vm, image: &mut Image) -> Result<()> {
        let Some(picture) = image.picture(vm).filter(|picture| picture.info.kind != ImageKind::Fluid) else {
            return Ok(());
        };
        let natural = picture.info.width;
        let mut widths: Vec<u32> = self.widths.iter().map(|&width| width.min(natural)).collect();
        widths.dedup();
        let widest = widths.last().copied().filter(|_| picture.is_still()).unwrap_or(natural);
        if image.dimensions() == [Dimension::Absent; 2] {
            image.set("width", widest);
            image.set("height", height_at(&picture, widest));
        }
        if !picture.is_still() {
            return Ok(());
        }
        let mut candidates = self.lighter_copies(vm, &picture, &widths)?;
        if candidates.last().is_none_or(|&(_, width)| width < widest) {
            candidates.push((image.src.trim().replace(' ', "%20"), natural));
        }
        // Stylesheets pick images by their fragment, as in `img[src*="#center"]`.
        let fragment = image.src.find('#').map_or("", |at| image.src[at..].trim()).to_owned();
        let widest_link =
            candidates.last().map(|(link, _)| if link.contains('#') { link.clone() } else { link.clone() + &fragment });
        widest_link.into_iter().for_each(|link| image.set("src", link));
        let candidates: Vec<String> = candidates.iter().map(|(link, width)| format!("{link} {width}w")).collect();
        image.set("srcset", candidates.join(", "));
        if image.get("sizes").is_none() {
            image.set(
                "sizes",
                self.sizes.clone().unwrap_or_else(|| format!("(max-width: {widest}px) 100vw, {widest}px")),
            );
        }
        Ok(())
    }

    /// Publishes those copies that are worth having, and gives the link and width of each.
    fn lighter_copies(&self, vm: &mut Vm, picture: &Picture, widths: &[u32]) -> Result<Vec<(String, u32)>> {
        let converts = self.format.is_some_and(|format| format.image_format() != picture.info.format);
        let (format, mut copies) = (self.format.map(|format| picture.as_format(format)), Vec::new());
        for &width in widths.iter().filter(|&&width| converts || width < picture.info.width) {
            copies.push(picture.scaled(vm, [width, height_at(picture, width)], self.quality, format)?);
        }
        let (host, resizes) = (site_host(vm), copies.iter().map(|copy| copy.resize).collect::<Vec<_>>());
        if self.is_lenient && !picture.allows(vm, &resizes) {
            return Ok(Vec::new());
        }
        let are_lighter = host.are_lighter(&host.root().join(&picture.name), &resizes);
        let lighter = copies.into_iter().zip(are_lighter).filter(|&(_, is_lighter)| is_lighter);
        Ok(lighter
            .map(|(copy, _)| (copy.resize.width, copy))
            .map(|(width, copy)| (picture.publish(vm, copy), width))
            .collect())
    }
}

fn height_at(picture: &Picture, width: u32) -> u32 {
    in_proportion(picture.info.height, width, picture.info.width)
}
