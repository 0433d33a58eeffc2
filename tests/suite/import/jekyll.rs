//! Importing from Jekyll.

use super::Imported;

const CONFIG: &str = "
title: Leaves
url: https://example.org
baseurl: /leaves
timezone: Asia/Tokyo
paginate: 1
plugins: [jekyll-feed, jekyll-unheard-of]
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
