//! Finds the links and anchors in a built file.

use std::cell::RefCell;

use foldhash::HashSet;
use lol_html::{HtmlRewriter, Settings, element};
use plet_stdlib::language::urls;
use plet_stdlib::site::links;

#[derive(Default)]
pub struct Page {
    pub anchors: HashSet<String>,
    pub base: Option<String>,
    pub links: Vec<String>,
}

pub fn scan(html: &[u8]) -> Page {
    let page = RefCell::new(Page::default());
    let visit = element!("*", |element| {
        let (mut page, tag) = (page.borrow_mut(), element.tag_name());
        for attribute in element.attributes() {
            let value = || links::decode_attribute(attribute.value());
            match (&*tag, &*attribute.name()) {
                (_, "id") | ("a", "name") => drop(page.anchors.insert(value())),
                ("base", "href") => page.base = Some(value()),
                (_, "href" | "src" | "poster" | "xlink:href") | ("object", "data") => page.links.push(value()),
                (_, "srcset" | "imagesrcset") => page.links.extend(links::srcset_urls(&value())),
                _ => {}
            }
        }
        Ok(())
    });
    let settings = Settings::new().with_strict(false).append_element_content_handler(visit);
    let mut rewriter = HtmlRewriter::new(settings, |_: &[u8]| {});
    // With no limit on memory, and no handler that fails, there is nothing to go wrong.
    let _ = rewriter.write(html).and_then(|()| rewriter.end());
    page.into_inner()
}

/// Whether a page has a link that means something else once its address ends in a slash.
pub fn has_relative_links(html: &[u8]) -> bool {
    let is_relative = |link: &String| {
        !matches!(link.trim_ascii().as_bytes(), [] | [b'/' | b'#' | b'?', ..])
            && !urls::has_scheme(link.trim_ascii().as_bytes())
    };
    let page = scan(html);
    page.base.as_ref().map_or_else(|| page.links.iter().any(is_relative), is_relative)
}
