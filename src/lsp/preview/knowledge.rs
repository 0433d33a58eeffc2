//! What a preview has learned of a site: above all, the values that each variable of each file really has.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, Weak};

use foldhash::HashSet;
use plet_compiler::Syntax;
use plet_stdlib::base::{AbsPath, AbsPathBuf};
use plet_stdlib::markdown::Dialect;
use plet_stdlib::site::source::Markup;
use plet_vm::{Occasion, Onlooker, Sighting, Vm};

use super::shapes::{Classes, Effort, Shape, Survey};
use crate::site::plan::Build;
use crate::sources::Sources;
use crate::system::{disk, lock};

/// Whose variable a name is. Positions move as the author types, so a function is known by its parameters.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Owner {
    /// The file's own, or one that it is given.
    File,
    Function(Vec<String>),
}

#[derive(Clone)]
pub struct SeenFile {
    pub syntax: Syntax,
    pub variables: BTreeMap<String, BTreeMap<Owner, Shape>>,
}

#[derive(Clone, Default)]
pub struct Knowledge {
    /// Those that have run.
    pub files: BTreeMap<AbsPathBuf, SeenFile>,
    pub classes: Classes,
    /// The names that every template has had, and that a new one will probably have too.
    pub common_names: Vec<String>,
    pub dialect: Dialect,
    /// The content files that are not Markdown.
    pub other_content: HashSet<AbsPathBuf>,
    pub output_folder: Option<AbsPathBuf>,
}

impl Knowledge {
    /// The shapes that `name` has in the file at `path`, each with its owner.
    pub fn variable<'a>(
        &'a self,
        path: &AbsPath,
        name: &str,
    ) -> impl Iterator<Item = (&'a Owner, &'a Shape)> + use<'a> {
        self.files.get(path).and_then(|file| file.variables.get(name)).into_iter().flatten()
    }

    /// Those of each variable with this name, anywhere in the site.
    pub fn namesakes<'a>(&'a self, name: &str) -> Vec<&'a Shape> {
        self.files.values().filter_map(|file| file.variables.get(name)).flat_map(BTreeMap::values).collect()
    }
}

#[derive(Default)]
struct Learning {
    knowledge: Knowledge,
    /// Those of the run that is being watched.
    sources: Weak<Sources>,
    has_script_ended: bool,
}

/// The onlooker of a preview.
#[derive(Default)]
pub struct Learner(Mutex<Learning>);

/// WL and Diet make each declaration unique with a number, as in `item#3`.
pub fn written(name: &str) -> &str {
    name.split('#').next().unwrap_or(name)
}

impl Onlooker for Learner {
    fn see(&self, vm: &mut Vm, sighting: &Sighting<'_>) {
        let Learning { knowledge, sources, has_script_ended } = &mut *lock(&self.0);
        if !sources.upgrade().is_some_and(|sources| sources.is_code_file(sighting.module)) {
            return;
        }
        let (program, path) = (sighting.module.program(), AbsPath::new(sighting.module.path()));
        let parameters = program
            .slot_names(sighting.function)
            .iter()
            .take(program.functions()[sighting.function].parameters as usize);
        let parameters = parameters.map(|&name| String::from_utf8_lossy(program.name(name as usize)).into());
        let owner = if sighting.function == 0 { Owner::File } else { Owner::Function(parameters.collect()) };
        let ends_file = sighting.occasion == Occasion::End && owner == Owner::File;
        let effort = match sighting.is_first {
            _ if ends_file && !*has_script_ended && vm.running_files().count() == 1 => Effort::Everything,
            true => Effort::Look,
            false => Effort::Glance,
        };
        let new_file = || SeenFile { syntax: program.syntax(), variables: BTreeMap::new() };
        let file = knowledge.files.entry(path.to_owned()).or_insert_with(new_file);
        let mut survey = Survey::new(vm, &mut knowledge.classes, effort);
        for (name, value) in &sighting.variables {
            let shapes = file.variables.entry(written(&name.to_string()).into()).or_default();
            survey.note(shapes.entry(owner.clone()).or_default(), *value);
        }
        survey.finish();
    }
}

impl Learner {
    /// Becomes the onlooker of all code that runs on `sources`.
    pub fn watch(self: &Arc<Learner>, mut sources: Sources) -> Arc<Sources> {
        sources.onlooker = Some(self.clone());
        let sources = Arc::new(sources);
        lock(&self.0).sources = Arc::downgrade(&sources);
        sources
    }

    pub fn finish_script(&self, plan: &Build) {
        let Learning { knowledge, has_script_ended, .. } = &mut *lock(&self.0);
        *has_script_ended = true;
        knowledge.output_folder = Some(plan.sources.path_of(&plan.dist));
        for file in &plan.files {
            match file.origin.markup {
                Markup::Markdown(dialect) => knowledge.dialect = dialect,
                _ => _ = knowledge.other_content.insert(plan.sources.path_of(&file.origin.name)),
            }
        }
    }

    /// A copy of all that is known so far. Files have their real paths, as documents do.
    pub fn knowledge(&self) -> Arc<Knowledge> {
        let mut knowledge = lock(&self.0).knowledge.clone();
        knowledge.files = knowledge.files.into_iter().map(|(path, file)| (disk::real_path(&path), file)).collect();
        let templates = || knowledge.files.values().filter(|file| !file.syntax.is_script());
        let is_everywhere = |name: &&String| templates().all(|file| file.variables.contains_key(*name));
        let names = templates().take(1).flat_map(|file| file.variables.keys());
        knowledge.common_names = names.filter(is_everywhere).cloned().collect();
        Arc::new(knowledge)
    }
}
