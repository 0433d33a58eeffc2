//! The open documents, and the sites that they belong to.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::{Arc, mpsc};

use gen_lsp_types::Uri;
use plet_compiler::Syntax;
use plet_stdlib::base::{AbsPath, AbsPathBuf};
use plet_stdlib::site::source::Markup;

use super::documents::Document;
use super::listings::Listings;
use super::preview::{Faults, Findings, Knowledge, Outside, Previewer, Update};
use super::{Event, code_files};
use crate::site::{Options, Site};
use crate::system::disk;

#[derive(Clone, Copy)]
pub enum Kind {
    Code(Syntax),
    Content(Markup),
    Other,
}

struct OpenSite {
    previewer: Previewer,
    outside: Arc<Outside>,
    code_files: Vec<AbsPathBuf>,
    knowledge: Arc<Knowledge>,
    faults: Faults,
}

pub struct Workspace {
    /// By URI.
    pub documents: BTreeMap<String, Rc<Document>>,
    pub listings: Listings,
    /// Those that the editor has open.
    pub folders: Vec<AbsPathBuf>,
    /// By source root.
    sites: BTreeMap<AbsPathBuf, OpenSite>,
    /// For a file that is in no site.
    no_knowledge: Knowledge,
    options: Options,
    events: mpsc::Sender<Event>,
}

impl Workspace {
    pub fn new(options: Options, events: mpsc::Sender<Event>) -> Workspace {
        let (documents, listings, folders, sites, no_knowledge) = Default::default();
        Workspace { documents, listings, folders, sites, no_knowledge, options, events }
    }

    /// Starts to preview the site that `folder` is in, if there is one and it is new.
    pub fn open_site(&mut self, folder: &AbsPath) {
        let Some(folder) = folder.as_std().ancestors().find(|folder| folder.is_dir()) else { return };
        let Ok(site) = Site::find(folder, self.options.clone()) else { return };
        self.sites.entry(AbsPathBuf::new(site.root())).or_insert_with_key(|root| {
            let (events, outside) = (self.events.clone(), Arc::new(Outside::new(self.folders.clone())));
            let send = move |update| _ = events.send(Event::Previewed(update));
            let previewer = Previewer::start(root, site.options, outside.clone(), send);
            OpenSite {
                previewer,
                outside,
                code_files: Vec::new(),
                knowledge: Arc::default(),
                faults: Faults::default(),
            }
        });
    }

    /// Previews again each site that the file at `path` may be a source of.
    pub fn note_change(&mut self, path: &AbsPath) {
        for (root, site) in &mut self.sites {
            let is_hidden =
                |name: &str| name.split('/').any(|part| crate::sources::is_scratch(part) || part == "node_modules");
            let is_output = site.knowledge.output_folder.as_ref().is_some_and(|folder| folder.holds(path));
            let name = root
                .name_inside(path)
                .or_else(|| path.parent().name_inside(path).filter(|_| site.outside.includes(path)));
            if name.is_some_and(|name| !is_hidden(name)) && !is_output {
                site.previewer.restart();
            }
        }
        self.open_site(path.parent());
    }

    /// Takes in what a preview has found, and gives the files whose faults may have changed.
    pub fn update(&mut self, Update { root, findings }: Update) -> Vec<AbsPathBuf> {
        let Some(site) = self.sites.get_mut(&root) else { return Vec::new() };
        match findings {
            Findings::CodeFiles(files) => site.code_files = files,
            Findings::Knowledge(knowledge) => site.knowledge = knowledge,
            Findings::Faults(faults) => {
                let old = std::mem::replace(&mut site.faults, faults);
                let open = self
                    .documents
                    .values()
                    .map(|document| &document.path)
                    .filter(|path| root.holds(path) || site.outside.includes(path));
                let mut paths: Vec<AbsPathBuf> = old.keys().chain(site.faults.keys()).chain(open).cloned().collect();
                paths.sort();
                paths.dedup();
                return paths;
            }
        }
        Vec::new()
    }

    /// The innermost that holds `path`, or else one that shares it.
    fn site(&self, path: &AbsPath) -> Option<(&AbsPathBuf, &OpenSite)> {
        let sharer = || self.sites.iter().find(|(_, site)| site.outside.includes(path));
        self.sites.iter().rfind(|(root, _)| root.holds(path)).or_else(sharer)
    }

    pub fn root(&self, path: &AbsPath) -> Option<&AbsPath> {
        self.site(path).map(|(root, _)| &**root)
    }

    pub fn knowledge(&self, path: &AbsPath) -> &Knowledge {
        self.site(path).map_or(&self.no_knowledge, |(_, site)| &site.knowledge)
    }

    pub fn faults(&self, path: &AbsPath) -> &[super::preview::Fault] {
        self.sites.values().rev().find_map(|site| site.faults.get(path)).map_or(&[], Vec::as_slice)
    }

    pub fn open_document(&self, uri: &Uri) -> Option<Rc<Document>> {
        self.documents.get(&uri.0).cloned()
    }

    pub fn open_at(&self, path: &AbsPath) -> Option<Rc<Document>> {
        self.documents.values().find(|document| *document.path == *path).cloned()
    }

    /// The file as the editor has it, or else as the disk does.
    pub fn file(&self, path: &AbsPath) -> Option<Rc<Document>> {
        let path = disk::real_path(path);
        self.open_at(&path).or_else(|| Document::read(&path).map(Rc::new))
    }

    /// Gives the compiler the files that WL and Diet include.
    pub fn load(&self, path: &str) -> Result<Vec<u8>, String> {
        let file = self.file(&AbsPath::TOP.join(path)).ok_or("there is no such file")?;
        Ok(file.text.clone().into_bytes())
    }

    /// The other code files that may share names with the one at `path`.
    pub fn neighbours(&self, path: &AbsPath) -> Vec<AbsPathBuf> {
        let site = self.site(path).map(|(_, site)| site);
        let known = site.into_iter().flat_map(|site| site.code_files.iter().chain(site.knowledge.files.keys()));
        let open =
            self.documents.values().map(|document| &document.path).filter(|other| self.root(other) == self.root(path));
        let mut paths: Vec<AbsPathBuf> = known.chain(open).filter(|other| ***other != *path).cloned().collect();
        paths.sort();
        paths.dedup();
        paths
    }

    /// How the site has used the file counts most, then its name, and last what the editor takes it for.
    pub fn kind(&self, document: &Document) -> Kind {
        let (path, knowledge) = (&*document.path, self.knowledge(&document.path));
        let used_as = knowledge.files.get(path).map(|file| file.syntax);
        if let Some(syntax) = used_as.or_else(|| code_files::syntax_of(path, document.text.as_bytes())) {
            return Kind::Code(syntax);
        }
        match (Markup::of(path, knowledge.dialect), &*document.language) {
            (markup @ Markup::Markdown(_), _) => Kind::Content(markup),
            (markup, _) if knowledge.other_content.contains(path) => Kind::Content(markup),
            (_, "plet") => Kind::Code(Syntax::Script),
            (_, "plet-template") => Kind::Code(Syntax::Template),
            _ => Kind::Other,
        }
    }
}
