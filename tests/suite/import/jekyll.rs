//! Importing from Jekyll.

use super::Imported;

const CONFIG: &str = "
title: Leaves
url: https://example.org
baseurl: /leaves
timezone: Asia/Tokyo
paginate: 1
plugins: [jekyll-feed, jekyll-redirect-from, jekyll-unheard-of]
feed: {path: atom.xml}
exclude: [notes, '*.log']
include: [_kept.txt, .well-known]
collections:
  teas: {output: true, permalink: '/t/:name/'}
  people: {}
defaults:
  - {scope: {path: '', type: teas}, values: {heat: 80}}
  - {scope: {path: _teas/black}, values: {heat: 95}}
";

const ABOUT: &str = r#"---
title: About
permalink: /about
redirect_from: [/us, /we/]
---
[a]({% link _teas/Green_Tea.md %}) [b]({{ site.baseurl }}{% post_url 2024-03-01-rain %}) [c]({{ '/about' | relative_url }})
[d](_teas/Green_Tea.md#top) [e](/elsewhere/)

{% assign hot = site.teas | where_exp: "tea", "tea.heat > 90" %}
{% for tea in site.teas -%}
- {{ tea.title | upcase }} {{ tea.heat }}{% if hot contains tea %}!{% endif %}
{% endfor -%}
- {{ site.people[0].name }} {{ site.people.first.age | plus: 1 }} {{ site.data.shop.prices.green }}
- {% include note.html text="a \"b\"" who=page.title %} {% include_relative notes/part.txt %}
- {{ site.posts.last.date | date_to_string }} {{ site.categories.news | size }} {{ site.posts[0].excerpt | strip_html | strip }}
- {% raw %}{{ kept }}{% endraw %}{% comment %}gone{% endcomment %} {% shout loudly %}body{% endshout %} {{ 1 | unheard_of }}

{% highlight ruby %}
a < b

c
{% endhighlight %}

<aside markdown="1">
  <p markdown="1">One *and*
    two</p>
  {{ "**3** <i>4</i>" | markdownify | append: "<i>5</i>" }}
</aside>
"#;

#[test]
fn a_site_keeps_its_addresses_and_its_liquid() {
    let blog = Imported::from(&[
        ("_config.yml", CONFIG),
        ("Gemfile", "gem 'jekyll'"),
        ("index.html", "---\nlayout: default\n---\n{% for post in paginator.posts %}{{ post.title }}{% endfor %}"),
        ("about.md", ABOUT),
        ("plain.md", "No front matter"),
        ("bare.html", "---\n---\n<p>{{ site.title }}</p>"),
        ("teas.json", "---\n---\n{{ site.teas | map: 'slug' | jsonify }}"),
        ("css/main.scss", "---\n---\n@import 'base';"),
        ("css/theme.scss", "---\n---\n@import 'minima';"),
        ("css/inline.css", "---\n---\n{{ '@import \"base\";' | scssify }}"),
        ("_sass/_base.scss", "a { b { top: 0 } }"),
        ("_posts/2024-03-01-rain.md", "---\ndate: 2024-03-01 20:00:00 +0000\ncategories: Farm life\n---\nWet"),
        ("news/_posts/2024-4-1-Sun.markdown", "---\nlayout: post\n---\nDry at {{ site.title }}.\n\nMore"),
        ("_posts/2024-05-01-hidden.md", "---\npublished: false\n---\n"),
        ("_posts/9000-01-01-later.md", "---\n---\n"),
        ("_drafts/idea.md", "---\n---\n"),
        ("_teas/Green_Tea.md", "---\ntitle: Green\n---\n## 1. Salt & heat"),
        ("_teas/black/assam.md", "---\n---\n"),
        ("_people/ann.md", "---\nage: 3\n---\n"),
        ("_data/shop/prices.yml", "green: 4"),
        ("_includes/note.html", "{{ include.who }}: `{{ include.text }}`"),
        ("_plugins/shout.rb", "raise"),
        ("notes/part.txt", "{{ page.url }}"),
        ("a.log", ""),
        ("_kept.txt", ""),
        (".well-known/key", ""),
    ]);
    blog.assert_outputs(
        "farm/life/2024/03/02/rain.html news/2024/04/01/Sun.html t/assam/index.html page2/index.html atom.xml us.html
         we/index.html plain.md _kept.txt .well-known/key",
        "2024 9000 people notes a.log Gemfile theme index.plet plet-import.txt shortcodes css/theme.css feed.xml",
    );
    let tea = "/leaves/t/green-tea/";
    let links = [
        tea,
        "/leaves/farm/life/2024/03/02/rain.html",
        "/leaves/about.html",
        &format!("{tea}#top"),
        "https://example.org/elsewhere/",
    ];
    assert_eq!(blog.links("about.html"), links);
    let items = [
        "GREEN 80",
        "ASSAM 95!",
        "ann.md 4 4",
        "About: a \"b\" /about",
        "02 Mar 2024 1 Dry at Leaves.",
        "{{ kept }} body 1",
    ];
    assert_eq!(blog.texts("about.html", ".prose li"), items);
    assert_eq!(blog.texts("about.html", ".prose aside :is(em, strong, i)"), ["and", "3", "4", "5"]);
    assert_eq!(blog.texts("about.html", ".prose pre"), ["a < b\n\nc"]);
    assert_eq!(blog.values("t/green-tea/index.html", ".prose h2", "id"), ["1-salt--heat"]);
    assert!(blog.site.read("dist/redirects.json").contains(r#""/us":"https://example.org/leaves/about""#));
    assert_eq!(blog.site.read("dist/bare.html"), "<p>Leaves</p>");
    assert_eq!(blog.site.read("dist/teas.json"), r#"["Green_Tea","assam"]"#);
    assert!(blog.site.read("dist/css/main.css").contains("a b {"));
    assert!(blog.site.read("dist/css/inline.css").contains("a b {"));
    assert!(blog.site.read("dist/page2/index.html").contains("rain.html"));
    blog.assert_reports("_config.yml", "jekyll-unheard-of");
    blog.assert_reports("_plugins/shout.rb", "not run");
    blog.assert_reports("shortcodes/shout.plet.md", "about.md");
    blog.assert_reports("about.md", "line 16: the filter `unheard_of`");
    blog.assert_reports("css/theme.scss", "minima");

    // An edit to one page reaches the page whose Liquid reads it.
    blog.site.write("_teas/black/assam.md", "---\nheat: 70\n---\n");
    blog.site.write("_data/shop/prices.yml", "green: 5");
    blog.site.build();
    assert_eq!(blog.texts("about.html", ".prose li")[1..3], ["ASSAM 70", "ann.md 4 5"]);
    let clean = crate::support::Folder::copy_of(blog.site.path());
    clean.build();
    assert_eq!(crate::support::differences(&blog.site.output(), &clean.output()), [""; 0]);
}

#[test]
fn github_pages_needs_no_front_matter() {
    let docs = Imported::from(&[
        ("_config.yml", "permalink: none\ntitle: Tea\npermalink: pretty"),
        ("README.md", "# Home\n\n[Guide](guide/first.md)"),
        ("LICENSE.md", "Free"),
        ("guide/first.md", "# First"),
    ]);
    docs.assert_outputs("LICENSE.md", "README LICENSE");
    assert_eq!(docs.links("index.html"), ["/guide/first/"]);
}

#[test]
fn the_navigation_comes_from_data_or_front_matter() {
    let pages = [
        ("_config.yml", ""),
        ("a.md", "---\ntitle: A\nnav_order: 2\n---\n"),
        ("b.md", "---\ntitle: B\nnav_order: 1\n---\n"),
        ("c.md", "---\ntitle: C\nparent: B\n---\n"),
    ];
    assert_eq!(Imported::from(&pages).values("c.html", "a[rel=prev], a[rel=next]", "href"), ["/b.html", "/a.html"]);
    let data =
        ("_data/navigation.yml", "docs:\n- title: All\n  children: [{url: /a.html}, {url: /c.html}, {url: b.md}]");
    let docs = Imported::from(&[&pages[..], &[data]].concat());
    assert_eq!(docs.values("c.html", "a[rel=prev], a[rel=next]", "href"), ["/a.html", "/b.html"]);
}

#[test]
fn a_bad_file_gives_a_warning_and_the_rest_is_built() {
    let blog = Imported::from(&[
        ("_config.yml", "title: A\nauthor: {name: B, name: C}"),
        (
            "twice.md",
            "---\ntitle: First\ntitle: Last\nmodified: lately\n---\n{{ site.author.name }} {{ site.data.a.b.c }} {{ site.data.bad }}",
        ),
        ("colon.md", "---\nsubtitle: Tea: a life\npermalink: /life/\n---\nStill here"),
        ("private.md", "---\ntitle: Tea: a life\npublished: false\n---\n"),
        ("unclosed.md", "---\ntitle: A\npublished: false\n\nText"),
        ("liquid.md", "---\n---\nBefore {% if a %}{{ b }}after {% raw %}{{ c }}{% endraw %}"),
        ("brace.md", "{ not code\n"),
        ("bad.scss", "---\n---\na { b: $none }"),
        ("bad.json", "---\na: [\n---\n{}"),
        ("_data/a.yml", "b:\n  c: 1\n  c: 2"),
        ("_data/bad.yml", "a: ["),
    ]);
    blog.assert_outputs("bad.json", "private.html unclosed.html bad.css");
    assert_eq!(blog.texts("twice.html", "h1, .prose p"), ["Last", "C 2"]);
    assert_eq!(blog.texts("life/index.html", ".prose p"), ["Still here"]);
    assert_eq!(blog.texts("liquid.html", ".prose p"), ["Before after {{ c }}"]);
    assert_eq!(blog.texts("brace.html", ".prose p"), ["{ not code"]);
    blog.assert_reports("twice.md", "line 3: invalid YAML: the key `title` is repeated");
    blog.assert_reports("liquid.md", "line 3: all Liquid in this file is left out: this `if` is never closed");
    blog.assert_reports("twice.md", "_data/bad.yml: this data is left out");
    blog.assert_reports("bad.scss", "left out");

    blog.site.write("colon.md", "---\nsubtitle: Tea: a life\npermalink: /days/\n---\nStill here");
    blog.site.build();
    blog.assert_outputs("days/index.html", "life");
}

#[test]
fn what_kramdown_adds_to_markdown_is_kept() {
    let text = r"---
---
The FAQ[^Big] has `FAQ`, FAQs, $$a_1$$ and \\(b\_2\\).

$$c$$

> Hot
{: .prompt-warning }

*[FAQ]: Asked <often>
[^Big]: Note";
    let site = Imported::from(&[("_config.yml", ""), ("a.md", text), ("b.md", "---\n---\n$HOME/$USER")]);
    assert_eq!(site.values("a.html", "abbr", "title"), ["Asked <often>"]);
    assert_eq!(site.values("a.html", "math", "display"), ["", "", "block"]);
    assert_eq!(site.texts("a.html", "math msub"), ["a1", "b2"]);
    assert_eq!(site.texts("a.html", ".admonition.warning"), ["Hot"]);
    assert_eq!(site.texts("a.html", "[id='fn:Big'], [id='fnref:Big']").len(), 2);
    assert_eq!(site.texts("b.html", ".prose p"), ["$HOME/$USER"]);
}

#[test]
fn the_lists_and_menus_of_the_usual_themes_are_kept() {
    let config = "
description: Of <b>tea</b> &amp; [pots](/pots)
baseurl: /blog
permalink: /blog/:title/
collections: {tabs: {output: true, permalink: '/:title/'}, pots: {output: true}}
jekyll-archives:
  posts: {enabled: [year, tags], permalinks: {tags: '/by/:type/:name/'}}";
    let blog = Imported::from(&[
        ("_config.yml", config),
        ("_tabs/tags.md", "---\nlayout: tags\norder: 2\n---\n"),
        (
            "all.md",
            "---\ntitle: All\nnav: true\nnav_order: 1\npagination: {enabled: true, per_page: 1}\npermalink: /all/\n---\n",
        ),
        ("green.md", "---\nlayout: tag\ntaxonomy: Green\npermalink: /green/\n---\n"),
        ("pots.md", "---\nlayout: collection\ncollection: pots\npermalink: /pots/\n---\n{% shout %}"),
        ("_pots/clay.md", "---\n---\n"),
        (
            "_posts/2023-01-01-a.md",
            "---\ntags: green\nmedia_subpath: /img/a\n---\n![](x.svg) [b]({% post_url 2024-01-01-b %})",
        ),
        ("_posts/2024-01-01-b.md", "---\n---\n"),
        ("img/a/x.svg", "<svg/>"),
    ]);
    let listed = |page: &str| blog.texts(&format!("{page}/index.html"), "main h2");
    let lists = ["all", "all/page2", "2023", "by/tag/green", "green", "pots"].map(listed);
    assert_eq!(lists, [["B"], ["A"], ["A"], ["A"], ["A"], ["Clay"]]);
    assert_eq!(blog.values("tags/index.html", ".cloud a", "href"), ["/blog/by/tag/green/"]);
    assert_eq!(blog.texts("index.html", "header nav a"), ["All", "Tags"]);
    assert_eq!(blog.texts("index.html", ".lead"), ["Of tea & pots"]);
    assert_eq!(blog.values("blog/a/index.html", ".prose img", "src"), ["/blog/img/a/x.svg"]);
    assert_eq!(blog.links("blog/a/index.html"), ["/blog/blog/b/"]);
    assert!(!blog.report.contains("there is no shortcode"), "{}", blog.report);
}

#[test]
fn an_address_without_a_scheme_is_no_folder() {
    let imported = Imported::from(&[("_config.yml", "url: example.org\nbaseurl: /tea"), ("index.md", "---\n---\nHot")]);
    let script = imported.site.read("index.plet");
    assert!(
        script.contains("ROOT_URL = 'https://example.org/tea'") && script.contains("ROOT_PATH = '/tea'"),
        "{script}"
    );
}
