//! Places a fault of a built page in the content file that it came from.

use std::rc::Rc;

use foldhash::HashMap;
use plet_compiler::Diagnostic;
use plet_stdlib::base::{Dest, NameBuf};
use plet_stdlib::language::urls;
use plet_stdlib::site::links;
use plet_stdlib::site::sitemap::Action;
use plet_vm::{Value, Vm, symbol};

use crate::site::plan::Build;
use crate::sources::{JobHost, new_vm};

/// Finds the content files that a page was made from.
pub struct Origins<'a> {
    plan: &'a Build,
    vm: Vm,
    /// `REVERSE_PATHS`, the other way round.
    registered: HashMap<String, String>,
}

impl<'a> Origins<'a> {
    pub fn new(plan: &'a Build) -> Origins<'a> {
        let host = Rc::new(JobHost::new(plan.sources.clone()));
        let mut vm = new_vm(Some(plan.frozen.clone()), host, drop);
        let mut registered = HashMap::default();
        if let Some(Value::Object(reverse)) = vm.heap.raw_field(plan.exports, symbol!("REVERSE_PATHS")) {
            for (file, page) in vm.heap.raw_entries(reverse) {
                let page = text(&vm, page).map(|page| urls::without_index(&page).trim_matches('/').to_owned());
                registered.extend(page.zip(text(&vm, file)));
            }
        }
        Origins { plan, vm, registered }
    }

    fn files_of(&mut self, dest: &Dest) -> Vec<NameBuf> {
        let mut files = Vec::from_iter(self.registered.get(urls::without_index(dest)).cloned());
        let entry = self.plan.positions.get(&self.plan.output_name(dest)).map(|&index| &self.plan.entries[index]);
        match entry {
            Some(entry) if matches!(entry.action, Action::Copy) => files.push(entry.source.to_string()),
            entry => files.extend(entry.into_iter().flat_map(|entry| entry.content_files(&mut self.vm.heap))),
        }
        files.iter().map(|file| self.plan.sources.name_of(&self.plan.sources.root.path.join(file))).collect()
    }

    pub fn describe_repeated_id(&mut self, dest: &Dest, id: &str) -> Diagnostic {
        let origin = self.files_of(dest).first().map(|file| format!(" (made from {file})")).unwrap_or_default();
        Diagnostic::warning(format!("{dest}{origin} has more than one element with the id {id:?}"))
    }

    pub fn describe(&mut self, dest: &Dest, link: &str, fault: &str) -> Diagnostic {
        let (files, host) = (self.files_of(dest), JobHost::new(self.plan.sources.clone()));
        // The build may have put ROOT_PATH before what the author wrote, or changed all but the anchor.
        let spellings = [Some(link), link.strip_prefix(&self.plan.root_path), link.find('#').map(|at| &link[at..])];
        let mut places = files.iter().flat_map(|file| spellings.iter().flatten().map(move |link| (file, link)));
        let location = places.find_map(|(file, link)| links::locate(&host, file, link));
        let origin = files.first().filter(|_| location.is_none()).map(|file| format!(" (made from {file})"));
        let message = format!("{dest}{} links to {link}, which {fault}", origin.unwrap_or_default());
        Diagnostic { location, ..Diagnostic::error(message) }
    }
}

fn text(vm: &Vm, value: Value) -> Option<String> {
    if let Value::String(text) = value { Some(String::from_utf8_lossy(vm.heap.bytes(text)).into()) } else { None }
}
