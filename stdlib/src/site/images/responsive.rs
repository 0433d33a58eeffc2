//! Offers each image in content in several widths.

use plet_vm::{Array, Error, Object, Result, Value, Vm, symbol};

use super::{Image, checked_quality, map_images};
use crate::base::native::{Node, field, natives};
use crate::site::trees::nodes;

natives!(
    /// A new tree in which each local image has a `srcset` of copies in these widths, `sizes`, its `width` and
    /// `height`, and lazy loading. No copy is wider than the original, which stands in for such widths. `options` may
    /// have `sizes`, `quality` (85) and `lazy: false`. What the author wrote on an image stays. Call it before `links`
    /// or `urls`.
    ///
    ///     {(read_content('posts/photo.md').html | responsive_images([32, 99]) | links | select('img'))[0].attributes.srcset}
    ///     => /assets/posts/pot.32x24q85.png 32w, /assets/posts/pot.png 64w
    fn responsive_images(vm: &mut Vm, node: Node, widths: Array, options: Option<Object>) -> Result<Node> {
        let width = |value: Value| if let Value::Int(width @ 1..) = value { u32::try_from(width).ok() } else { None };
        let widths: Option<Vec<u32>> = vm.heap.items(widths).into_iter().map(width).collect();
        let wrong = || Error::new("responsive_images: `widths` must be one or more whole numbers above 0");
        let mut widths = widths.filter(|widths| !widths.is_empty()).ok_or_else(wrong)?;
        widths.sort_unstable();
        let quality = checked_quality("responsive_images", field(vm, options, symbol!("quality"))?, 85)?;
        let sizes: Option<String> = field(vm, options, symbol!("sizes"))?;
        let is_lazy = field(vm, options, symbol!("lazy"))?.unwrap_or(true);
        nodes::transform(vm, node, |vm, tree| {
            map_images(tree, |image, _, out| {
                if image.get("srcset").is_none() {
                    offer(vm, image, &widths, quality, sizes.as_deref())?;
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

fn offer(vm: &mut Vm, image: &mut Image, widths: &[u32], quality: u8, sizes: Option<&str>) -> Result<()> {
    let Some(picture) = image.picture(vm) else { return Ok(()) };
    let (natural, tall) = (picture.info.width.max(1), u64::from(picture.info.height));
    let height_at =
        |width: u32| ((u64::from(width) * tall + u64::from(natural) / 2) / u64::from(natural)).max(1) as u32;
    let mut widths: Vec<u32> = widths.iter().map(|&width| width.min(natural)).collect();
    widths.dedup();
    let widest = widths.last().copied().filter(|_| !picture.info.is_animated).unwrap_or(natural);
    if image.get("width").is_none() && image.get("height").is_none() {
        image.set("width", widest);
        image.set("height", height_at(widest));
    }
    if picture.info.is_animated {
        return Ok(());
    }
    let (original, mut candidates) = (image.src.trim().replace(' ', "%20"), Vec::new());
    for width in widths {
        let link =
            if width == natural { original.clone() } else { picture.resized(vm, width, height_at(width), quality)? };
        candidates.push(format!("{link} {width}w"));
        image.set("src", link);
    }
    image.set("srcset", candidates.join(", "));
    if image.get("sizes").is_none() {
        image.set("sizes", sizes.map_or_else(|| format!("(max-width: {widest}px) 100vw, {widest}px"), String::from));
    }
    Ok(())
}
