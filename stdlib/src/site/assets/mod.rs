//! Stylesheets and scripts: compiling, minifying and publishing them.

mod minify;
mod sass;

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use plet_vm::{Digest, Error, Marking, Object, Result, Str, Vm, symbol};

use super::host::{Asset, site_host};
use super::sitemap::same_place_in_output;
use crate::base::native::{Marked, Parameter, Written, field, marked, natives, written};
use crate::base::options::warn_of_unknown;
use crate::base::{DestBuf, files, host, paths};
use crate::language::urls::{self, encode_path};
pub(super) use minify::JAVASCRIPT;
use minify::Thrift;
pub(super) use sass::SASS;

natives!(
    /// Compiles a `.scss` or `.sass` file to CSS. The page then depends on its partials too. `options` may have
    /// `load_paths`, the folders where imports are sought when they are not beside the importing file. With
    /// `lenient: true`, a fault in the stylesheet is only a warning, and gives no CSS.
    ///
    ///     {sass('parts/site.scss') | minify('css')}
    ///     => nav a{color:teal}
    fn sass(vm: &mut Vm, path: String, options: Option<Object>) -> Result<Marked> {
        warn_of_unknown(vm, "sass", options, &["load_paths", "lenient"])?;
        let path = files::resolve(vm, &path);
        let css = sass::from_file(vm, &path, options)?;
        marked(vm, css, Marking::Code)
    }

    /// Compiles Sass text to CSS, as if it were a file beside the running code. `options` may have `load_paths`,
    /// `lenient` and `syntax: 'indented'`.
    ///
    ///     {sass_text('$gap: 2px; a { b { margin: $gap * 2 } }') | minify('css')}
    ///     => a b{margin:4px}
    fn sass_text(vm: &mut Vm, text: String, options: Option<Object>) -> Result<Marked> {
        warn_of_unknown(vm, "sass_text", options, &["load_paths", "lenient", "syntax"])?;
        let css = sass::from_text(vm, &text, options)?;
        marked(vm, css, Marking::Code)
    }

    /// Text with less to download. `kind` is `html`, `css` or `js`. Styles and scripts inside HTML are minified too.
    /// With `compact: true` in `options`, HTML also loses needless quotes and the white space around blocks.
    ///
    ///     {minify('<p>Hot   tea <!-- soon --></p><script>let n = 1 + 1; // two</script>', 'html')}
    ///     => <p>Hot tea </p><script>let n=1+1;</script>
    fn minify(vm: &mut Vm, text: Str, kind: String, options: Option<Object>) -> Result<Marked> {
        warn_of_unknown(vm, "minify", options, &["compact"])?;
        let marking = if kind.eq_ignore_ascii_case("html") { text.marking() } else { Marking::Code };
        let text = String::convert(vm, text.into()).ok_or_else(|| Error::new("minify: `text` is not valid UTF-8"))?;
        vm.reserve(8 * text.len())?;
        let thrift = if field(vm, options, symbol!("compact"))? == Some(true) { Thrift::Compact } else { Thrift::Safe };
        let host = host(vm);
        let minified = match &*kind.to_lowercase() {
            "html" => minify::html(&*host, &text, thrift),
            "css" => minify::css(&*host, &text),
            "js" | "javascript" => minify::javascript(&*host, &text),
            _ => Err(Error::new(format!("minify: `kind` must be html, css or js, not {kind:?}"))),
        };
        marked(vm, minified?, marking)
    }

    /// The bytes of a `.gz` file that holds a string.
    ///
    ///     {gzip('tea') | base64 | take(4)}
    ///     => H4sI
    fn gzip(vm: &mut Vm, str: Str) -> Result<Written> {
        vm.reserve(2 * str.len())?;
        let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
        let packed = encoder.write_all(vm.heap.bytes(str)).and_then(|()| encoder.finish());
        written(vm, packed.map_err(|error| Error::new(format!("gzip: {error}")))?)
    }

    /// Publishes a file, or `content` in its place, under a name that holds its hash, and gives the link. Browsers may
    /// then cache it for good. It goes where `asset_link` would put it.
    ///
    ///     {ROOT_PATH = '/'}{fingerprint('site.css', 'a{}') | replace_regex('[0-9a-f]{16}', 'HASH')}
    ///     => /site.HASH.css
    fn fingerprint(vm: &mut Vm, path: String, content: Option<Str>) -> Result<Written> {
        let (file, host) = (files::resolve(vm, &path), site_host(vm));
        let source = files::name_of(vm, &file);
        let place = same_place_in_output(&path, &source)?;
        if place.is_empty() || place.contains('\0') {
            return Err(Error::new(format!("fingerprint: {path:?} is not the name of a file")));
        }
        let generated = content.map(|content| {
            let digest = Digest::of(vm.heap.bytes(content));
            host.keep_generated(digest, vm.heap.bytes(content));
            digest
        });
        let digest =
            generated.map_or_else(|| host.digest(&file), Ok).map_err(|error| files::unreadable(&source, &error))?;
        let dest = match paths::split_extension(&place) {
            (stem, "") => format!("{stem}.{digest}"),
            (stem, extension) => format!("{stem}.{digest}.{extension}"),
        };
        let link = encode_path(&dest);
        host.publish(Asset { dest: DestBuf::new(dest), source, resize: None, generated });
        urls::link(vm, Some(link))
    }
);
