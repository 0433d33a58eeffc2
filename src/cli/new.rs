//! `plet new`: a post with its front matter filled in.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use plet_compiler::Diagnostic;
use plet_stdlib::base::{paths, slug, spelling};
use plet_stdlib::data::Data;
use plet_stdlib::data::formats::write;

use super::arguments::{NewFlags, Shared};
use super::{Failure, Outcome, naming, terminal};
use crate::site::Site;
use crate::system::disk;

/// Where sites keep their posts, the likeliest first.
const FOLDERS: [&str; 6] = ["posts", "content/posts", "content/blog", "_posts", "blog", "content"];

pub fn new(shared: &Shared, flags: &NewFlags) -> Outcome {
    let site = Site::find(Path::new("."), shared.options_for_one_file())?;
    let (path, title) = place(Path::new(site.root()), flags)?;
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    if let Some(unfit) = spelling::unfit_for_windows(&name).filter(|_| cfg!(windows)) {
        return Err(Diagnostic::error(format!("cannot make {name}: {unfit}")).into());
    }
    let folder = path.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
    let title = write::yaml(&Data::Object(vec![("title".into(), Data::Text(title))]));
    let now = jiff::ZonedDateTime::now().strftime("%Y-%m-%dT%H:%M:%S%:z").to_string();
    let draft = if flags.draft { "draft: true\n" } else { "" };
    let text = format!("---\n{title}{}: {now}\n{draft}---\n\n", date_key(folder));
    let made = fs::create_dir_all(folder).and_then(|()| File::create_new(&path)?.write_all(text.as_bytes()));
    let here = disk::locate(".").unwrap_or_default();
    let shown = path.strip_prefix(here.as_std()).unwrap_or(&path);
    made.map_err(|error| Failure::io("make", shown, &error))?;
    terminal::print(format!("{}\n", naming::slashed(shown)))
}

/// The file to make, and its title.
fn place(root: &Path, flags: &NewFlags) -> Outcome<(PathBuf, String)> {
    let given = flags.title.join(" ");
    let usual = || FOLDERS.iter().map(|name| root.join(name)).find(|folder| folder.is_dir());
    let folder = flags.folder.clone().or_else(usual).unwrap_or_else(|| root.join(FOLDERS[0]));
    if matches!(&*paths::extension(&given), "md" | "markdown") && !given.contains(' ') {
        let given = naming::slashed(&given);
        let stem = paths::split_extension(&given).0;
        let name = paths::file_name(stem.strip_suffix("/index").unwrap_or(stem)).replace(['-', '_'], " ");
        let title = name.chars().take(1).flat_map(char::to_uppercase).chain(name.chars().skip(1)).collect();
        return Ok((
            if given.contains('/') && flags.folder.is_none() { given.into() } else { folder.join(given) },
            title,
        ));
    }
    match slug(given.as_bytes()).trim_matches('-') {
        "" => Err(Diagnostic::error(format!("{given:?} has no letter to name a file by")).into()),
        name => Ok((folder.join(format!("{name}.md")), given)),
    }
}

/// What the posts in `folder` call their date.
fn date_key(folder: &Path) -> &'static str {
    let files = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let posts =
        files.filter(|path| path.extension().is_some_and(|extension| extension == "md" || extension == "markdown"));
    let has_date = |text: &str| {
        let keys = text.lines().take(30).filter_map(|line| line.split_once([':', '=']));
        keys.map(|(key, _)| key.trim_matches([' ', '"', '{'])).any(|key| key == "date")
    };
    let is_date = posts.take(20).filter_map(|path| fs::read_to_string(path).ok()).any(|text| has_date(&text));
    if is_date { "date" } else { "published" }
}
