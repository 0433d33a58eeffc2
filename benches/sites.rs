//! The plain blog: against Hugo, at ten times the size, and with templates that read every post.

use std::fs;
use std::path::Path;
use std::time::Duration;

use crate::results::{MEMORY, Results, TIME, peer};
use crate::{TURNS, blog};

const POSTS: u64 = 10_000;

/// The same pages as the blog has under plet.
pub const HUGO_SITE: [(&str, &str); 7] = [
    (
        "hugo.toml",
        "baseURL = 'https://example.com/'\ndisableKinds = ['404', 'robotsTXT', 'section', 'sitemap', 'taxonomy']\n\
         taxonomies.tag = 'tags'\noutputs = {home = ['html', 'rss'], term = ['html']}\n\
         pagination = {pagerSize = 20, disableAliases = true}\nmarkup.highlight.codeFences = false\n",
    ),
    (
        "layouts/baseof.html",
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<title>{{.Title}}</title>\n\
         <header><a href=\"/\">Front page</a> <a href=\"/feed.xml\">RSS</a></header>\n<main>{{block \"body\" .}}{{end}}</main>\n</html>\n",
    ),
    (
        "layouts/page.html",
        r#"{{define "body"}}<h1>{{.Title}}</h1>
<p>{{.Date.Format "2006-01-02"}}</p>
{{.Content}}
{{range .Params.tags}}<a href="/tags/{{.}}">{{.}}</a> {{end}}
{{range slice .Next .Prev}}{{with .}}<a href="{{.RelPermalink}}">{{.Title}}</a>{{end}}{{end}}{{end}}"#,
    ),
    (
        "layouts/_partials/entry.html",
        "<li>{{.Date.Format \"2006-01-02\"}} <a href=\"{{.RelPermalink}}\">{{.Title}}</a></li>\n",
    ),
    ("layouts/term.html", r#"{{define "body"}}<ol>{{range .Pages}}{{partial "entry.html" .}}{{end}}</ol>{{end}}"#),
    (
        "layouts/home.html",
        r#"{{define "body"}}{{with .Paginate site.RegularPages}}<ol>{{range .Pages}}{{partial "entry.html" .}}{{end}}</ol>
{{with .Next}}<a href="{{.URL}}">More</a>{{end}}{{end}}{{end}}"#,
    ),
    (
        "layouts/home.rss.xml",
        r#"<rss version="2.0"><channel>
{{range site.RegularPages.Limit 20}}<item><title>{{.Title}}</title><link>{{.Permalink}}</link>
<description>{{transform.XMLEscape .Content | safeHTML}}</description></item>
{{end}}</channel></rss>"#,
    ),
];

pub fn race(plet: &str, scratch: &Path) {
    let (ours, theirs, mut results) = (scratch.join("plet"), scratch.join("hugo"), Results::default());
    blog::write(&ours, POSTS);
    HUGO_SITE.iter().for_each(|(name, text)| blog::write_file(&theirs, name, text));
    for number in 0..POSTS {
        let blog::Post { title, published, tags, body } = blog::post(number, &format!("/posts/post{}/", number / 2));
        blog::write_file(
            &theirs,
            &format!("content/posts/post{number}.md"),
            &format!("+++\ntitle = '{title}'\ndate = {published}\ntags = {tags}\n+++\n{body}"),
        );
    }
    for turn in 0..TURNS {
        results.clean_build("hugo", &peer("HUGO", "hugo"), &theirs);
        results.clean_build("plet, clean", plet, &ours);
        let _ = fs::remove_dir_all(scratch.join("copy"));
        results.measure("copy the output", &ours, &["cp", "-R", "dist", "../copy"]);
        // Between a person's builds, file times have settled.
        std::thread::sleep(Duration::from_secs(2));
        results.measure("plet, just after", &ours, &[plet, "build"]);
        results.measure("stat every file", &ours, &["find", "posts", "dist", "-type", "f", "-size", "+1G"]);
        results.measure("plet, unchanged", &ours, &[plet, "build"]);
        let edit = format!("Changed in turn {turn}.");
        fs::write(ours.join("posts/post7.md"), fs::read_to_string(ours.join("posts/post7.md")).unwrap() + &edit)
            .unwrap();
        results.measure("plet, one edit", &ours, &[plet, "build"]);
        assert!(fs::read_to_string(ours.join("dist/posts/post7/index.html")).unwrap().contains(&edit));
    }
    results.print();
    results.ratio("hugo", "plet, clean", TIME);
    results.ratio("hugo", "plet, one edit", TIME);
    results.ratio("hugo", "plet, clean", MEMORY);
    results.ratio("plet, clean", "copy the output", TIME);
    results.ratio("plet, unchanged", "stat every file", TIME);
    results.ratio("plet, one edit", "stat every file", TIME);
}

pub fn scale(plet: &str, scratch: &Path) {
    let (sizes, mut results) = ([("10,000 posts", POSTS), ("100,000 posts", 10 * POSTS)], Results::default());
    sizes.iter().for_each(|(label, posts)| blog::write(&scratch.join(label), *posts));
    (0..3).flat_map(|_| sizes).for_each(|(label, _)| results.clean_build(label, plet, &scratch.join(label)));
    results.print();
    [TIME, MEMORY].into_iter().for_each(|which| _ = results.ratio(sizes[1].0, sizes[0].0, which));
}

/// The bytes of the files in `folder` whose names `is_counted` picks.
pub fn size(folder: &Path, is_counted: &dyn Fn(&str) -> bool) -> f64 {
    let own = |entry: fs::DirEntry| match entry.metadata().unwrap() {
        inner if inner.is_dir() => size(&entry.path(), is_counted),
        file if is_counted(&entry.file_name().to_string_lossy()) => file.len() as f64,
        _ => 0.0,
    };
    fs::read_dir(folder).unwrap().map(|entry| own(entry.unwrap())).sum()
}

/// What a page's reading of all posts costs, as multiples of the plain blog.
pub fn growth(plet: &str, scratch: &Path) {
    let related = "POSTS | filter(other => other != post and contains(other.tags, post.tags[0])) | take(5)";
    // Each has more for the post template, and for the start of the script.
    let kinds = [
        ("plain", String::new(), ""),
        ("sidebar", "{for other in POSTS}<a{href(other.link)}>{h(other.name)}</a>{end for}".into(), ""),
        ("related", format!("{{{related} | map(.title) | join | h}}"), ""),
        ("newest", "{POSTS | sort_by_desc(.published) | take(5) | map(.title) | join | h}".into(), ""),
        ("handler", String::new(), "CONTENT_HANDLERS['md'] = text => markdown(replace_all(text, '--', '–'))\n"),
    ];
    let (mut results, mut caches) = (Results::default(), Vec::new());
    for (name, in_template, in_script) in &kinds {
        let site = scratch.join(name);
        let read = |file: &str| fs::read_to_string(site.join(file)).unwrap();
        blog::write(&site, 3_000);
        blog::write_file(&site, "index.plet", &format!("{in_script}{}export POSTS = posts\n", read("index.plet")));
        blog::write_file(&site, "templates/post.plet.html", &(read("templates/post.plet.html") + in_template));
        results.clean_build(&format!("{name}, clean"), plet, &site);
        caches.push(size(&site.join(".plet-cache"), &|_| true));
        std::thread::sleep(Duration::from_secs(2));
        results.measure(&format!("{name}, just after"), &site, &[plet, "build"]);
        for turn in 0..TURNS {
            blog::write_file(&site, "posts/post7.md", &format!("{}Turn {turn}.\n", read("posts/post7.md")));
            results.measure(&format!("{name}, one edit"), &site, &[plet, "build"]);
        }
        fs::remove_dir_all(site).unwrap();
    }
    results.print();
    for ((name, ..), cache) in kinds.iter().zip(&caches).skip(1) {
        results.ratio(&format!("{name}, one edit"), "plain, one edit", TIME);
        results.ratio(&format!("{name}, clean"), "plain, clean", MEMORY);
        println!("{:<52}{:>7.2}", format!("{name} / plain, cache"), cache / caches[0]);
    }
}
