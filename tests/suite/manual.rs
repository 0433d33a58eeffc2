//! The manual: its examples, its links, and the site that is made of it.

use crate::support::examples::follow;
use crate::support::{Folder, names, project};

/// The files of `docs`, less what building the manual leaves there.
fn sources() -> Vec<String> {
    let is_source = |name: &String| !name.starts_with('.') && !name.starts_with("dist/");
    names(&project("docs")).into_iter().filter(is_source).collect()
}

fn pages() -> impl Iterator<Item = String> {
    sources().into_iter().filter(|name| name.ends_with(".md"))
}

#[test]
fn every_example_in_the_manual_runs() {
    let pages = pages().filter(|page| !page.starts_with("cookbook/"));
    let compared: usize = pages.map(|page| follow(&format!("docs/{page}"), &Folder::new())).sum();
    assert!(compared > 40, "only {compared} examples were found");
}

#[test]
fn the_template_in_the_readme_fits_the_first_site() {
    let site = Folder::new();
    follow("docs/getting-started.md", &site);
    follow("README.md", &site);
    site.plet(&["check", "--strict"]).ok();
    assert!(site.read("dist/index.html").contains("<p>1 March 2026: It keeps for a week.</p>"));
}

/// As in a repository viewer, where no theme helps a link along.
#[test]
fn the_links_in_the_manual_lead_somewhere() {
    let script = r#"
        MARKDOWN = {ids: 'github'}
        export ROOT_PATH = '/'
        for page in list_content('.', {suffix: '.md'})
          path = "{page.relative_path}/{page.name}.html"
          add_reverse(page.path, path)
          add_page(path, 'page', {page: page})
        end for
    "#;
    let site = Folder::with(&[("index.plet", script), ("page", "{page.html | html}"), ("LICENSE", "")]);
    for name in sources().iter().map(|name| format!("docs/{name}")).chain(["README.md".into()]) {
        site.write(&name, std::fs::read(project(&name)).unwrap());
    }
    site.plet(&["check", "--strict"]).ok();
}

#[test]
fn the_manual_is_a_site_with_every_page_in_its_sidebar() {
    let site = Folder::new();
    sources().iter().for_each(|name| site.write(name, std::fs::read(project("docs").join(name)).unwrap()));
    site.plet(&["check"]).fails_with("plet init");
    site.plet(&["init", ".starter", "--starter", "docs"]).ok();
    site.plet(&["check", "--strict"]).ok();

    let home = site.read("dist/index.html");
    let sidebar = home.split_once("id=\"plet:sidebar\"").unwrap().1.split_once("<main").unwrap().0;
    for page in pages() {
        let address = page.replace("README.md", "").replace(".md", "/");
        assert!(sidebar.contains(&format!("href=\"/{address}\"")), "docs/index.plet does not list {page}");
    }
    assert!(home.contains("printed"), "the output of an example has no block of its own");
    assert!(site.read("dist/getting-started/index.html").contains("data-title=\"index.plet\""));
    let index = site.output().into_iter().filter(|(name, _)| name.starts_with("assets/search/"));
    assert!(index.map(|(_, bytes)| String::from_utf8(bytes).unwrap()).any(|text| text.contains("\"tailwind\"")));
}
