//! The natives that only a site has. Each part uses only those before it: `guard`, `trees`, `tex`, `code`, `source`,
//! `host`, `links`, `select`, `shortcodes`, `content`, `sitemap`, `images`, `assets`, `publish`.

mod assets;
mod code;
pub mod content;
pub mod guard;
pub mod host;
mod images;
pub mod links;
mod publish;
mod select;
mod shortcodes;
pub mod sitemap;
pub mod source;
mod tex;
mod trees;

use crate::base::native::Group;

pub(crate) static GROUPS: &[Group] = &[
    ("strings", crate::data::formats::text::BUILTINS),
    ("html", links::BUILTINS),
    ("html", trees::transforms::BUILTINS),
    ("html", select::BUILTINS),
    ("html", trees::prose::BUILTINS),
    ("html", code::BUILTINS),
    ("html", tex::BUILTINS),
    ("images", images::BUILTINS),
    ("images", images::responsive::BUILTINS),
    ("images", images::single::BUILTINS),
    ("assets", assets::BUILTINS),
    ("feeds", publish::feed::BUILTINS),
    ("feeds", publish::sitemap::BUILTINS),
    ("feeds", publish::search::BUILTINS),
    ("feeds", publish::search::files::BUILTINS),
    ("sitemap", sitemap::BUILTINS),
    ("contentmap", content::BUILTINS),
];

/// The jobs that a child process can be asked to run.
pub static JOBS: &[&dyn guard::AnyJob] = &[&assets::JAVASCRIPT, &assets::SASS, &tex::TEX];
