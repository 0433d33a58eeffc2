//! Stylesheets and scripts: compiling, minifying and publishing them.

mod minify;
mod sass;

use plet_vm::{Digest, Error, Result, Str, Vm};

use super::host::{Asset, site_host};
use super::sitemap::same_place_in_output;
use crate::base::native::{Written, natives, written};
use crate::base::{DestBuf, files, host, paths};
use crate::language::urls::{self, encode_path};

natives!(
    /// Compiles an SCSS file to CSS. The page then depends on its partials too.
    ///
    ///     {sass('parts/site.scss') | minify('css')}
    ///     => nav a{color:teal}
    fn sass(vm: &mut Vm, path: String) -> Result<Written> {
        let path = files::resolve(vm, &path);
        let css = sass::compile(vm, &path)?;
        written(vm, css)
    }

    /// Text with less to download. `kind` is `html`, `css` or `js`. Styles and scripts inside HTML are minified too.
    ///
    ///     {minify('<p>Hot   tea <!-- soon --></p><script>let n = 1 + 1; // two</script>', 'html')}
    ///     => <p>Hot tea </p><script>let n=1+1;</script>
    fn minify(vm: &mut Vm, text: String, kind: String) -> Result<Written> {
        vm.reserve(8 * text.len())?;
        let host = host(vm);
        let minified = match &*kind.to_lowercase() {
            "html" => minify::html(&*host, &text),
            "css" => minify::css(&*host, &text),
            "js" | "javascript" => minify::javascript(&*host, &text),
            _ => Err(format!("`kind` must be html, css or js, not {kind:?}")),
        };
        written(vm, minified.map_err(|fault| Error::new(format!("minify: {fault}")))?)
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
