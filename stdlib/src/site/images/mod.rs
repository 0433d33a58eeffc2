//! Gives the images in content their size, and points large ones at resized copies. The host makes the copies.

mod picture;
pub mod responsive;
pub mod single;

use plet_vm::{Error, Object, Result, Value, Vm, symbol};

use super::host::{ImageFormat, ImageInfo, ImageKind, site_host};
use super::links;
use super::trees::nodes;
use crate::base::native::{Node, natives, setting};
use crate::base::{FileKind, Name, describe, files};
use crate::html::tree::{Token, Tree};
use picture::{Picture, type_name};

natives!(
    /// A new tree in which each local PNG, JPEG or WebP image has its `width` and `height`, and fits `max_width` by
    /// `max_height` (640 by 480). One shown at under half its area is replaced by a resized copy of this `quality`
    /// (100), which is a JPEG if `IMAGE_PRESERVE_LOSSLESS` is false. Unless `link_full` is false, an image that did not
    /// fit, or was given a size, links to its original. With `IMAGE_SIZE_ALL`, GIF, AVIF and SVG images are fitted too.
    /// Call it before `links` or `urls`.
    ///
    ///     {read_content('posts/photo.md').html | images(16, 16, 80, false) | html | trim}
    ///     => <p><img src="/assets/posts/pot.16x12q80.png" alt="Pot" width="16" height="12"></p>
    fn images(
        vm: &mut Vm,
        node: Node,
        max_width: Option<i64>,
        max_height: Option<i64>,
        quality: Option<i64>,
        link_full: Option<bool>,
    ) -> Result<Node> {
        let (width, height) = (max_width.unwrap_or(640), max_height.unwrap_or(480));
        if width < 1 || height < 1 {
            return Err(Error::new(format!("images: the box must be at least 1 by 1, not {width} by {height}")));
        }
        let options = Options {
            bounds: (width as f64, height as f64),
            quality: checked_quality("images", quality, 100)?,
            sizes_all: setting(vm, symbol!("IMAGE_SIZE_ALL"))?.unwrap_or(false),
        };
        nodes::transform(vm, node, |vm, tree| {
            map_images(tree, |image, is_in_link, out| {
                let is_scaled = fit(vm, image, &options)?;
                let is_wrapped = is_scaled && link_full.unwrap_or(true) && !is_in_link;
                if is_wrapped {
                    out.open("a").push(Token::Attribute {
                        name: b"href",
                        value: image.src.as_bytes(),
                        source: image.file.as_bytes(),
                    });
                }
                image.write(out);
                out.extend(is_wrapped.then_some(Token::Close));
                Ok(())
            })
        })
    }

    /// The `width`, `height` and `type` of a PNG, JPEG, WebP, GIF, AVIF or SVG file, turned upright; nil for any other
    /// file, and for an SVG with neither a size nor a `viewBox`.
    ///
    ///     {json(image_info('posts/pot.png'))}
    ///     => {"width":64,"height":48,"type":"png"}
    fn image_info(vm: &mut Vm, path: String) -> Result<Option<Object>> {
        let path = files::resolve(vm, &path);
        let Ok(Some(info)) = site_host(vm).image_info(&path) else { return Ok(None) };
        let kind = vm.heap.string(type_name(info.format));
        let (width, height) = (Value::Int(info.width.into()), Value::Int(info.height.into()));
        Ok(Some(vm.heap.object([(symbol!("width"), width), (symbol!("height"), height), (symbol!("type"), kind)])))
    }
);

struct Options {
    bounds: (f64, f64),
    quality: u8,
    /// Whether GIF, AVIF and SVG are treated too.
    sizes_all: bool,
}

fn checked_quality(function: &str, quality: Option<i64>, default: i64) -> Result<u8> {
    match quality.unwrap_or(default) {
        quality @ 1..=100 => Ok(quality as u8),
        other => Err(Error::new(format!("{function}: `quality` must be from 1 to 100, not {other}"))),
    }
}

/// An `img` element whose `src` is yet to be resolved.
struct Image {
    /// As it was written.
    pub src: String,
    /// The content file that it was written in.
    pub file: String,
    /// Name, value, and whether the value is a link yet to be resolved.
    attributes: Vec<(Vec<u8>, Vec<u8>, bool)>,
}

/// A `width` or `height` attribute, as browsers read it.
#[derive(Clone, Copy, PartialEq)]
enum Dimension {
    /// Left out, or not a number.
    Absent,
    Pixels(f64),
    /// A percentage, or zero. It is the author's to keep.
    Other,
}

impl Dimension {
    /// Whatever follows the number is ignored, unless it is `%`: `500/` and `500em` are both 500 pixels.
    fn parse(value: &[u8]) -> Dimension {
        let digits = |text: &[u8]| text.iter().take_while(|byte| byte.is_ascii_digit()).count();
        let value = value.trim_ascii_start();
        let end = match digits(value) {
            0 => return Dimension::Absent,
            whole if value.get(whole) == Some(&b'.') => whole + 1 + digits(&value[whole + 1..]),
            whole => whole,
        };
        match String::from_utf8_lossy(&value[..end]).parse::<f64>() {
            Ok(pixels) if pixels > 0.0 && pixels <= u32::MAX.into() && value.get(end) != Some(&b'%') => {
                Dimension::Pixels(pixels)
            }
            _ => Dimension::Other,
        }
    }
}

/// Copies `tree`, letting `treat` write each local image. It is told whether the image is inside a link.
fn map_images(tree: &Tree, mut treat: impl FnMut(&mut Image, bool, &mut Tree) -> Result<()>) -> Result<Tree> {
    let mut out = Tree::with_room_for(tree.bytes().len());
    // For each open element, whether it is a link or inside one.
    let mut in_link: Vec<bool> = Vec::new();
    let mut tokens = tree.tokens();
    while let Some(token) = tokens.next() {
        let is_in_link = in_link.last() == Some(&true);
        match token {
            Token::Open { tag: b"img", .. } if let Some(mut image) = Image::of(tokens.clone().take_attributes()) => {
                tokens.inside().for_each(drop);
                treat(&mut image, is_in_link, &mut out)?;
                continue;
            }
            Token::Open { tag, .. } => in_link.push(is_in_link || tag == b"a"),
            Token::Close => drop(in_link.pop()),
            _ => {}
        }
        out.push(token);
    }
    Ok(out)
}

impl Image {
    fn of<'a>(tokens: impl Iterator<Item = Token<'a>>) -> Option<Image> {
        let mut image = Image { src: String::new(), file: String::new(), attributes: Vec::new() };
        for token in tokens {
            let Token::Attribute { name, value, source } = token else { continue };
            if name == b"src" {
                (image.src, image.file) =
                    (String::from_utf8_lossy(value).into(), String::from_utf8_lossy(source).into());
            }
            image.attributes.push((name.into(), value.into(), !source.is_empty()));
        }
        (!image.file.is_empty()).then_some(image)
    }

    pub fn get(&self, name: &str) -> Option<&[u8]> {
        self.attributes.iter().find(|(found, ..)| found == name.as_bytes()).map(|(_, value, _)| &value[..])
    }

    pub fn dimensions(&self) -> [Dimension; 2] {
        ["width", "height"].map(|name| self.get(name).map_or(Dimension::Absent, Dimension::parse))
    }

    pub fn set(&mut self, name: &str, value: impl ToString) {
        let attribute = (name.into(), value.to_string().into(), matches!(name, "src" | "srcset"));
        match self.attributes.iter_mut().find(|(found, ..)| found == name.as_bytes()) {
            Some(old) => *old = attribute,
            None => self.attributes.push(attribute),
        }
    }

    pub fn write(&self, out: &mut Tree) {
        out.open("img");
        for (name, value, is_link) in &self.attributes {
            out.push(Token::Attribute { name, value, source: if *is_link { self.file.as_bytes() } else { b"" } });
        }
        out.close();
    }

    /// `None` for a file that is only copied, or that `links` will warn about.
    pub fn picture(&self, vm: &mut Vm) -> Option<Picture> {
        let host = site_host(vm);
        let (path, _) = links::target(host.root(), Name::new(&self.file), &self.src)?;
        let path = links::other_spelling(vm, Name::new(&self.file), &self.src, &path).unwrap_or(path);
        let name = host.root().name_inside(&path)?;
        if host.kind(&path) != Some(FileKind::File) || !host.is_inside_root(&path) {
            return None;
        }
        let unreadable = |error: std::io::Error| vm.warn(format!("cannot read the image {name}: {}", describe(&error)));
        let info = host.image_info(&path).map_err(unreadable).ok()??;
        Some(Picture::new(vm, name.to_owned(), info))
    }
}

impl Options {
    fn treats(&self, info: ImageInfo) -> bool {
        matches!(info.format, ImageFormat::Png | ImageFormat::Jpeg | ImageFormat::WebP)
            || (self.sizes_all && info.kind != ImageKind::Fluid)
    }
}

/// Sizes an image, and tells whether it is shown at a size that was chosen for it.
fn fit(vm: &mut Vm, image: &mut Image, options: &Options) -> Result<bool> {
    use Dimension::{Absent, Other, Pixels};
    let Some(picture) = image.picture(vm).filter(|picture| options.treats(picture.info)) else { return Ok(false) };
    let (natural, (max_width, max_height)) =
        ((f64::from(picture.info.width), f64::from(picture.info.height)), options.bounds);
    let given = image.dimensions();
    let (wanted_width, wanted_height) = match given {
        [Other, _] | [_, Other] => return Ok(false),
        [Pixels(width), Pixels(height)] => (width, height),
        [Pixels(width), Absent] => (width, (width * natural.1 / natural.0).trunc().max(1.0)),
        [Absent, Pixels(height)] => ((height * natural.0 / natural.1).trunc().max(1.0), height),
        [Absent, Absent] => natural,
    };
    let is_scaled = given != [Absent; 2] || natural.0 > max_width || natural.1 > max_height;
    let ratio = wanted_width / wanted_height;
    let (width, height) = if !is_scaled {
        natural
    } else if ratio < max_width / max_height {
        (wanted_height.min(max_height) * ratio, wanted_height.min(max_height))
    } else {
        (wanted_width.min(max_width), wanted_width.min(max_width) / ratio)
    };
    let (width, height) = ((width as u32).max(1), (height as u32).max(1));
    image.set("width", width);
    image.set("height", height);
    if 2.0 * f64::from(width) * f64::from(height) < natural.0 * natural.1 && picture.is_still() {
        let copy = picture.scaled(vm, [width, height], options.quality, None)?;
        image.set("src", picture.publish(vm, copy));
    }
    Ok(is_scaled)
}
