//! A blog of any size, for tests and benchmarks: a page for each post with links to its neighbours, a paginated front
//! page, a page for each of 50 tags, and a feed. A post is about 4 KB of Markdown.

use std::path::Path;

const WORDS: [&str; 32] = [
    "barley", "chimney", "ferry", "granite", "heron", "ink", "juniper", "loom", "moss", "nettle", "oar", "plum",
    "quarry", "rafter", "slate", "thistle", "velvet", "walnut", "yarn", "amber", "crooked", "gentle", "hollow",
    "patient", "we", "it", "on", "by", "from", "was", "kept", "behind",
];
const TAGS: u64 = 50;

const SKELETON: [(&str, &str); 7] = [
    (
        "index.plet",
        r#"export ROOT_PATH = '/'
export ROOT_URL = 'https://example.com'
posts = list_content('posts', {suffix: '.md'}) | sort_by_desc(.published)
by_tag = {}
for i: post in posts
  post.link = "posts/{post.name}/index.html"
  add_reverse(post.path, post.link)
  add_page(post.link, 'templates/post.plet.html', {post: post, around: [posts[i - 1]?, posts[i + 1]?]})
  for tag in post.tags
    by_tag[tag] = by_tag[tag] or [] | push(post)
  end for
end for
for tag: listed in by_tag
  add_page("tags/{tag}/index.html", 'templates/tag.plet.html', {tag: tag, listed: listed})
end for
paginate(posts, 20, '%page%/index.html', 'templates/front.plet.html')
add_page('feed.xml', 'templates/feed.plet.xml', {newest: take(posts, 20)})
"#,
    ),
    (
        "templates/layout.plet.html",
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<title>{h(heading)}</title>\n\
         <header><a href=\"/\">Front page</a> <a href=\"/feed.xml\">RSS</a></header>\n<main>{CONTENT}</main>\n</html>\n",
    ),
    (
        "templates/post.plet.html",
        r#"{LAYOUT = 'layout.plet.html'}{heading = post.title}<h1>{h(heading)}</h1>
<p>{date(post.published, '%F')}</p>
{post.html | no_title | links | html}
{for tag in post.tags}<a href="{link("tags/{tag}")}">{h(tag)}</a> {end for}
{for other in around}{if other}<a href="{link(other.link)}">{h(other.title)}</a>{end if}{end for}
"#,
    ),
    (
        "templates/item.plet.html",
        "<li>{date(post.published, '%F')} <a href=\"{link(post.link)}\">{h(post.title)}</a></li>\n",
    ),
    (
        "templates/tag.plet.html",
        "{LAYOUT = 'layout.plet.html'}{heading = tag}<ol>{for post in listed}{embed('item.plet.html')}{end for}</ol>\n",
    ),
    (
        "templates/front.plet.html",
        r#"{LAYOUT = 'layout.plet.html'}{heading = 'Posts'}<ol>{for post in PAGE.items}{embed('item.plet.html')}{end for}</ol>
{if PAGE.page != PAGE.pages}<a href="{page_link(PAGE.page + 1)}">More</a>{end if}
"#,
    ),
    (
        "templates/feed.plet.xml",
        r#"<rss version="2.0"><channel>
{for post in newest}<item><title>{h(post.title)}</title><link>{url(post.link)}</link>
<description>{post.html | no_title | urls | html | h}</description></item>
{end for}</channel></rss>
"#,
    ),
];

pub struct Post {
    pub title: String,
    pub published: String,
    /// As an array in Plet, and in TOML too.
    pub tags: String,
    /// Without the title.
    pub body: String,
}

fn sentence(random: &mut fastrand::Rng) -> String {
    let mut words: Vec<String> = (0..random.usize(6..19)).map(|_| WORDS[random.usize(..WORDS.len())].into()).collect();
    let (before, after) =
        [("_", "_"), ("**", "**"), ("`", "`"), ("[", "](https://example.net/)"), ("", " &"), ("", ""), ("", "")]
            [random.usize(..7)];
    let marked = random.usize(1..words.len());
    words[marked] = format!("{before}{}{after}", words[marked]);
    words[0][..1].make_ascii_uppercase();
    words.join(" ") + "."
}

/// `link` leads to an earlier post.
pub fn post(number: u64, link: &str) -> Post {
    let mut random = fastrand::Rng::with_seed(number);
    let mut sentences =
        |count: usize, between: &str| (0..count).map(|_| sentence(&mut random)).collect::<Vec<_>>().join(between);
    let mut body = format!("This follows [another post]({link}).\n\n");
    for part in 0..4 {
        body += &format!("## Part {part} of it\n\n{}\n\n{}\n\n", sentences(5, " "), sentences(5, " "));
    }
    body += &format!("* {}\n\n```\nwhile x > 0 {{\n    x -= 1\n}}\n```\n", sentences(4, "\n* "));
    let tags = [number, number + 1 + number % 7, number + 10 + number % 23].map(|tag| format!("'topic{}'", tag % TAGS));
    let words = [0; 3].map(|_| WORDS[random.usize(..WORDS.len())]);
    Post {
        title: format!("On {} {number}", words.join(" ")),
        published: jiff::Timestamp::from_second(1_000_000_000 + 3600 * number as i64).unwrap().to_string(),
        tags: format!("[{}]", tags.join(", ")),
        body,
    }
}

pub fn write_file(folder: &Path, name: &str, text: &str) {
    std::fs::create_dir_all(folder.join(name).parent().unwrap()).unwrap();
    std::fs::write(folder.join(name), text).unwrap();
}

pub fn write(folder: &Path, posts: u64) {
    SKELETON.iter().for_each(|(name, text)| write_file(folder, name, text));
    for number in 0..posts {
        let Post { title, published, tags, body } = post(number, &format!("post{}.md", number / 2));
        let text = format!("{{\n  published: time('{published}'),\n  tags: {tags},\n}}\n# {title}\n\n{body}");
        write_file(folder, &format!("posts/post{number}.md"), &text);
    }
}
