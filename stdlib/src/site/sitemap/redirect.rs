//! The page that sends a browser on to another address. It needs nothing of the web server.

use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};
use plet_vm::{Error, Result};

use crate::html::escape;
use crate::language::urls::{Ending, encode_path, has_scheme, split_suffix};

/// What no URL may hold as it is.
const UNSAFE: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'\'').add(b'<').add(b'>').add(b'\\');

/// Where the site is published.
pub struct Site<'a> {
    pub root_path: Option<&'a str>,
    pub root_url: Option<&'a str>,
    pub ending: Ending,
}

/// Refuses a URL that would do more than lead somewhere.
pub fn check_target(to: &str) -> Result<()> {
    let is_web = ["http://", "https://"].iter().any(|scheme| to.to_ascii_lowercase().starts_with(scheme));
    match has_scheme(to.as_bytes()) && !is_web {
        true => {
            Err(Error::new(format!("a redirect must lead to a path in the output or to a web address, not to {to:?}")))
        }
        false => Ok(()),
    }
}

/// `to` is a URL or a path in the output, and may have a query and a fragment.
pub fn page(to: &str, site: &Site<'_>) -> Result<String> {
    check_target(to)?;
    let address = |root: &str| {
        let (path, suffix) = split_suffix(to);
        let own =
            || site.ending.address(Some(root), &encode_path(&percent_decode_str(path).decode_utf8_lossy())) + suffix;
        let url = if has_scheme(to.as_bytes()) || to.starts_with("//") { to.into() } else { own() };
        let mut escaped = Vec::new();
        escape::attribute(&mut escaped, utf8_percent_encode(&url, UNSAFE).to_string().as_bytes());
        String::from_utf8_lossy(&escaped).into_owned()
    };
    let link = address(site.root_path.unwrap_or("/"));
    let canonical = site.root_url.map_or_else(|| link.clone(), address);
    // Only a script can carry the old address's fragment over.
    Ok(format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<title>Moved</title>\n\
         <meta name=\"robots\" content=\"noindex\">\n<link rel=\"canonical\" href=\"{canonical}\">\n\
         <meta http-equiv=\"refresh\" content=\"0; url={link}\">\n\
         <p>This page has moved to <a href=\"{link}\">{link}</a>.</p>\n\
         <script>const to = document.links[0]; location.replace(to.href + (to.hash ? \"\" : location.hash))</script>\n</html>\n"
    ))
}
