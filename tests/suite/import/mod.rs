//! `plet import`: what is the same for every generator.

mod jekyll;
mod mdbook;
mod mkdocs;

use scraper::{Html, Selector};

use crate::support::{Folder, snapshot};

/// A site that has been imported and built.
struct Imported {
    site: Folder,
    report: String,
}

impl Imported {
    /// Holds the import to what it promises of any site.
    #[track_caller]
    fn from(files: &[(&str, &str)]) -> Imported {
        let site = Folder::with(files);
        let printed = site.plet(&["import"]).ok().stdout;
        let report = site.read("plet-import.txt");
        assert!(printed.starts_with(&report), "{printed}");
        files.iter().for_each(|(name, text)| assert_eq!(site.read(name), *text));
        site.plet(&["build", "--no-exec"]).ok();
        assert_eq!(site.plet(&["build", "--no-exec", "--json"]).ok().count("rendered"), 0);
        Imported { site, report }
    }

    fn each(&self, page: &str, selector: &str, part: impl Fn(scraper::ElementRef<'_>) -> String) -> Vec<String> {
        let page = Html::parse_document(&self.site.read(&format!("dist/{page}")));
        page.select(&Selector::parse(selector).unwrap()).map(part).collect()
    }

    fn texts(&self, page: &str, selector: &str) -> Vec<String> {
        self.each(page, selector, |element| element.text().collect::<String>().trim().into())
    }

    fn values(&self, page: &str, selector: &str, attribute: &str) -> Vec<String> {
        self.each(page, selector, |element| element.attr(attribute).unwrap_or_default().into())
    }

    /// Those in the paragraphs of the page's body.
    fn links(&self, page: &str) -> Vec<String> {
        self.values(page, ".prose p a", "href")
    }

    /// `present` and `absent` are paths in the output, with spaces between them.
    #[track_caller]
    fn assert_outputs(&self, present: &str, absent: &str) {
        let has = |name: &&str| self.site.has(&format!("dist/{name}"));
        let wrong = present.split_whitespace().filter(|name| !has(name)).chain(absent.split_whitespace().filter(has));
        assert_eq!(wrong.collect::<Vec<_>>(), [""; 0]);
    }

    #[track_caller]
    fn assert_reports(&self, file: &str, text: &str) {
        let part = self.report.split("\n\n").find(|part| part.lines().next() == Some(file));
        assert!(part.is_some_and(|part| part.contains(text)), "wanted {text:?} under {file} in {}", self.report);
    }
}

#[test]
fn a_refusal_adds_nothing() {
    let refused = |files: &[(&str, &str)], wanted: &str| {
        let site = Folder::with(files);
        let before = snapshot(site.path());
        site.plet(&["import"]).fails_with(wanted);
        assert_eq!(snapshot(site.path()), before);
    };
    refused(&[("notes.txt", "")], "no configuration");
    refused(&[("index.plet", ""), ("_config.yml", "")], "index.plet already exists");
    refused(&[("mkdocs.yml", ""), ("_config.yml", "")], "choose one with --from");
    refused(&[("mkdocs.yml", "site_name: a\nnav: [\n")], "mkdocs.yml:");
    refused(&[("mkdocs.yml", "- a\n")], "must hold keys");
    refused(&[("mkdocs.yml", "INHERIT: mkdocs.yml\n")], "inherits from itself");
    refused(&[("mkdocs.yml", "docs_dir: ../other\n")], "no folder of this site");
    refused(&[("book.toml", ""), ("src/a.md", "")], "no SUMMARY.md");
}

#[test]
fn the_generator_and_the_theme_can_be_chosen() {
    let site =
        Folder::with(&[("a/mkdocs.yml", "site_name: Tea"), ("a/_config.yml", ""), ("a/docs/index.md", "# Pots")]);
    let report = site.plet(&["import", "a", "--from", "mkdocs", "--theme", "blog"]).ok().stdout;
    assert!(report.contains("MkDocs") && report.contains("blog theme"), "{report}");
    assert!(site.has("a/theme/from/mkdocs") && !site.has("a/theme/from/jekyll"));
    assert!(!site.has("a/dist") && !site.has("a/.plet-cache") && !site.has("a/.plet-trial"));
}

#[test]
fn folders_of_the_site_are_not_taken_for_those_of_plet() {
    let Imported { site, report } = Imported::from(&[
        ("book.toml", "[preprocessor.quiz]\ncommand = 'touch ran'"),
        ("src/SUMMARY.md", "- [Tea](tea.md)"),
        ("src/tea.md", "Before {{#quiz tea.toml}}after"),
        ("theme/theme.plet", "error('not ours')"),
        ("templates/layout.plet.html", "not ours"),
        ("dist/tea.html", "old"),
    ]);
    assert!(site.read("plet-dist/tea.html").contains("Before after"));
    assert!(report.contains("plet/shortcodes/quiz.plet.md") && site.has("plet-theme/theme.plet") && !site.has("ran"));
    site.write("plet/shortcodes/quiz.plet.md", "**{arguments[0]}** ");
    site.build();
    assert!(site.read("plet-dist/tea.html").contains("Before <strong>tea.toml</strong> after"));
    assert_eq!(site.read("dist/tea.html"), "old");
}

#[test]
fn text_in_the_configuration_stays_text() {
    let title = r#"It's {error('x')} \ "<b>" $1 # ''' end"#;
    let config = format!("site_name: |-\n  {title}\nsite_description: \"a\\n}})\\u0007\"");
    let imported = Imported::from(&[("mkdocs.yml", &config), ("docs/index.md", "Tea")]);
    assert_eq!(imported.texts("index.html", "head title"), [title]);
}

#[test]
fn a_trial_build_that_fails_is_reported_by_file() {
    let site = Folder::with(&[("_config.yml", ""), ("a.md", "{title: error('spilt')}")]);
    let run = site.plet(&["import"]);
    assert_eq!(run.status, Some(1));
    assert!(run.stdout.contains("\na.md\n  - line 1: error: spilt"), "{}", run.stdout);
}
