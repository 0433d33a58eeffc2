//! The HTML that the server adds: the reload script, and its own pages for errors and missing files.

use std::cell::Cell;
use std::io::Read;

use lol_html::html_content::ContentType;
use lol_html::{HtmlRewriter, Settings, element, end_tag};
use plet_compiler::{Diagnostic, Location};
use plet_stdlib::html::escape;

use super::preview::Content;

fn script(version: u64, is_error: bool) -> String {
    format!("<script data-plet=\"{version}\" data-error=\"{is_error}\">{}</script>", include_str!("reload.js"))
}

pub fn whole(content: Content) -> Vec<u8> {
    match content {
        Content::Bytes(bytes) => bytes,
        Content::File(mut file, _) => {
            let mut bytes = Vec::new();
            let _ = file.read_to_end(&mut bytes);
            bytes
        }
    }
}

/// A page with the reload script before its `</body>`, or else at its end.
pub fn live(html: Vec<u8>, version: u64) -> Vec<u8> {
    let (script, mut out) = (script(version, false), Vec::with_capacity(html.len() + 4096));
    let waiting = std::rc::Rc::new(Cell::new(Some(script.clone())));
    let at_body = element!("body", |body| {
        let waiting = waiting.clone();
        body.on_end_tag(end_tag!(move |end| {
            waiting.take().into_iter().for_each(|script| end.before(&script, ContentType::Html));
            Ok(())
        }))
    });
    let settings = Settings::new().append_element_content_handler(at_body);
    let mut rewriter = HtmlRewriter::new(settings, |chunk: &[u8]| out.extend_from_slice(chunk));
    match rewriter.write(&html).and_then(|()| rewriter.end()) {
        Ok(()) => [out, waiting.take().unwrap_or_default().into()].concat(),
        Err(_) => [html, script.into()].concat(),
    }
}

fn escaped(text: impl ToString) -> String {
    let mut out = Vec::new();
    escape::attribute(&mut out, text.to_string().as_bytes());
    String::from_utf8_lossy(&out).into_owned()
}

fn own_page(title: &str, body: &str, script: &str) -> Vec<u8> {
    let style = include_str!("page.css");
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title}</title>\n<style>{style}</style>\n<body>\n<h1>{title}</h1>\n{body}{script}</body>\n</html>\n"
    )
    .into()
}

pub fn missing(path: &str) -> Vec<u8> {
    own_page("Not found", &format!("<p>The site has no file at <code>{}</code>.</p>\n", escaped(path)), "")
}

fn excerpt(at: &Location) -> String {
    let [place, before, marked, after] = [&at.to_string(), &at.before, &at.marked, &at.after].map(escaped);
    format!("<p class=\"place\">{place}</p>\n<pre><b>{}</b>{before}<mark>{marked}</mark>{after}</pre>\n", at.line)
}

pub fn failure(errors: &[Diagnostic], version: u64) -> Vec<u8> {
    let mut body = String::new();
    for error in errors {
        body += &format!("<section>\n<h2>{}</h2>\n", escaped(&error.message));
        body.extend(error.location.iter().map(excerpt));
        body.extend(error.hint.iter().map(|hint| format!("<p><b>Hint:</b> {}</p>\n", escaped(hint))));
        body.extend(error.trace.iter().map(|step| format!("<p class=\"place\">{}</p>\n", escaped(step))));
        body += "</section>\n";
    }
    body += "<p class=\"place\">The page comes back as soon as you save a fix.</p>\n";
    own_page("This page has an error", &body, &script(version, true))
}
