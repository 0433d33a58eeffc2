//! The themes: their languages, their size, and how little of a large site an edit touches.

use std::collections::BTreeSet;
use std::fs;

use crate::support::{Folder, differences, names, project};

pub const THEMES: [&str; 2] = ["blog", "docs"];

/// The site in `tests/fixtures/themes`, with a theme as `init` writes it.
pub fn teahouse(theme: &str) -> Folder {
    let site = Folder::copy_of(&project("tests/fixtures/themes"));
    site.plet(&["init", "starter", "--starter", theme]).ok();
    fs::rename(site.join("starter/theme"), site.join("theme")).unwrap();
    fs::remove_dir_all(site.join("starter")).unwrap();
    site
}

fn page_text(number: usize, word: &str) -> String {
    let (year, tag) = (1500 + number % 500, number % 7);
    format!("---\ndate: {year}-01-01\ntags: [tag{tag}]\n---\n# Page {number}\n\nA {word} for cup{number}.\n")
}

/// A starter with this many more pages, each at the place that `name` gives.
pub fn numbered_pages(theme: &str, count: usize, name: fn(usize) -> String) -> Folder {
    let site = Folder::new();
    site.plet(&["init", "--starter", theme]).ok();
    let folder = if theme == "blog" { "posts" } else { "content" };
    (0..count).for_each(|number| site.write(&format!("{folder}/{}.md", name(number)), page_text(number, "kettle")));
    site
}

#[test]
fn a_page_with_its_stylesheet_and_scripts_is_under_60_kb_and_has_each_id_once() {
    for theme in THEMES {
        let site = teahouse(theme);
        assert_eq!(site.plet(&["check", "--strict"]).ok().stderr, "");
        let output = site.output();
        let sizes = |ends: &[&str]| {
            let files = output.iter().filter(|(name, _)| ends.iter().any(|end| name.ends_with(end)));
            files.map(|(_, bytes)| bytes.len()).collect::<Vec<_>>()
        };
        let weight = sizes(&[".css", ".js"]).iter().sum::<usize>() + sizes(&[".html"]).iter().max().unwrap();
        assert!(weight < 60_000, "{theme}: {weight} bytes");
    }
}

#[test]
fn each_language_has_its_strings_direction_feed_and_links_to_the_others() {
    for theme in THEMES {
        let site = teahouse(theme);
        site.build();
        let (german, arabic) = (site.read("dist/de/everything/index.html"), site.read("dist/ar/everything/index.html"));
        for text in [
            "<html lang=\"de\" dir=\"ltr\">",
            "1. März 2024",
            "Diese Seite bearbeiten",
            ">Warnung</p>",
            "hreflang=\"en\" href=\"https://example.com/sub/everything/\"",
            "<link rel=\"canonical\" href=\"https://example.com/sub/de/everything/\">",
            "href=\"/sub/de/feed.xml\"",
            // There is no Japanese translation, so the switcher leads to that language's home.
            "<a href=\"/sub/ja/\" lang=\"ja\"",
        ] {
            assert!(german.contains(text), "{theme}: {text} in {german}");
        }
        assert!(arabic.contains("<html lang=\"ar\" dir=\"rtl\">") && !arabic.contains("alternate\" hreflang=\"ja\""));
        let feed = feed_rs::parser::parse(&site.output()["de/feed.xml"][..]).unwrap();
        assert_eq!(Vec::from_iter(feed.entries.iter().map(|entry| &entry.title.as_ref().unwrap().content)), ["Alles"]);
    }
}

#[test]
fn every_translation_has_every_string_and_builds() {
    let folder = project("themes/common/strings");
    let shape = |name: &str| -> BTreeSet<String> {
        let line_shape = |line: &str| {
            let (key, text) = line.split_once(": ").unwrap();
            format!(
                "{key} {}",
                ["%n", "%m"]
                    .map(|mark| key != "date_format" && text.contains(mark))
                    .map(|has| has.to_string())
                    .join(" ")
            )
        };
        fs::read_to_string(folder.join(name)).unwrap().lines().map(line_shape).collect()
    };
    names(&folder).iter().for_each(|name| assert_eq!(shape(name), shape("en.yaml"), "{name}"));

    let codes: Vec<String> = names(&folder).iter().map(|name| name.replace(".yaml", "")).collect();
    let site = numbered_pages("blog", 0, |_| String::new());
    site.write("index.plet", site.read("index.plet").replace("language: 'en'", &format!("languages: {codes:?}")));
    codes[1..].iter().for_each(|code| site.write(&format!("posts/a.{code}.md"), page_text(1, "kettle")));
    site.plet(&["check", "--strict"]).ok();
    assert!(codes.len() >= 20 && site.read("dist/ja/posts/a/index.html").contains("1501年1月1日"));
}

#[test]
fn neither_a_page_nor_the_work_of_an_edit_grows_with_the_site() {
    let in_one_folder: fn(usize) -> String = |number| format!("page-{number}");
    let each_in_its_own: fn(usize) -> String = |number| format!("folder-{number}/page");
    for (theme, name) in [("docs", in_one_folder), ("docs", each_in_its_own), ("blog", in_one_folder)] {
        let folder = if theme == "blog" { "posts" } else { "content" };
        let [small, large] = [160, 480].map(|count| {
            let site = numbered_pages(theme, count, name);
            site.build();
            let pages = site.output().into_iter().filter(|(name, _)| name.ends_with(".html"));
            let heaviest = pages.map(|(_, bytes)| bytes.len()).max().unwrap();
            site.write(&format!("{folder}/{}.md", name(100)), page_text(100, "samovar"));
            let edit = site.build();
            assert!(edit.count("rendered") <= 6 && edit.count("written") <= 9, "{theme}, {count}: {}", edit.stdout);
            heaviest
        });
        assert!(large < small + small / 5, "{theme}: {small} and then {large} bytes");
    }
}

#[test]
fn a_new_page_renders_only_those_near_it_in_a_long_sidebar() {
    let site = numbered_pages("docs", 0, |_| String::new());
    let add = |name: String| site.write(&format!("content/many/{name}.md"), "Text.");
    (0..300).for_each(|number| add(format!("page-{number}")));
    site.build();
    add("page-150b".into());
    let rendered = site.build().count("rendered");
    assert!((20..60).contains(&rendered), "{rendered} were rendered");
}

#[test]
fn a_new_page_at_the_top_of_a_huge_site_renders_only_the_pages_of_that_list() {
    let site = numbered_pages("docs", 0, |_| String::new());
    site.write("index.plet", site.read("index.plet").replace("publish({", "publish({sidebar_limit: 50,"));
    for number in 0..90 {
        site.write(
            &format!("content/part-{}/page-{number}.md", number % 3),
            format!("---\ntags: [{}]\n---\n", number % 20),
        );
    }
    site.build();
    site.write("content/part-1b.md", "# Newcomer");
    let rendered = site.build().count("rendered");
    assert!(rendered < 15, "{rendered} were rendered");
    // The way to the list that is left out.
    assert!(site.read("dist/part-0/page-3/index.html").contains("<li class=\"gap\"><a href=\"/part-0/\""));
    assert!(site.read("dist/part-0/index.html").contains("Newcomer"));
}

#[test]
fn the_index_of_many_tags_is_in_pages() {
    let site = numbered_pages("blog", 0, |_| String::new());
    site.write("posts/a.md", format!("---\ntags: {:?}\n---\n", Vec::from_iter(1..=210)));
    site.plet(&["check", "--strict"]).ok();
    assert_eq!(site.read("dist/tags/index.html").matches("<small>").count(), 200);
    assert!(site.read("dist/tags/page/2/index.html").contains("/tags/210/"));
}

#[test]
fn sites_share_a_theme_that_lies_outside_them() {
    for theme in THEMES {
        let (site, both) = (teahouse(theme), Folder::new());
        site.build();
        fs::rename(site.join("theme"), both.join("shared")).unwrap();
        for name in names(site.path()).iter().filter(|name| name.starts_with("content/") || *name == "index.plet") {
            let text = site.read(name).replace("theme/theme.plet", "../../shared/theme.plet");
            ["a", "b"].iter().for_each(|copy| both.write(&format!("sites/{copy}/{name}"), &text));
        }
        both.write("sites/b/templates/footer.plet.html", "<footer>Only b</footer>");
        let build = |copy: &str| {
            both.plet(&["-C", copy, "check", "--strict"]).ok();
            crate::support::snapshot(&both.join(copy).join("dist"))
        };
        assert_eq!(differences(&build("sites/a"), &site.output()), [""; 0]);
        both.write("shared/templates/footer.plet.html", "<footer>Shared</footer>");
        for (copy, footer) in [("sites/a", "Shared"), ("sites/b", "Only b")] {
            assert!(String::from_utf8_lossy(&build(copy)["index.html"]).contains(footer));
        }
    }
}

#[test]
fn a_bad_image_or_formula_is_only_a_warning_until_it_is_mended() {
    let whole = fs::read(project("tests/fixtures/library/posts/pot.png")).unwrap();
    let site = numbered_pages("blog", 0, |_| String::new());
    site.write("index.plet", site.read("index.plet").replace("publish({", "publish({image_widths: [16],"));
    site.write("posts/pot.png", &whole[..60]);
    site.write("posts/text.png", "No picture");
    site.write("posts/a.md", "---\nmath: true\ncover: text.png\n---\n![Pot](pot.png) $\\nonsense<b>$ and $x^2$");
    for _ in 0..2 {
        let warnings = site.build().stderr;
        for text in ["cannot resize posts/pot.png", "posts/a.md:5:", "the cover of posts/a.md is not an image"] {
            assert!(warnings.contains(text), "{text} in {warnings}");
        }
    }
    let page = site.read("dist/posts/a/index.html");
    assert!(page.contains("<code class=\"math-error\">$\\nonsense&lt;b&gt;$</code>") && page.contains("<msup>"));
    assert_eq!(site.output()["assets/posts/pot.png"], whole[..60]);
    site.write("posts/pot.png", whole);
    assert!(!site.build().stderr.contains("cannot resize"));
}

#[test]
fn a_site_that_is_moved_renders_nothing_again() {
    for theme in THEMES {
        let folder = Folder::new();
        folder.plet(&["init", "here", "--starter", theme]).ok();
        folder.plet(&["-C", "here", "build"]).ok();
        fs::rename(folder.join("here"), folder.join("there")).unwrap();
        let moved = folder.plet(&["-C", "there", "build", "--json"]).ok();
        assert_eq!([moved.count("rendered"), moved.count("written")], [0, 0], "{theme}");
    }
}
