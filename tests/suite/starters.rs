//! The starter sites, and feeds as an independent parser reads them.

use crate::support::{Folder, PLET, Run};

const HOSTILE: &str = "\"'><zz onload=x>&";

#[test]
fn starters_pass_check_under_a_sub_path_and_escape_what_authors_write() {
    for (kind, folder) in [("blog", "posts"), ("docs", "content")] {
        let site = Folder::new();
        site.plet(&["init", "--starter", kind]).ok();
        assert_eq!(site.plet(&["check"]).ok().stderr, "");
        site.plet(&["init", "--starter", kind]).fails_with("already exists");
        let quoted = serde_json::to_string(HOSTILE).unwrap();
        for number in 0..12 {
            let front = format!(
                "title: {quoted}\ndescription: {quoted}\ntags: [{quoted}, C, C++, 茶, 7]\npublished: 2020-01-01"
            );
            site.write(&format!("{folder}/<zz #?%/{number} \"é\".md"), format!("---\n{front}\n---\n## \\<zz>\n"));
        }
        site.write(&format!("{folder}/bare.md"), "No title.");
        site.write(&format!("{folder}/hidden.md"), "---\ndraft: true\n---\n# Unfinished");
        site.write("index.plet", site.read("index.plet").replacen("title: '", "title: '<zz>", 1));
        let warned = Run::of(site.command(PLET).arg("check").env("ROOT_URL", "https://example.org/a/b")).ok().stderr;
        assert!(warned.lines().all(|line| line.contains("<zz #?% is not portable")), "{warned}");
        for (name, bytes) in site.output() {
            let text = String::from_utf8(bytes).unwrap();
            assert!(name.ends_with(".json") || !text.contains("<zz"), "{name} has markup from content");
            assert!(!text.contains("Unfinished"), "{name} shows a draft");
            assert!(!text.contains("src=\"http") && !text.contains("url(http"), "{name} loads from elsewhere");
        }
        assert!(
            site.has("dist/404.html") && site.read("dist/sitemap.xml").contains("<loc>https://example.org/a/b/</loc>")
        );
        assert_eq!(site.has("dist/page/2/index.html") && site.has("dist/tags/c/page/2/index.html"), kind == "blog");
        Run::of(site.command(PLET).arg("build").env("DRAFTS", "1")).ok();
        assert!(site.output().keys().any(|name| name.ends_with("hidden/index.html")));
    }
}

#[test]
fn feeds_parse_whatever_the_content_holds() {
    let site = Folder::with(&[
        (
            "index.plet",
            "export ROOT_URL = 'https://example.com/blog'\npost = read_content('a.md')\nadd_reverse('a.md', 'a b/index.html')\n\
             for format in ['atom', 'rss']\n add_page(format, 'feed.xml', {post: post, format: format})\nend for",
        ),
        (
            "feed.xml",
            "{feed([post, {title: 'bad \\xff', link: 'b', date: 0, html: '<a href=\"../c\">'}], {title: '<&>', format: format})}",
        ),
        (
            "a.md",
            "{title: 'A ]]> \\x01\\uffff&', published: '2021-04-05T09:00:00Z', tags: ['\"']}\n\u{b}]]> [a](#top) [b](/b) [c](//other.example/) <img srcset='p.png 2x'>",
        ),
        ("p.png", ""),
    ]);
    site.build();
    for format in ["atom", "rss"] {
        let feed =
            feed_rs::parser::Builder::new().sanitize_content(false).build().parse(&site.output()[format][..]).unwrap();
        let body = |entry: &feed_rs::model::Entry| {
            entry
                .content
                .clone()
                .and_then(|content| content.body)
                .or(entry.summary.clone().map(|text| text.content))
                .unwrap()
        };
        let post = &feed.entries[0];
        assert_eq!(
            (&*feed.title.as_ref().unwrap().content, &*post.title.as_ref().unwrap().content),
            ("<&>", "A ]]> &")
        );
        assert_eq!(
            (&*post.links[0].href, post.published.unwrap().timestamp()),
            ("https://example.com/blog/a%20b", 1617613200)
        );
        for url in
            ["example.com/blog/a%20b#top", "example.com/blog/b", "other.example/", "example.com/blog/assets/p.png 2x"]
        {
            assert!(body(post).contains(&format!("\"https://{url}\"")), "{url} in {}", body(post));
        }
        assert!(body(&feed.entries[1]).contains("https://example.com/c"));
    }
}
