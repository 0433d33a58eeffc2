//! Finds the links and anchors in a built file.

use std::cell::RefCell;

use foldhash::HashSet;
use lol_html::{HtmlRewriter, Settings, element, text};
use plet_stdlib::language::urls;
use plet_stdlib::site::links;

#[derive(Default)]
pub struct Page {
    pub anchors: HashSet<String>,
    pub base: Option<String>,
    pub links: Vec<String>,
    /// The ids that more than one element has.
    pub repeated_ids: Vec<String>,
    /// Where it sends a browser on to.
    pub redirect: Option<String>,
}

pub fn scan(html: &[u8]) -> Page {
    let (page, mut ids, mut css) = (RefCell::new(Page::default()), HashSet::default(), String::new());
    let read_style = text!("style", |chunk| {
        css.push_str(chunk.as_str());
        if chunk.last_in_text_node() {
            page.borrow_mut().links.extend(links::css_urls(&std::mem::take(&mut css)));
        }
        Ok(())
    });
    let visit = element!("*", |element| {
        let (mut page, tag) = (page.borrow_mut(), element.tag_name());
        for attribute in element.attributes() {
            let value = || links::decode_attribute(attribute.value());
            match (&*tag, &*attribute.name()) {
                (_, "id") => {
                    if !ids.insert(value()) && !page.repeated_ids.contains(&value()) {
                        page.repeated_ids.push(value());
                    }
                    page.anchors.insert(value());
                }
                ("a", "name") => drop(page.anchors.insert(value())),
                (_, "style") => page.links.extend(links::css_urls(&value())),
                ("meta", "content")
                    if element.get_attribute("http-equiv").is_some_and(|name| name.eq_ignore_ascii_case("refresh")) =>
                {
                    page.redirect = refresh_target(&value());
                    let target = page.redirect.clone();
                    page.links.extend(target);
                }
                ("meta", "content")
                    if ["property", "name"]
                        .iter()
                        .filter_map(|key| element.get_attribute(key))
                        .any(|key| is_preview(&key)) =>
                {
                    page.links.push(value());
                }
                ("base", "href") => page.base = Some(value()),
                (_, "href" | "src" | "poster" | "xlink:href") | ("object", "data") => page.links.push(value()),
                (_, "srcset" | "imagesrcset") => page.links.extend(links::srcset_urls(&value())),
                _ => {}
            }
        }
        Ok(())
    });
    let settings = Settings::new()
        .with_strict(false)
        .append_element_content_handler(visit)
        .append_element_content_handler(read_style);
    let mut rewriter = HtmlRewriter::new(settings, |_: &[u8]| {});
    // With no limit on memory, and no handler that fails, there is nothing to go wrong.
    let _ = rewriter.write(html).and_then(|()| rewriter.end());
    page.into_inner()
}

pub fn scan_css(css: &[u8]) -> Page {
    // `url(#id)` names an element of whatever page the stylesheet is on.
    let links = links::css_urls(&String::from_utf8_lossy(css)).into_iter().filter(|link| !link.starts_with('#'));
    Page { links: links.collect(), ..Page::default() }
}

/// Whether a `meta` element of this name gives a file that other sites show beside a link to the page.
fn is_preview(name: &str) -> bool {
    matches!(name, "og:image" | "og:image:url" | "og:video" | "og:audio" | "twitter:image")
}

/// The address in `0; url=…`.
fn refresh_target(content: &str) -> Option<String> {
    let target = content.split_once([';', ','])?.1.trim();
    let named = target.split_once('=').filter(|(name, _)| name.trim().eq_ignore_ascii_case("url"));
    Some(named.map_or(target, |(_, url)| url.trim()).trim_matches(['"', '\'']).into())
}

/// Whether a page has a link that means something else once its address ends in a slash.
#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only `serve` needs it"))]
pub fn has_relative_links(html: &[u8]) -> bool {
    let is_relative = |link: &String| {
        !matches!(link.trim_ascii().as_bytes(), [] | [b'/' | b'#' | b'?', ..])
            && !urls::has_scheme(link.trim_ascii().as_bytes())
    };
    let page = scan(html);
    page.base.as_ref().map_or_else(|| page.links.iter().any(is_relative), is_relative)
}
