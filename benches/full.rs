//! A blog that uses the built-ins, against Hugo doing the same: three highlighted blocks in each post, a photograph in
//! three widths on every 50th, summaries on paginated lists, a feed, a sitemap and minified HTML.

use std::fs;
use std::path::Path;

use image::codecs::jpeg::JpegEncoder;
use image::imageops::{FilterType, resize};
use image::{Rgb, RgbImage};

use crate::blog;
use crate::results::{MEMORY, Results, TIME, peer};
use crate::sites::{HUGO_SITE, size};

const POSTS: u64 = 2_000;
const TURNS: usize = 3;

/// In each, `NAME` and `1000` are replaced.
const CODE: [(&str, &str); 5] = [
    (
        "rust",
        "// Sums each NAME.\nfn total_NAME(rows: &[Row]) -> Option<u64> {\n    let mut sum = 0u64;\n    for row in rows.iter().filter(|row| row.kind == \"NAME\") {\n        sum = sum.checked_add(row.size * 1000)?;\n    }\n    Some(sum)\n}",
    ),
    (
        "js",
        "/* One NAME at a time. */\nconst NAME = async (list, limit = 1000) => {\n  for (const { id } of list.slice(0, limit)) {\n    await save(`NAME-${id}`, /\\s+/g, null);\n  }\n};",
    ),
    (
        "python",
        "def read_NAME(path: str, most: int = 1000) -> list[str]:\n    # Reads a NAME file.\n    with open(path) as file:\n        return [f\"{n}: {line!r}\" for n, line in enumerate(file) if n < most]",
    ),
    (
        "sh",
        "# Pack the NAME files\nif [ -d \"${1:-NAME}\" ]; then\n  tar -czf \"NAME-1000.tgz\" \"$1\" | tee -a \"$(date +%F).log\"\nfi",
    ),
    (
        "go",
        "// NAME waits for a value.\nfunc NAME(in <-chan int) (int, error) {\n\tselect {\n\tcase n := <-in:\n\t\treturn n * 1000, nil\n\tdefault:\n\t\treturn 0, errors.New(\"no NAME\")\n\t}\n}",
    ),
];

const PLET_SITE: [(&str, &str); 6] = [
    (
        "index.plet",
        r#"export ROOT_PATH = '/'
export ROOT_URL = 'https://example.com'
posts = list_content('posts', {suffix: '.md'}) | sort_by_desc(.date)
by_tag = {}
for i: post in posts
  post.link = "posts/{post.relative_path}/index.html"
  add_reverse(post.path, post.link)
  add_page(post.link, 'post.plet.html', {post: post, around: [posts[i - 1]?, posts[i + 1]?]})
  for tag in post.tags
    by_tag[tag] = by_tag[tag] or [] | push(post)
  end for
end for
for tag: listed in by_tag
  paginate(listed, 20, "tags/{tag}%page%/index.html", 'list.plet.html', {heading: tag})
end for
paginate(posts, 20, '%page%/index.html', 'list.plet.html', {heading: ''})
add_page('feed.xml', 'feed.plet.xml', {newest: take(posts, 20)})
add_page('sitemap.xml', 'sitemap.plet.xml')
"#,
    ),
    (
        "layout.plet.html",
        "{whole = do}<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<title>{h(heading)}</title>\n\
         <header><a href=\"/\">Front page</a> <a href=\"/feed.xml\">RSS</a></header>\n<main>{CONTENT}</main>\n</html>\n\
         {end do}{minify(whole, 'html')}",
    ),
    (
        "post.plet.html",
        r#"{LAYOUT = 'layout.plet.html'}{heading = post.title}<h1>{h(heading)}</h1>
<p>{date(post.date, '%F')}</p>
{post.html | highlight({compact: true}) | responsive_images([480, 800, 1400]) | html}
{for tag in post.tags}<a href="{link("tags/{tag}")}">{h(tag)}</a> {end for}
{for other in around}{if other}<a href="{link(other.link)}">{h(other.title)}</a>{end if}{end for}"#,
    ),
    (
        "list.plet.html",
        r#"{LAYOUT = 'layout.plet.html'}<ol>{for post in PAGE.items}
<li><a href="{link(post.link)}">{h(post.title)}</a> {post.html | excerpt(160) | h}</li>{end for}</ol>
{if PAGE.page != PAGE.pages}<a href="{page_link(PAGE.page + 1)}">More</a>{end if}"#,
    ),
    ("feed.plet.xml", "{feed(newest, {title: 'Posts', format: 'rss'})}"),
    ("sitemap.plet.xml", "{sitemap_xml()}"),
];

const HUGO_LIST: &str = r#"{{define "body"}}{{with .Paginate (cond .IsHome site.RegularPages .Pages)}}<ol>{{range .Pages}}
<li><a href="{{.RelPermalink}}">{{.Title}}</a> {{.Summary | plainify | truncate 160}}</li>{{end}}</ol>
{{with .Next}}<a href="{{.URL}}">More</a>{{end}}{{end}}{{end}}"#;

/// In place of those of the plain blog.
const HUGO_CHANGES: [(&str, &str); 4] = [
    (
        "hugo.toml",
        "baseURL = 'https://example.com/'\ndisableKinds = ['404', 'robotsTXT', 'section', 'taxonomy']\n\
         taxonomies.tag = 'tags'\noutputs = {home = ['html', 'rss'], term = ['html']}\nminify.minifyOutput = true\n\
         pagination = {pagerSize = 20, disableAliases = true}\nmarkup.highlight.noClasses = false\n",
    ),
    ("layouts/home.html", HUGO_LIST),
    ("layouts/term.html", HUGO_LIST),
    (
        "layouts/_markup/render-image.html",
        r#"{{with .Page.Resources.Get .Destination}}{{$photo := .}}<img loading="lazy" alt="" src="{{.RelPermalink}}" srcset="
{{- range $width := slice 480 800 1400}}{{($photo.Resize (print $width "x Lanczos q85")).RelPermalink}} {{$width}}w, {{end}}">{{end}}"#,
    ),
];

/// 3000 by 2000 pixels: broad patches of colour, with grain on them.
fn photograph(seed: u64) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut layer = |width: u32, height: u32| {
        let noise = RgbImage::from_fn(width, height, |_, _| Rgb([0; 3].map(|_| random.u8(..))));
        resize(&noise, 3000, 2000, FilterType::Triangle)
    };
    let (mut photo, grain, mut saved) = (layer(24, 16), layer(900, 600), Vec::new());
    photo.iter_mut().zip(grain.iter()).for_each(|(own, grain)| *own = *own - *own / 6 + grain / 6);
    photo.write_with_encoder(JpegEncoder::new_with_quality(&mut saved, 88)).unwrap();
    saved
}

fn write_post(number: u64, folders: [&Path; 2]) {
    let blog::Post { title, published, tags, body } = blog::post(number, "/");
    let mut text = format!("---\ntitle: {title}\ndate: {published}\ntags: {tags}\n---\n");
    for (index, part) in (0..).zip(body.split_inclusive("\n## ").take(4)) {
        let (language, code) = CODE[((number + 2 * index) % 5) as usize];
        let code = code.replace("NAME", &format!("part{}", number + index)).replace("1000", &(number * 7).to_string());
        text += part.trim_end_matches("## ");
        text.extend((index > 0).then(|| format!("```{language}\n{code}\n```\n\n")));
        text.extend((index < 3).then_some("## "));
    }
    let photo = number.is_multiple_of(50).then(|| photograph(number));
    text.extend(photo.as_ref().map(|_| "![](photo.jpg)\n"));
    for folder in folders {
        blog::write_file(folder, &format!("posts/post{number}/index.md"), &text);
        photo.iter().for_each(|photo| fs::write(folder.join(format!("posts/post{number}/photo.jpg")), photo).unwrap());
    }
}

pub fn race(plet: &str, scratch: &Path) {
    let (ours, theirs, mut results) = (scratch.join("plet"), scratch.join("hugo"), Results::default());
    PLET_SITE.iter().for_each(|(name, text)| blog::write_file(&ours, name, text));
    HUGO_SITE.iter().chain(&HUGO_CHANGES).for_each(|(name, text)| blog::write_file(&theirs, name, text));
    (0..POSTS).for_each(|number| write_post(number, [&ours, &theirs.join("content")]));
    for _ in 0..TURNS {
        results.clean_build("hugo", &peer("HUGO", "hugo"), &theirs);
        results.clean_build("plet", plet, &ours);
    }
    results.print();
    [TIME, MEMORY].into_iter().for_each(|which| _ = results.ratio("hugo", "plet", which));
    let is_html = |name: &str| name.ends_with(".html");
    let is_copy = |name: &str| name.ends_with(".jpg") && name != "photo.jpg";
    for (kind, is_counted) in [("HTML", &is_html as &dyn Fn(&str) -> bool), ("resized images", &is_copy)] {
        let ratio = size(&ours.join("dist"), is_counted) / size(&theirs.join("public"), is_counted);
        println!("{:<52}{ratio:>7.2}", format!("plet / hugo, bytes of {kind}"));
    }
}
