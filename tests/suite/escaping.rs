//! Automatic escaping, with generated awkward text, as an HTML parser reads the result.

use plet::Engine;
use scraper::{ElementRef, Html, Node};
use serde_json::json;

#[rustfmt::skip]
const PIECES: &[&str] = &[
    "<", ">", "&", "\"", "'", "`", "\\", "/", "-", "--", "-->", "--!>", "<!--", "]]>", "</", "=", " ", "\n", "\t", ":", ";", "(", ")",
    "{", "}", "${", "*/", "/*", "%", "%0a", "#", "?", "&amp;", "&colon;", "&#58;", "&lt", "</script>", "</SCRIPT ", "<script>",
    "</style>", "</title>", "</textarea>", "<img src=x onerror=a>", " onclick=a ", "java", "script", "script:", "javascript",
    "JaVaScRiPt:", "vbscript:", "data:", "text/html,", "url(", "é", "茶", "\u{2028}", "\u{1}", "a", "1",
];

/// Each template, and what the parser must find in it for the values `a` and `b`.
type Place = (&'static str, fn(ElementRef<'_>, &str, &str) -> bool);

fn text(element: ElementRef<'_>) -> String {
    element.text().collect()
}

fn attribute<'a>(element: ElementRef<'a>, name: &str) -> &'a str {
    element.attr(name).unwrap()
}

fn is_json_of(json: &str, a: &str, b: &str) -> bool {
    serde_json::from_str::<[String; 2]>(json).is_ok_and(|found| found == [a, b])
}

fn runs_nothing(address: &str) -> bool {
    let address = address.trim_start_matches(|letter| letter <= ' ').replace(['\t', '\n', '\r'], "").to_lowercase();
    !["javascript:", "vbscript:", "data:text/html"].iter().any(|scheme| address.starts_with(scheme))
}

fn decoded(query: &str) -> String {
    percent_encoding::percent_decode_str(query).decode_utf8().unwrap().into()
}

/// Whether `css`, less its escapes, has no more of the characters that give it structure than `template` has.
fn has_shape(css: &str, template: &str) -> bool {
    let shape = |css: &str| css.matches([';', '{', '}', '"', '\'', '\n']).collect::<String>();
    shape(css) == shape(template)
        && !css.contains("/*")
        && css.matches("url(").count() <= template.matches("url(").count()
}

const PLACES: &[Place] = &[
    ("<p id=it>{a}{b}</p>", |it, a, b| text(it) == [a, b].concat()),
    ("<p id=it>{h(a) + b}</p>", |it, a, b| text(it) == [a, b].concat()),
    ("<p id=it>{\"{a}{h(b)}\"}</p>", |it, a, b| text(it) == [a, b].concat()),
    ("<p id=it>{[h(a), b] | join(b)}</p>", |it, a, b| text(it) == [a, b, b].concat()),
    ("<p id=it>{h('@' + a) | replace('@', b)}</p>", |it, a, b| text(it) == [b, a].concat()),
    ("{em = s => do}<i title='{s}'>{s}</i>{end do}<p id=it>{em(em(a))}{b}</p>", |it, a, b| text(it) == [a, b].concat()),
    ("{\"<p id=it title=\\\"{a}\\\">{b}</p>\"}", |it, a, b| attribute(it, "title") == a && text(it) == b),
    ("<p id=it title=\"{a}\" lang='{h(b)}'></p>", |it, a, b| attribute(it, "title") == a && attribute(it, "lang") == b),
    ("<p id='it'{a and \" title=\\\"{a}\\\"\"}></p>", |it, a, _| attribute(it, "title") == a),
    ("<textarea id=it>.{a}{h(b)}</textarea>", |it, a, b| text(it) == [".", a, b].concat()),
    ("<title id=it>{a}{b}</title>", |it, a, b| text(it) == [a, b].concat()),
    ("<p id=it><!--{a}{b}--><!-- -{a}> -->.</p>", |it, _, _| text(it) == "."),
    ("<a id=it href=\"{a}{b}\"></a>", |it, _, _| runs_nothing(attribute(it, "href"))),
    ("<a id=it href=' {h(a)}:{b}'></a>", |it, _, _| runs_nothing(&attribute(it, "href").replace("script:about:", ""))),
    ("<a id=it href=\"/{a}\"></a>", |it, a, _| attribute(it, "href") == ["/", a].concat()),
    ("<a id=it href=\"/?a={a}#{url_encode(b)}\"></a>", |it, a, b| {
        attribute(it, "href")[4..]
            .split_once('#')
            .is_some_and(|(first, second)| decoded(first) == a && decoded(second) == b)
    }),
    ("<script id=it>[{a}, {json(b)}]</script>", |it, a, b| is_json_of(&text(it), a, b)),
    ("<script id=it type=\"application/ld+json\">[\"{a}\", \"{b}\"]</script>", |it, a, b| is_json_of(&text(it), a, b)),
    ("<svg><script id=it>{[a, b]}</script></svg>", |it, a, b| is_json_of(&text(it), a, b)),
    ("<svg><text id=it><![CDATA[{a}{b}]]></text></svg>", |it, a, b| text(it) == [a, b].concat()),
    ("<script id=it>/* \" */ x = /[\"/]/ / 2 // '\n[{a}, \"{b}\"]</script>", |it, a, b| {
        is_json_of(text(it).split_once('\n').unwrap().1, a, b)
    }),
    ("<script id=it>/*{a}*/ // {b}</script>", |it, _, _| text(it).matches(['*', '\n', '\u{2028}']).count() == 2),
    ("<p id=it onclick='[{a}, &quot;{b}&quot;]'></p>", |it, a, b| is_json_of(attribute(it, "onclick"), a, b)),
    ("<p id=it style=\"color: {a}; top: {b}\"></p>", |it, _, _| has_shape(attribute(it, "style"), ";")),
    ("<style id=it>@import url({a}); @import '{b}';</style>", |it, _, _| {
        has_shape(&text(it).replace("url(", "").replace("/*", ""), ";'';")
    }),
];

/// The elements, attribute names and comments of a page.
fn outline(page: &Html) -> Vec<String> {
    let part = |node: &Node| match node {
        Node::Element(element) => {
            let mut names: Vec<&str> = element.attrs().map(|(name, _)| name).collect();
            names.sort_unstable();
            Some(format!("{} {names:?}", element.name()))
        }
        Node::Comment(_) => Some("comment".into()),
        _ => None,
    };
    page.tree.values().filter_map(part).collect()
}

#[test]
fn no_text_changes_the_shape_of_a_page_and_all_of_it_arrives() {
    let (engine, mut random) = (Engine::new().auto_escape(true), fastrand::Rng::with_seed(1));
    let mut awkward = || (0..random.usize(1..4)).map(|_| PIECES[random.usize(..PIECES.len())]).collect::<String>();
    for (template, holds) in PLACES {
        let program = engine.compile("page.html", [template, "<hr>"].concat()).unwrap();
        let render = |a: &str, b: &str| engine.render(&program, &json!({"a": a, "b": b})).unwrap();
        let shape = outline(&Html::parse_document(&render("a", "b")));
        for _ in 0..400 {
            let (a, b) = (awkward(), awkward());
            let html = render(&a, &b);
            let page = Html::parse_document(&html);
            assert_eq!(outline(&page), shape, "{template} with {a:?} and {b:?} gave {html}");
            let it =
                page.root_element().descendent_elements().find(|element| element.attr("id") == Some("it")).unwrap();
            assert!(holds(it, &a, &b), "{template} with {a:?} and {b:?} gave {html}");
        }
    }
}

#[test]
fn an_engine_escapes_what_was_compiled_without_it_and_only_markup() {
    let loader = |name: &str| std::io::Result::Ok(if name == "layout.html" { "<p>{CONTENT}{x}</p>" } else { "{x}" });
    let (plain, data) = (Engine::new().loader(loader), json!({"x": "<"}));
    let escaping = plain.clone().auto_escape(true);
    let page = plain.compile("page.html", "{LAYOUT = 'layout.html'}{x}{embed('part.plet')}").unwrap();
    assert_eq!(plain.render(&page, &data).unwrap(), "<p><<<</p>");
    assert_eq!(escaping.render(&page, &data).unwrap(), "<p>&lt;&lt;&lt;</p>");
    assert_eq!(
        escaping.render(&escaping.compile("mail.txt", "{x}{embed('part.plet')}").unwrap(), &data).unwrap(),
        "<<"
    );
    let stored = escaping.compile("page.html", "{x}{embed('part.html')}").unwrap().to_bytes();
    assert_eq!(plain.render(&plet::Program::from_bytes(&stored).unwrap(), &data).unwrap(), "&lt;&lt;");
    let refused = escaping.render(&plain.compile("page.html", "<p id={x}>").unwrap(), &data).unwrap_err();
    assert!(refused.to_string().starts_with("page.html:1:8: error: a value cannot be made safe"), "{refused}");
}
