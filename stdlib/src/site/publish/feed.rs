//! Atom and RSS feeds.

use jiff::tz::TimeZone;
use plet_vm::{Array, Error, Marking, Object, Result, Symbol, Value, Vm, symbol};

use super::address::RootUrl;
use super::xml::Xml;
use super::{Item, as_link, first, items, list, text};
use crate::base::native::{Marked, Moment, Parameter, display, marked, natives, setting};
use crate::base::options::warn_of_misspelt;
use crate::datetime::{self, Instant};
use crate::html::serialize::{Style, serialize};
use crate::html::tree::{Token, Tree};
use crate::language::urls;
use crate::site::links;
use crate::site::links::Root;
use crate::site::trees::nodes;

natives!(
    /// An Atom or RSS feed, with every URL made absolute by `ROOT_URL`. An item is a content object, or any object with
    /// `title`, `link` (a path in the output; by default from `add_reverse`), `published` or `date`, and perhaps
    /// `updated`, `html`, `summary`, `author` and `tags`. `options` has `title`, and perhaps `format` (`atom` or
    /// `rss`), `description`, `author`, `language`, `link` (the page that it is the feed of) and `path` (its own; by
    /// default `PATH`). An `author`, or `authors`, is a name, an object with `name`, `email` and `url`, or a list of those.
    ///
    ///     {ROOT_URL = 'https://example.com'}{feed([{title: 'Tea', link: 'tea', date: 0}], {title: 'News'}) | contains('<id>https://example.com/tea</id>')}
    ///     => true
    fn feed(vm: &mut Vm, items: Array, options: Object) -> Result<Marked> {
        warn_of_misspelt(
            vm,
            "feed",
            options,
            &["title", "format", "description", "author", "authors", "language", "link", "path"],
        )?;
        let feed = Feed::read(vm, items, options)?;
        let xml = match text(vm, options, &[symbol!("format")])?.map(|format| format.to_lowercase()).as_deref() {
            None | Some("atom") => feed.atom(),
            Some("rss") => feed.rss(),
            Some(other) => return Err(Error::new(format!("feed: `format` must be atom or rss, not {other:?}"))),
        };
        marked(vm, xml.0, Marking::Markup)
    }
);

struct Author {
    name: String,
    email: Option<String>,
    url: Option<String>,
}

impl Author {
    /// Those of an item or a feed: one or a list, each a name or an object.
    fn all_of(vm: &mut Vm, object: Object, root: &RootUrl) -> Result<Vec<Author>> {
        let mut authors = Vec::new();
        for author in list(vm, object, &[symbol!("author"), symbol!("authors")])? {
            authors.push(match author {
                Value::Object(author) => {
                    let name = text(vm, author, &[symbol!("name")])?;
                    let url = text(vm, author, &[symbol!("url"), symbol!("uri"), symbol!("link")])?;
                    Author {
                        name: name.unwrap_or_default(),
                        email: text(vm, author, &[symbol!("email")])?,
                        url: url.map(|url| root.url_of(vm, &as_link(&url))).transpose()?,
                    }
                }
                name => Author { name: display(vm, name)?, email: None, url: None },
            });
        }
        authors.retain(|author| !author.name.is_empty());
        Ok(authors)
    }

    fn write_atom(&self, xml: &mut Xml) {
        xml.open("author", &[]).element("name", &[], &self.name);
        xml.optional("email", &[], &self.email).optional("uri", &[], &self.url).close("author");
    }
}

struct Entry {
    title: String,
    url: String,
    published: Instant,
    updated: Instant,
    summary: Option<String>,
    authors: Vec<Author>,
    html: Option<String>,
    tags: Vec<String>,
}

struct Feed {
    title: String,
    home: String,
    own: String,
    description: Option<String>,
    authors: Vec<Author>,
    language: Option<String>,
    entries: Vec<Entry>,
}

fn time(vm: &mut Vm, item: &Item, names: &[Symbol]) -> Result<Option<Instant>> {
    let moment = first::<Moment>(vm, item.object, names)?;
    moment.map(|moment| datetime::timestamp(datetime::seconds(vm, moment)?)).transpose()
}

/// A feed reader shows an entry away from its page, so no link in it may be relative. `base` is the page's address
/// with the final slash that it has once it is served.
fn absolute_html(vm: &mut Vm, tree: &Tree, page: &str, base: &str) -> Result<String> {
    let from_page = |link: &str| urls::absolute(if link.starts_with('#') { page } else { base }, link);
    let (resolved, mut absolute, mut html) = (links::resolve(vm, tree, Root::Url)?, Tree::default(), Vec::new());
    let mut editor = resolved.edit(&mut absolute);
    while let Some(token) = editor.next() {
        let Token::Attribute { name, value, source } = token else { continue };
        let value = match (name, String::from_utf8_lossy(value)) {
            // It names a shape in the same drawing.
            (b"xlink:href", link) if link.starts_with('#') => continue,
            (b"href" | b"src" | b"poster" | b"cite" | b"action" | b"data" | b"xlink:href", link) => from_page(&link),
            (b"srcset", set) => links::map_srcset(&set, |link| Ok(from_page(link)))?,
            _ => continue,
        };
        editor.replace().push(Token::Attribute { name, value: value.as_bytes(), source });
    }
    serialize(&mut html, &absolute, Style::Plain);
    vm.reserve(html.len())?;
    Ok(String::from_utf8(html).unwrap_or_else(|invalid| String::from_utf8_lossy(invalid.as_bytes()).into()))
}

impl Entry {
    fn read(vm: &mut Vm, item: Item, root: &RootUrl) -> Result<Entry> {
        let url = root.url_of(vm, &item.link)?;
        let is_folder = item.link.ends_with("/index.html") && !url.ends_with("/index.html");
        let base = if is_folder { format!("{}/", url.trim_end_matches('/')) } else { url.clone() };
        let published =
            time(vm, &item, &[symbol!("published"), symbol!("date"), symbol!("updated"), symbol!("modified")])?;
        let published =
            published.ok_or_else(|| Error::new(format!("feed: the item {url} has no `published` or `date`")))?;
        let body = item.body(vm)?.map(|body| nodes::pack(vm, body)).transpose()?;
        Ok(Entry {
            updated: time(vm, &item, &[symbol!("updated")])?.unwrap_or(published),
            summary: item.summary(vm)?,
            authors: Author::all_of(vm, item.object, root)?,
            html: body.map(|body| absolute_html(vm, &body, &url, &base)).transpose()?,
            tags: item.tags(vm)?,
            title: item.title,
            published,
            url,
        })
    }
}

impl Feed {
    fn read(vm: &mut Vm, given: Array, options: Object) -> Result<Feed> {
        let (root, page) = (RootUrl::read(vm, "feed")?, setting::<Value>(vm, symbol!("PATH"))?);
        let page = page.and_then(|page| String::convert(vm, page));
        let mut option = |name: Symbol| text(vm, options, &[name]);
        let (home, own) = (option(symbol!("link"))?, option(symbol!("path"))?.or(page));
        Ok(Feed {
            title: option(symbol!("title"))?.ok_or_else(|| Error::new("feed: `options` needs a `title`"))?,
            description: option(symbol!("description"))?,
            language: option(symbol!("language"))?,
            home: root.url_of(vm, &as_link(&home.unwrap_or_default()))?,
            own: root.url_of(vm, &as_link(&own.unwrap_or_default()))?,
            authors: Author::all_of(vm, options, &root)?,
            entries: items(vm, "feed", given)?
                .into_iter()
                .map(|item| Entry::read(vm, item, &root))
                .collect::<Result<_>>()?,
        })
    }

    /// That of the newest entry. The time of the build would change the file in every build.
    fn updated(&self) -> Instant {
        self.entries.iter().map(|entry| entry.updated).max().unwrap_or_default()
    }

    fn atom(&self) -> Xml {
        let (mut xml, language) = (Xml::new(), self.language.as_deref().map(|language| ("xml:lang", language)));
        xml.open("feed", &Vec::from_iter([("xmlns", "http://www.w3.org/2005/Atom")].into_iter().chain(language)));
        xml.element("title", &[], &self.title).optional("subtitle", &[], &self.description).element(
            "id",
            &[],
            &self.own,
        );
        xml.empty("link", &[("href", &self.home)]).empty("link", &[("rel", "self"), ("href", &self.own)]);
        xml.element("updated", &[], &self.updated().to_string());
        self.authors.iter().for_each(|author| author.write_atom(&mut xml));
        // Atom demands one.
        if self.authors.is_empty() {
            xml.open("author", &[]).element("name", &[], &self.title).close("author");
        }
        for entry in &self.entries {
            xml.open("entry", &[]).element("title", &[], &entry.title).element("id", &[], &entry.url);
            xml.empty("link", &[("href", &entry.url)]).element("published", &[], &entry.published.to_string());
            xml.element("updated", &[], &entry.updated.to_string());
            entry.authors.iter().for_each(|author| author.write_atom(&mut xml));
            entry.tags.iter().for_each(|tag| _ = xml.empty("category", &[("term", tag)]));
            xml.optional("summary", &[], &entry.summary)
                .optional("content", &[("type", "html")], &entry.html)
                .close("entry");
        }
        xml.close("feed");
        xml
    }

    fn rss(&self) -> Xml {
        let date = |time: Instant| time.clock(&TimeZone::UTC).strftime("%a, %d %b %Y %H:%M:%S +0000").to_string();
        let mut xml = Xml::new();
        let spaces = [("xmlns:atom", "http://www.w3.org/2005/Atom"), ("xmlns:dc", "http://purl.org/dc/elements/1.1/")];
        xml.open("rss", &[("version", "2.0"), spaces[0], spaces[1]]).open("channel", &[]);
        xml.element("title", &[], &self.title).element("link", &[], &self.home);
        xml.element("description", &[], self.description.as_ref().unwrap_or(&self.title)).optional(
            "language",
            &[],
            &self.language,
        );
        xml.empty("atom:link", &[("rel", "self"), ("href", &self.own)]).element(
            "lastBuildDate",
            &[],
            &date(self.updated()),
        );
        for entry in &self.entries {
            xml.open("item", &[]).element("title", &[], &entry.title).element("link", &[], &entry.url);
            xml.element("guid", &[], &entry.url).element("pubDate", &[], &date(entry.published));
            let authors = if entry.authors.is_empty() { &self.authors } else { &entry.authors };
            authors.iter().for_each(|author| _ = xml.element("dc:creator", &[], &author.name));
            entry.tags.iter().for_each(|tag| _ = xml.element("category", &[], tag));
            // Readers take a description for HTML.
            let summary = entry.summary.as_ref().map(|text| text.replace('&', "&amp;").replace('<', "&lt;"));
            xml.optional("description", &[], if entry.html.is_some() { &entry.html } else { &summary }).close("item");
        }
        xml.close("channel").close("rss");
        xml
    }
}
