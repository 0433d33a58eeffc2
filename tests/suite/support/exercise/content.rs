//! A content file in which every name is a shortcode. The words that stand in for their results must not reach the page.

use std::cell::RefCell;
use std::io;
use std::ops::ControlFlow;
use std::rc::Rc;

use plet_stdlib::base::{AbsPath, AbsPathBuf, Host, refused};
use plet_stdlib::markdown::Dialect;
use plet_stdlib::site::host::SiteHost;
use plet_stdlib::site::source::{self, Body, ContentFile, ContentHost, Markup, Origin, Reader, Version};
use plet_vm::Digest;

const SCRIPT: &str = r#"
    ROOT_PATH = '/sub'
    MARKDOWN = {ids: 'hugo', attributes: true, definition_lists: true, admonitions: true, wiki_links: true, tex_brackets: true}
    kinds = [
      call => call.body or join(call.arguments, ' '),
      call => '<div class="a">' + markdown(call.body or '') + '</div>',
      call => '*' + h(json(call.named)) + '*',
      call => parse_html('<a href="/sub/a.md">' + (call.body or 'a') + '</a>'),
      call => '<td>$a_b$</td>',
    ]
    SHORTCODES = {}
    for name in input
      SHORTCODES[name] = kinds[length(name) % length(kinds)]
    end for
    page = read_content('page.md')
    join([page.content, html(page.html), json(page.toc), text_content(page.html)], ' ')"#;

/// A site whose one file is `page.md`.
struct OnePage {
    bytes: Vec<u8>,
    body: RefCell<Body>,
}

impl Host for OnePage {
    fn read(&self, path: &AbsPath) -> io::Result<Vec<u8>> {
        if path.as_str() == "/page.md" { Ok(self.bytes.clone()) } else { refused() }
    }
}

impl ContentHost for OnePage {
    fn content(
        &self,
        paths: &[AbsPathBuf],
        dialect: Dialect,
        take: &mut dyn FnMut(io::Result<ContentFile>) -> ControlFlow<()>,
    ) {
        let file = |path: &AbsPathBuf| {
            let (head, body) = source::parse(&self.read(path)?, Markup::Markdown(dialect));
            self.body.replace(body);
            let version = Version::new(&head, Digest::NONE, 0);
            let origin = Origin::new(self.root().name_of(path), Markup::Markdown(dialect), version);
            Ok(ContentFile::new(path, origin, head, Reader::Unfollowed, plet_stdlib::library()))
        };
        let _ = paths.iter().map(file).try_for_each(take);
    }

    fn body(&self, _: &Origin) -> io::Result<Body> {
        Ok(self.body.borrow().clone())
    }

    fn keep_body(&self, _: Digest, body: &Body) {
        self.body.replace(body.clone());
    }
}

impl SiteHost for OnePage {}

/// Tells whether the file could be read.
pub fn shortcodes(bytes: &[u8]) -> bool {
    let host = Rc::new(OnePage { bytes: bytes.into(), body: RefCell::default() });
    let mut vm = plet_stdlib::new_extended_vm(None, host.clone(), host as Rc<dyn SiteHost>, drop);
    let text = String::from_utf8_lossy(bytes);
    let is_gap = |letter: char| !letter.is_alphanumeric() && !"_-".contains(letter);
    let names = text.split('{').filter_map(|tag| tag.split(is_gap).find(|word| !word.is_empty()));
    let names: Vec<_> = names.take(100).map(|name| vm.heap.string(name)).collect();
    let names = vm.heap.array(names).into();
    let Some(page) = super::evaluate(&mut vm, SCRIPT, names) else { return false };
    let has_stand_in = |text: &str| text.to_lowercase().contains("pletshortcode");
    assert!(
        !has_stand_in(&page) || text.to_lowercase().contains("plet"),
        "a stand-in is left: {text:?} gives {page:?}"
    );
    true
}
