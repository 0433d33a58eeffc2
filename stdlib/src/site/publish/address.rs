//! The absolute addresses in feeds and sitemaps.

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use plet_vm::{Error, Result, Vm, symbol};

use crate::base::native::setting;
use crate::language::urls;

/// The site's `ROOT_URL`.
pub struct RootUrl(String);

impl RootUrl {
    pub fn read(vm: &mut Vm, function: &str) -> Result<RootUrl> {
        let root = setting::<String>(vm, symbol!("ROOT_URL"))?.filter(|root| urls::has_scheme(root.as_bytes()));
        root.map(RootUrl).ok_or_else(|| {
            Error::new(format!("{function}: ROOT_URL must be set to the site's address"))
                .with_hint("put `export ROOT_URL = 'https://example.com'` in index.plet")
        })
    }

    /// The address of `link`, which is a URL or an encoded path in the output.
    pub fn url_of(&self, vm: &mut Vm, link: &str) -> Result<String> {
        Ok(as_uri(match urls::without_index(link) {
            _ if urls::has_scheme(link.as_bytes()) => link.into(),
            "" => format!("{}/", self.0.trim_end_matches('/')),
            _ => urls::rooted(vm, symbol!("ROOT_URL"), Some(link.into()))?,
        }))
    }
}

/// Encodes what may not stand in a URI, and leaves the host and what is encoded already.
fn as_uri(url: String) -> String {
    #[rustfmt::skip]
    const FORBIDDEN: &AsciiSet = &CONTROLS
        .add(b' ').add(b'"').add(b'<').add(b'>').add(b'\\').add(b'^').add(b'`').add(b'{').add(b'|').add(b'}');
    if url.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"/:.-_".contains(&byte)) {
        return url;
    }
    let (origin, rest) = urls::split_origin(url.trim_ascii());
    let mut uri = origin.to_owned();
    for (index, part) in rest.split('%').enumerate() {
        if index > 0 {
            let is_escape = part.as_bytes().get(..2).is_some_and(|digits| digits.iter().all(u8::is_ascii_hexdigit));
            uri += if is_escape { "%" } else { "%25" };
        }
        uri.extend(utf8_percent_encode(part, FORBIDDEN));
    }
    uri
}
