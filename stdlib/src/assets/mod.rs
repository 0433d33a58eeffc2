//! Stylesheets and scripts: compiling, minifying and publishing them.

mod minify;
mod sass;

use plet_vm::{Error, Result, Str, Vm};
use xxhash_rust::xxh3::xxh3_64;

use crate::html::links::encode_path;
use crate::native::{Written, natives, written};
use crate::sitemap::same_place_in_output;
use crate::{Asset, files, host, paths, urls};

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
        let (file, host) = (files::resolve(vm, &path), host(vm));
        let source = files::name_of(vm, &file);
        let place = same_place_in_output(&path, &source)?;
        if place.is_empty() || place.contains('\0') {
            return Err(Error::new(format!("fingerprint: {path:?} is not the name of a file")));
        }
        let generated = content.map(|content| {
            let digest = xxh3_64(vm.heap.bytes(content));
            host.keep_generated(digest, vm.heap.bytes(content));
            digest
        });
        let digest =
            generated.map_or_else(|| host.digest(&file), Ok).map_err(|error| files::unreadable(&source, &error))?;
        let dest = match paths::split_extension(&place) {
            (stem, "") => format!("{stem}.{digest:016x}"),
            (stem, extension) => format!("{stem}.{digest:016x}.{extension}"),
        };
        let link = encode_path(&dest);
        host.publish(Asset { dest, source, resize: None, generated });
        urls::link(vm, Some(link))
    }
);

/// Runs another crate's parser on an author's text. Such parsers recurse freely, so it gets a stack of its own, of
/// which only what is used costs memory. A panic there becomes an error here.
pub(crate) fn guarded<T>(
    stack: usize,
    run: impl FnOnce() -> std::result::Result<T, String>,
) -> std::result::Result<T, String> {
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| stacker::grow(stack, run)));
    outcome.unwrap_or_else(|_| Err("this input is not supported".into()))
}

/// Enough for a parser that recurses at every byte of `text`.
pub(crate) fn stack_for(text: &str) -> usize {
    text.len().saturating_mul(STACK_PER_BYTE).clamp(LEAST_STACK, 1 << 30)
}

const STACK_PER_BYTE: usize = 4096;
pub(crate) const LEAST_STACK: usize = 16 << 20;
/// How deep brackets may nest in text for a parser that recurses with no limit of its own.
const MAX_BRACKETS: usize = 500;

/// Brackets in strings and comments count too, which the limit leaves room for.
pub(crate) fn check_brackets(text: &str) -> std::result::Result<(), String> {
    let mut depth = 0usize;
    for byte in text.bytes() {
        match byte {
            b'(' | b'[' | b'{' => depth += 1,
            b')' | b']' | b'}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth > MAX_BRACKETS {
            return Err(format!("brackets are nested more than {MAX_BRACKETS} levels deep"));
        }
    }
    Ok(())
}
