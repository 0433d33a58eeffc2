//! What users made with a release keeps working. `tests/fixtures/released` holds their copies, which never change.

use std::cell::RefCell;
use std::fmt::Write;

use lol_html::{HtmlRewriter, Settings, doc_text, element};

use crate::support::{Folder, Run, project};

#[path = "../fixtures/released/embed.rs"]
mod embed;

/// The words, ids and links of a page. Markup may change, and so may the hash in the name of an asset.
fn outline(html: &[u8]) -> String {
    let (text, places) = (RefCell::new(String::new()), RefCell::new(String::new()));
    let settings = Settings::new()
        .append_element_content_handler(element!("*", |element| {
            for name in ["id", "href", "src"] {
                if let Some(value) = element.get_attribute(name) {
                    writeln!(places.borrow_mut(), "{name} {}", without_hash(&value))?;
                }
            }
            Ok(())
        }))
        .append_document_content_handler(doc_text!(|chunk| {
            text.borrow_mut().push_str(chunk.as_str());
            Ok(())
        }));
    let mut rewriter = HtmlRewriter::new(settings, |_: &[u8]| {});
    rewriter.write(html).and_then(|()| rewriter.end()).unwrap();
    format!("{}words {}\n", places.take(), text.take().split_whitespace().collect::<Vec<_>>().join(" "))
}

fn without_hash(name: &str) -> String {
    let is_hash = |part: &str| part.len() == 16 && part.bytes().all(|byte| byte.is_ascii_hexdigit());
    name.split('.').map(|part| if is_hash(part) { "HASH" } else { part }).collect::<Vec<_>>().join(".")
}

#[test]
fn released_starters_keep_their_words_ids_and_links() {
    for kind in ["blog", "docs"] {
        let site = Folder::copy_of(&project(&format!("tests/fixtures/released/{kind}")));
        assert_eq!(site.plet(&["check"]).ok().stderr, "");
        let mut found = String::new();
        for (name, bytes) in site.output() {
            writeln!(found, "== {}", without_hash(&name)).unwrap();
            found.extend([".html", ".xml"].iter().any(|suffix| name.ends_with(suffix)).then(|| outline(&bytes)));
        }
        // Written once, by the release itself, and so not by PLET_BLESS.
        let wanted = std::fs::read_to_string(project(&format!("tests/fixtures/released/{kind}.txt"))).unwrap();
        found.lines().zip(wanted.lines()).for_each(|(found, wanted)| assert_eq!(found, wanted, "in {kind}"));
        assert_eq!(found.lines().count(), wanted.lines().count(), "in {kind}");
    }
}

/// The example prints to standard output itself, so the test runs again in a process of its own to see that.
#[test]
fn the_released_embedding_example_prints_what_it_did() {
    const INNER: &str = "PLET_RUN_RELEASED_EXAMPLE";
    if std::env::var_os(INNER).is_some() {
        return embed::main().unwrap();
    }
    let mut again = std::process::Command::new(std::env::current_exe().unwrap());
    let printed = Run::of(again.arg("the_released_embedding_example").env(INNER, "1")).ok().stdout;
    let wanted = "<h1>Pots &amp; Pans</h1>\n<p>Thank you, customer 17.</p>\n<p>Kettle: €34.50</p>\n\
                  <p>Lid &lt;large&gt;: €9.05</p>\n";
    assert!(printed.contains(wanted), "{printed}");
}
