//! An author's edits to each starter, in a random order. After each, the build must equal a clean one.

use std::fs;

use fastrand::Rng;

use super::steps_and_seed;
use crate::support::{Folder, differences};
use crate::themes::THEMES;

const NAMES: [&str; 8] =
    ["a", "a.ar", "B c", "日本#1", "deep/_index", "deep/100%", "trip/index", "deep/er/2020-01-02-x"];
const TAGS: [&str; 5] = ["tea", "Tea", "C++", "<b>", "茶"];
const OVERRIDES: [(&str, &str); 4] = [
    ("templates/footer.plet.html", "<footer>{language.title}</footer>"),
    ("styles/_search.scss", ".search { color: peru }"),
    ("strings/ar.yaml", "search: x"),
    ("static/feed.xml", "<feed/>"),
];

#[derive(Clone, Copy, Debug)]
enum Edit {
    Add,
    Rename,
    Delete,
    Retitle,
    Retag,
    Redate,
    Draft,
    Override,
}

struct Page {
    name: &'static str,
    title: u8,
    tag: &'static str,
    year: u16,
    is_draft: bool,
}

impl Page {
    fn text(&self) -> String {
        let Page { title, tag, year, is_draft, .. } = self;
        let word = if *is_draft { "private" } else { "public" };
        format!(
            "---\ndate: {year}-01-01\ntags: ['{tag}', all]\ndraft: {is_draft}\naliases: [/old-{title}/]\n---\n\
             # A {word}-word {title}\n\nSee [the first](a.md).\n"
        )
    }
}

struct Author {
    site: Folder,
    folder: &'static str,
    pages: Vec<Page>,
    random: Rng,
}

impl Author {
    fn free_name(&mut self) -> Option<&'static str> {
        let free = NAMES.into_iter().filter(|name| self.pages.iter().all(|page| page.name != *name));
        self.random.choice(Vec::from_iter(free))
    }

    fn path(&self, page: &Page) -> String {
        format!("{}/{}.md", self.folder, page.name)
    }

    fn save(&mut self, page: Page) {
        self.site.write(&self.path(&page), page.text());
        self.pages.push(page);
    }

    fn add(&mut self) {
        if let Some(name) = self.free_name() {
            let (title, year) = (self.random.u8(..), self.random.u16(2000..2004));
            self.save(Page { name, title, tag: TAGS[0], year, is_draft: false });
        }
    }

    fn toggle_override(&mut self) {
        let (name, text) = OVERRIDES[self.random.usize(..OVERRIDES.len())];
        if fs::remove_file(self.site.join(name)).is_err() {
            self.site.write(name, text);
        }
    }

    fn make(&mut self, edit: Edit) {
        match edit {
            Edit::Override => return self.toggle_override(),
            Edit::Add => return self.add(),
            _ if self.pages.len() < 4 => self.add(),
            _ => {}
        }
        let other_name = self.free_name();
        let mut page = self.pages.swap_remove(self.random.usize(..self.pages.len()));
        fs::remove_file(self.site.join(&self.path(&page))).unwrap();
        match edit {
            Edit::Rename => page.name = other_name.unwrap_or(page.name),
            Edit::Retitle => page.title = self.random.u8(..),
            Edit::Retag => page.tag = TAGS[self.random.usize(..TAGS.len())],
            Edit::Redate => page.year = [1999, 2002, 2999][self.random.usize(..3)],
            Edit::Draft => page.is_draft = !page.is_draft,
            Edit::Delete | Edit::Add | Edit::Override => return,
        }
        self.save(page);
    }
}

#[test]
fn a_starter_that_is_edited_equals_a_clean_build_and_shows_no_draft() {
    let (steps, seed) = steps_and_seed();
    for theme in THEMES {
        let folder = if theme == "blog" { "posts" } else { "content" };
        let mut author = Author { site: Folder::new(), folder, pages: Vec::new(), random: Rng::with_seed(seed) };
        author.site.plet(&["init", "--starter", theme]).ok();
        let settings = "languages: ['en', 'ar'], per_page: 2";
        author.site.write("index.plet", author.site.read("index.plet").replace("language: 'en'", settings));
        author.site.write(&format!("{folder}/trip/map.txt"), "A map");
        (0..5).for_each(|_| author.add());
        author.site.build();
        for round in 0..steps.div_ceil(400) {
            use Edit::*;
            let mut edits = [Add, Rename, Delete, Retitle, Retag, Redate, Draft, Override];
            author.random.shuffle(&mut edits);
            for edit in edits {
                author.make(edit);
                let context = format!("{theme}, seed {seed}, round {round}, {edit:?}");
                let clean = Folder::copy_of(author.site.path());
                assert_eq!(author.site.build().stderr, clean.build().stderr, "{context}");
                let output = author.site.output();
                assert_eq!(differences(&output, &clean.output()), [""; 0], "{context}");
                for (name, bytes) in output {
                    assert!(!String::from_utf8_lossy(&bytes).contains("private-word"), "{name}: {context}");
                }
            }
        }
    }
}
