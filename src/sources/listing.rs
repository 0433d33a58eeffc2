//! Lists folders. Symbolic links are followed, except back into a folder that is being listed.

use std::io;
use std::sync::atomic::Ordering::Relaxed;

use plet_stdlib::base::{AbsPath, FileKind, NameBuf};
use plet_vm::Digest;

use super::Sources;
use crate::cache;
use crate::system::platform::Identity;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, bincode::Encode, bincode::Decode)]
pub enum Reach {
    /// The folder's own files, less dot files.
    Top,
    /// Those of the folders in it too.
    Visible,
    /// Dot files too, but no litter.
    Published,
    /// Dot files too, but not those of git or of the cache.
    Everything,
}

impl Reach {
    fn leaves_out(self, name: &str) -> bool {
        match self {
            Reach::Top | Reach::Visible => name.starts_with('.'),
            Reach::Published => is_litter(name),
            Reach::Everything => name == ".git" || name == cache::FOLDER.as_str(),
        }
    }
}

/// Whether a name belongs to version control, the cache, or an editor at work.
pub fn is_scratch(name: &str) -> bool {
    let suffixes = ["~", ".swp", ".swo", ".swx", ".kate-swp", "___jb_tmp___", "___jb_old___"];
    matches!(name, ".git" | ".hg" | ".jj" | ".DS_Store" | "4913")
        || name == cache::FOLDER.as_str()
        || name.starts_with(".#")
        || (name.starts_with('#') && name.ends_with('#'))
        || suffixes.iter().any(|suffix| name.ends_with(suffix))
}

/// Whether version control, an editor or an operating system has left it there.
fn is_litter(name: &str) -> bool {
    let of_tools = [".gitignore", ".gitattributes", ".gitmodules", ".gitkeep", ".keep", ".github", ".hgignore", ".svn"];
    let of_editors = [".idea", ".vscode", ".editorconfig", ".obsidian"];
    let of_systems =
        ["thumbs.db", "ehthumbs.db", "desktop.ini", ".directory", "__macosx", ".fseventsd", ".spotlight-v100"];
    is_scratch(name)
        || ["._", ".Trash", ".nfs"].iter().any(|start| name.starts_with(start))
        || [&of_tools[..], &of_editors, &of_systems].concat().iter().any(|litter| name.eq_ignore_ascii_case(litter))
}

struct Walk<'a> {
    sources: &'a Sources,
    top: &'a AbsPath,
    top_name: NameBuf,
    reach: Reach,
    ancestors: Vec<Identity>,
    files: Vec<String>,
}

impl Sources {
    /// The files in `folder`, as sorted paths from it.
    pub fn list(&self, folder: &AbsPath, reach: Reach) -> io::Result<Vec<String>> {
        let mut walk = Walk {
            sources: self,
            top: folder,
            top_name: self.name_of(folder),
            reach,
            ancestors: Vec::new(),
            files: Vec::new(),
        };
        self.status(folder)?;
        walk.enter("")?;
        walk.files.sort_unstable();
        Ok(walk.files)
    }

    /// The digest of a file, or of the names and contents of all files in a folder.
    pub fn tree_digest(&self, path: &AbsPath) -> io::Result<Digest> {
        match self.kind(path) {
            None => Ok(Digest::NONE),
            Some(FileKind::File) => Ok(self.identify(path)?.digest),
            Some(FileKind::Folder) => {
                self.list(path, Reach::Everything)?.iter().try_fold(Digest::of(""), |digest, name| {
                    Ok(Digest::of_value(&(digest, name, self.identify(&path.join(name))?.digest)))
                })
            }
        }
    }
}

impl Walk<'_> {
    fn is_listed(&self, path: &AbsPath, kind: FileKind) -> bool {
        let is_unlisted = self.sources.named(path, |name| self.sources.outputs.is_unlisted(&self.top_name, name, kind));
        if is_unlisted {
            self.sources.has_hidden.store(true, Relaxed);
        }
        !is_unlisted
    }

    /// `prefix` is the folder's path from the top, with a final slash.
    fn enter(&mut self, prefix: &str) -> io::Result<()> {
        let folder = self.top.join(prefix);
        let identity = self.sources.unhidden_status(&folder)?.identity;
        if self.ancestors.contains(&identity) {
            return Ok(());
        }
        self.ancestors.push(identity);
        let has_dot_files = !self.reach.leaves_out(".name");
        self.sources.witness.iter().for_each(|witness| witness.note_listing(&folder, has_dot_files));
        let mut path = String::new();
        for entry in std::fs::read_dir(folder.as_std())? {
            let entry = entry?;
            let name = entry
                .file_name()
                .into_string()
                .map_err(|name| io::Error::other(format!("the name {name:?} is not valid UTF-8")))?;
            if self.reach.leaves_out(&name) {
                continue;
            }
            path.clear();
            path.extend([folder.trim_end_matches('/'), "/", &name]);
            let kind = match entry.file_type()? {
                kind if kind.is_file() => Some(FileKind::File),
                _ => self.sources.unhidden_status(AbsPath::new(&path)).ok().and_then(|status| status.kind),
            };
            match kind.filter(|&kind| self.is_listed(AbsPath::new(&path), kind)) {
                Some(FileKind::File) => {
                    self.files.push(if prefix.is_empty() { name } else { [prefix, &name].concat() })
                }
                Some(FileKind::Folder) if self.reach != Reach::Top => self.enter(&format!("{prefix}{name}/"))?,
                _ => {}
            }
        }
        self.ancestors.pop();
        Ok(())
    }
}
