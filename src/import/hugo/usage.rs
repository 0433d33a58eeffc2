//! Finds the shortcodes that a Hugo site has and calls, and notes what of the site is not carried over.

use std::collections::{BTreeMap, BTreeSet};

use plet_stdlib::base::paths;
use plet_stdlib::data::Data;

use super::Hugo;
use super::settings::{KINDS, main_menu};
use crate::import::config::{Config, Settings};
use crate::import::shortcodes::OwnShortcode;
use crate::import::survey::{self, Page};

/// Those in `themes/common/from/hugo/shortcodes.plet`.
const BUILT_IN: [&str; 17] = [
    "comment",
    "details",
    "figure",
    "gist",
    "highlight",
    "instagram",
    "instagram_simple",
    "param",
    "qr",
    "ref",
    "relref",
    "tweet",
    "twitter",
    "vimeo",
    "vimeo_simple",
    "x",
    "youtube",
];
/// Hugo makes these from the network or as pictures.
const ONLY_LINKED: [&str; 7] = ["gist", "instagram", "instagram_simple", "qr", "tweet", "twitter", "x"];
/// The new theme shows what these did.
const PLAIN_LAYOUTS: [&str; 7] = ["", "archive", "archives", "default", "page", "post", "single"];

impl Hugo<'_> {
    pub(super) fn find_shortcodes(&mut self, pages: &[Page]) {
        let mut defined = Vec::new();
        for mount in self.mounts("layouts") {
            survey::note_templates(&mut self.conversion, self.folder, &mount.source);
            for name in ["_shortcodes", "shortcodes"] {
                let inside = if mount.at == name { mount.source.clone() } else { format!("{}/{name}", mount.source) };
                defined.extend(survey::defined_shortcodes(self.folder, &inside));
            }
            for hook in mount.files(self.folder).iter().filter(|file| file.contains("_markup/render-")) {
                self.conversion
                    .note(hook, "This render hook is not converted. What it changed is shown as plain Markdown.");
            }
        }
        for OwnShortcode { name, file } in defined.extract_if(.., |own| BUILT_IN.contains(&&*own.name)) {
            self.conversion.note(&file, format!("Hugo's own `{name}` is used in place of this one."));
        }

        let (mut inline, mut params) = (BTreeSet::new(), BTreeMap::new());
        for page in pages {
            for (name, rest) in page.names_after("{{<").chain(page.names_after("{{%")) {
                if name.ends_with(".inline") {
                    inline.insert(name);
                    self.conversion
                        .note(&page.file, format!("`{name}` is a Go template, so what it gave is left out."));
                } else if ONLY_LINKED.contains(&name) {
                    self.conversion.note(&page.file, format!("`{name}` gives a link now, and embeds nothing."));
                } else if name == "param" {
                    let key = rest
                        .split(['>', '%'])
                        .next()
                        .unwrap_or_default()
                        .trim()
                        .trim_matches(['"', '`'])
                        .to_lowercase();
                    params.insert(key.clone(), self.config.get("params").at(&key).clone());
                } else if !BUILT_IN.contains(&name) {
                    defined.push(OwnShortcode { name: name.into(), file: page.file.clone() });
                }
            }
        }
        self.conversion.shortcodes = defined;
        self.conversion.settings.set("inline_shortcodes", Vec::from_iter(inline));
        self.conversion
            .settings
            .set("params", params.iter().fold(Settings::default(), |all, (key, value)| all.with(key, value)));
    }

    pub(super) fn note_content(&mut self, files: &[String], pages: &[Page]) {
        for file in files {
            match &*paths::extension(file) {
                "gotmpl" => self.conversion.note(file, "The pages that this content adapter makes are left out."),
                "ad" | "adoc" | "asciidoc" | "org" | "pandoc" | "pdc" | "rst" => {
                    self.conversion
                        .note(file, "Plet does not read this format, so the page is left out. Convert it to Markdown.");
                }
                _ => {}
            }
        }
        let allows_html = self.config.at("markup.goldmark.renderer.unsafe").flag() == Some(true);
        for page in pages {
            if page.value("layout").is_some_and(|layout| !PLAIN_LAYOUTS.contains(&layout)) {
                self.conversion.note(&page.file, "It has a layout of its own. Only its text is shown now.");
            }
            if !allows_html && !page.file.ends_with(".html") && has_html_block(&page.text) {
                self.conversion.note(&page.file, "Hugo left out the HTML in this page, and plet shows it.");
            }
        }
    }

    pub(super) fn note_configuration(&mut self) {
        let mut notes = BTreeSet::new();
        for language in &self.languages {
            let config = &language.config;
            let formats =
                KINDS.iter().flat_map(|kind| config.get("outputs").get(kind).texts()).map(|name| name.to_lowercase());
            let others = formats.filter(|name| name != "html" && name != "rss");
            notes.extend(others.map(|name| format!("The output format `{name}` is not made.")));
            let menus = config.get("menus").entries().iter().filter(|(name, _)| Some(&**name) != main_menu(config));
            notes.extend(menus.map(|(name, _)| format!("The theme has one menu, so `{name}` is left out.")));
            if language.own.get("baseurl").is_set() && self.languages.len() > 1 {
                notes.insert("Each language had a host of its own. They are now in one site.".into());
            }
        }
        let unsupported = [
            ("params", "Most of `params` is for the old templates, and is not used."),
            ("services", "`services`, such as analytics and comments, are not carried over."),
            ("versions", "`versions` are not carried over: all content is in one site."),
            ("roles", "`roles` are not carried over: all content is in one site."),
            ("markup.goldmark.extensions.extras", "Markdown's `extras`, such as ==marks==, stay as they are written."),
            ("markup.goldmark.renderer.hardwraps", "`hardWraps` is not followed."),
        ];
        let is_used = |key: &str| !matches!(self.config.at(key), Data::Nil | Data::Bool(false));
        notes.extend(unsupported.iter().filter(|(key, _)| is_used(key)).map(|(_, text)| text.to_string()));
        notes.into_iter().for_each(|text| self.conversion.note(&self.file, text));
    }
}

/// Whether a line outside fences and shortcodes' examples starts with a tag.
fn has_html_block(text: &str) -> bool {
    let mut is_fenced = false;
    text.lines().any(|line| {
        is_fenced ^= line.trim_start().starts_with("```") || line.trim_start().starts_with("~~~");
        let tag = line.strip_prefix('<').and_then(|rest| rest.split([' ', '>']).next());
        !is_fenced && tag.is_some_and(|tag| !tag.is_empty() && tag.chars().all(|own| own.is_ascii_alphanumeric()))
    })
}
