//! What the script leaves for the pages, in a form that threads can share and a later build can load.

use std::ops::Deref;
use std::sync::Arc;

use bincode::{BorrowDecode, Decode, Encode};
use plet_compiler::{Diagnostic, codec};
use plet_stdlib::base::{AbsPath, AbsPathBuf, Dest, Name, NameBuf};
use plet_stdlib::site::content;
use plet_stdlib::site::host::Asset;
use plet_stdlib::site::sitemap::{Action, Entry};
use plet_stdlib::site::source::{Markup, Origin, Version};
use plet_vm::{Array, Digest, Frozen, Object, Value};

use crate::outputs::Positions;
use crate::sources::{Conversion, Input, Receipt, ScriptFile, Sources};

pub struct Plan {
    pub frozen: Arc<Frozen>,
    /// The variables that every page sees.
    pub exports: Object,
    pub observers: Option<Array>,
    /// No two have one destination.
    pub entries: Vec<Entry>,
    pub positions: Positions,
    /// The content files that the script has loaded.
    pub files: Vec<ScriptFile>,
    pub outline: Outline,
}

/// The part of a plan that has nothing to do with the heap.
#[derive(Encode, Decode)]
pub struct Outline {
    /// Tells this run of the script from every other.
    pub id: Digest,
    /// Of the source root and the options. `None` if the script must run in every build.
    pub conditions: Option<Digest>,
    /// All that the script has read, besides the heads of its content files.
    pub inputs: Vec<Input>,
    /// Its code, and the folders of its content.
    pub source_paths: Vec<AbsPathBuf>,
    pub diagnostics: Vec<Diagnostic>,
    /// Those that the script itself has linked to.
    pub assets: Vec<Asset>,
    /// The output folder.
    pub dist: NameBuf,
    /// `ROOT_PATH` as a decoded path from the top of its host, with no final slash.
    pub root_path: String,
    pub root_url: Option<String>,
    /// The patterns of `CHECK_IGNORE`.
    pub ignored_links: Vec<String>,
}

impl Deref for Plan {
    type Target = Outline;

    fn deref(&self) -> &Outline {
        &self.outline
    }
}

/// A plan, and the sources that it is carried out on.
#[derive(Clone)]
pub struct Build {
    pub sources: Arc<Sources>,
    pub plan: Arc<Plan>,
}

impl Deref for Build {
    type Target = Plan;

    fn deref(&self) -> &Plan {
        &self.plan
    }
}

/// What must be the same for a plan to be used again, besides its inputs. The heap holds absolute paths.
pub fn conditions(sources: &Sources) -> Digest {
    sources.options.digest().and(&sources.root.path)
}

pub fn positions(dist: &Name, entries: &[Entry]) -> Positions {
    Arc::new(entries.iter().enumerate().map(|(index, entry)| (dist.place(&entry.dest), index)).collect())
}

#[derive(Encode, BorrowDecode)]
struct StoredFile<'a> {
    name: &'a Name,
    markup: Markup,
    version: Version,
    head: Digest,
    conversion: Option<Receipt>,
}

#[derive(Encode, BorrowDecode)]
enum StoredAction<'a> {
    Copy,
    Redirect(&'a str),
    Page(&'a str),
    Task(Option<Vec<AbsPathBuf>>),
}

/// A plan as it is stored, before its heap. Its values go with the heap: the exports, the observers, one for each entry and one for each
/// file. The heap takes longest to load, so that waits until the rest is known to hold.
#[derive(Encode, BorrowDecode)]
struct Stored<'a, O> {
    outline: O,
    files: Vec<StoredFile<'a>>,
    entries: Vec<(StoredAction<'a>, &'a AbsPath, &'a Dest)>,
}

/// A stored plan, all but its heap.
pub struct Unloaded<'a> {
    stored: Stored<'a, Outline>,
    heap: &'a [u8],
    pub files: Vec<ScriptFile>,
}

impl Plan {
    pub fn page_count(&self) -> usize {
        self.entries.iter().filter(|entry| matches!(entry.action, Action::Page { .. })).count()
    }

    pub fn output_name(&self, dest: &Dest) -> NameBuf {
        self.dist.place(dest)
    }

    /// In two parts, since joining them would copy the heap.
    pub fn to_bytes(&self) -> [Vec<u8>; 2] {
        let mut values = vec![self.exports.into(), self.observers.map_or(Value::Nil, Value::Array)];
        let entries = self.entries.iter().map(|entry| {
            let (action, value) = match &entry.action {
                Action::Redirect(page) => (StoredAction::Redirect(page), Value::Nil),
                Action::Copy => (StoredAction::Copy, Value::Nil),
                Action::Page { web_path, data } => {
                    (StoredAction::Page(web_path), data.map_or(Value::Nil, Value::Object))
                }
                Action::Task { handler, inputs } => (StoredAction::Task(inputs.clone()), *handler),
            };
            values.push(value);
            (action, &*entry.source, &*entry.dest)
        });
        let entries = entries.collect();
        let files = self.files.iter().map(|ScriptFile { origin, head, conversion }| {
            values.push(conversion.and_then(|conversion| conversion.page).map_or(Value::Nil, Value::Object));
            let conversion = conversion.map(|conversion| conversion.receipt);
            StoredFile { name: &origin.name, markup: origin.markup, version: origin.version(), head: *head, conversion }
        });
        let files = files.collect();
        [codec::encode(&Stored { outline: &self.outline, files, entries }), self.frozen.to_bytes(&values)]
    }
}

impl<'a> Unloaded<'a> {
    pub fn from_bytes(bytes: &'a [u8]) -> Option<Unloaded<'a>> {
        let (stored, heap): (Stored<'a, Outline>, _) = codec::decode_start(bytes)?;
        let files = (0..).zip(&stored.files).map(|(number, file)| {
            let origin = Origin::new(file.name.to_owned(), file.markup, file.version);
            origin.number.get_or_init(|| number);
            let conversion = file.conversion.map(|receipt| Conversion { receipt, page: None });
            ScriptFile { origin: Arc::new(origin), head: file.head, conversion }
        });
        Some(Unloaded { files: files.collect(), stored, heap })
    }

    pub fn outline(&self) -> &Outline {
        &self.stored.outline
    }

    pub fn positions(&self) -> Positions {
        let names = self.stored.entries.iter().map(|(_, _, dest)| self.outline().dist.place(dest));
        Arc::new(names.zip(0..).collect())
    }

    pub fn load(self, positions: Positions) -> Option<Plan> {
        let Unloaded { stored, heap, mut files } = self;
        let origin = |number: u32| Some(files.get(number as usize)?.origin.clone());
        let restore = |bytes: &[u8]| content::restore(bytes, origin);
        let (frozen, values) = Frozen::from_bytes(heap, plet_stdlib::library(), &restore)?;
        let object = |value: Value| if let Value::Object(object) = value { Some(object) } else { None };
        let mut values = values.into_iter();
        let exports = object(values.next()?)?;
        let observers = if let Value::Array(observers) = values.next()? { Some(observers) } else { None };
        let entries = stored.entries.into_iter().zip(&mut values).map(|((action, source, dest), value)| {
            let action = match action {
                StoredAction::Redirect(page) => Action::Redirect(page.into()),
                StoredAction::Copy => Action::Copy,
                StoredAction::Page(web_path) => Action::Page { web_path: web_path.into(), data: object(value) },
                StoredAction::Task(inputs) => Action::Task { handler: value, inputs },
            };
            Entry { action, source: source.to_owned(), dest: dest.to_owned() }
        });
        let entries = entries.collect();
        for (file, page) in files.iter_mut().zip(values) {
            file.conversion.iter_mut().for_each(|conversion| conversion.page = object(page));
        }
        Some(Plan { frozen: Arc::new(frozen), exports, observers, entries, positions, files, outline: stored.outline })
    }
}
