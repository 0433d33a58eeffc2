//! Sums up values, so that the answering thread needs no heap.
//!
//! A [`Shape`] stands for all the values that one variable or field has had. Objects are summed up by [`Class`]: those with
//! the same keys share one, and so does all the content of one folder. That keeps the summary small however many posts
//! there are, lets it have cycles, and gives `post.` a key that only one post has.

use std::collections::VecDeque;

use foldhash::HashMap;
use indexmap::IndexMap;
use plet_stdlib::base::{AbsPath, AbsPathBuf};
use plet_stdlib::language::inspect;
use plet_vm::{Digest, Keys, Object, Value, Vm, symbol};

use crate::lsp::documents::is_name;

const MOST_FIELDS: usize = 300;
const MOST_CLASSES_OF_A_SHAPE: usize = 32;
const DEEPEST_ARRAY: usize = 3;
const SAMPLE_CHARACTERS: usize = 80;
/// A body takes long to load, so only this many are, in search of one that is not empty.
const MOST_FORCED: u8 = 8;

#[derive(Clone, Default)]
pub struct Shape {
    pub types: Vec<&'static str>,
    /// One of the values, as Plet would write it.
    pub sample: Option<String>,
    /// What its arrays hold.
    pub items: Option<Box<Shape>>,
    classes: Vec<usize>,
    is_sample_empty: bool,
    forced: u8,
}

#[derive(Clone, Default)]
pub struct Field {
    pub shape: Shape,
    /// How many of its class's `members` have it.
    pub holders: usize,
}

#[derive(Clone, Default)]
pub struct Class {
    pub fields: IndexMap<String, Field>,
    /// The values under keys that `.` cannot reach.
    pub others: Shape,
    /// How many objects of the class the script has left.
    pub members: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Likeness {
    Content { folder: AbsPathBuf },
    Keys(Digest),
}

#[derive(Clone, Default)]
pub struct Classes(IndexMap<Likeness, Class>);

impl Classes {
    pub fn of<'a>(&'a self, shape: &Shape) -> Vec<&'a Class> {
        shape.classes.iter().map(|&number| &self.0[number]).collect()
    }

    /// That of the content which was listed from `folder`.
    pub fn content_in(&self, folder: AbsPathBuf) -> Option<&Class> {
        self.0.get(&Likeness::Content { folder })
    }
}

/// How far to follow a value. Classes are shared, so each sighting need add only a little.
#[derive(Clone, Copy, PartialEq)]
pub enum Effort {
    Glance,
    Look,
    /// For the end of the script, when its data is complete.
    Everything,
}

impl Effort {
    /// How many objects to look into, and how many items of an array.
    fn reach(self) -> usize {
        match self {
            Effort::Glance => 8,
            Effort::Look => 100,
            Effort::Everything => 2_000_000,
        }
    }
}

/// One walk over the heap, nearest objects first.
pub struct Survey<'a> {
    vm: &'a mut Vm,
    classes: &'a mut Classes,
    effort: Effort,
    known: HashMap<Value, usize>,
    unvisited: VecDeque<(Object, usize)>,
    /// One array may be in every page's data, so the items of all arrays together have a bound too.
    items_left: usize,
}

impl<'a> Survey<'a> {
    pub fn new(vm: &'a mut Vm, classes: &'a mut Classes, effort: Effort) -> Survey<'a> {
        // The script may run more than once, and only the last count holds.
        for class in classes.0.values_mut().take_while(|_| effort == Effort::Everything) {
            class.members = 0;
            class.fields.values_mut().for_each(|field| field.holders = 0);
        }
        let (known, unvisited) = Default::default();
        Survey { vm, classes, effort, known, unvisited, items_left: 4 * effort.reach() }
    }

    pub fn note(&mut self, shape: &mut Shape, value: Value) {
        self.note_at(shape, value, 0);
    }

    fn note_at(&mut self, shape: &mut Shape, mut value: Value, depth: usize) {
        let wants_sample = shape.sample.is_none() || shape.is_sample_empty;
        if let Value::Deferred(_) = value {
            if !wants_sample || shape.forced == MOST_FORCED {
                return;
            }
            shape.forced += 1;
            let Ok(forced) = self.vm.heap.force(value) else { return };
            value = forced;
        }
        if !shape.types.contains(&value.type_name()) {
            shape.types.push(value.type_name());
        }
        let is_empty = !self.vm.heap.is_truthy(value);
        if shape.sample.is_none() || (wants_sample && !is_empty) {
            (shape.sample, shape.is_sample_empty) = (Some(sample(self.vm, value)), is_empty);
        }
        match value {
            Value::Object(object) => {
                let class = self.class_of(object);
                if !shape.classes.contains(&class) && shape.classes.len() < MOST_CLASSES_OF_A_SHAPE {
                    shape.classes.push(class);
                }
            }
            Value::Array(array) if depth < DEEPEST_ARRAY && !is_empty => {
                let is_new = self.known.insert(value, 0).is_none();
                let most = if is_new { self.effort.reach().min(self.items_left).max(1) } else { 1 };
                let length = self.vm.heap.array_len(array);
                self.items_left = self.items_left.saturating_sub(length.min(most));
                for index in (0..length).step_by(length.div_ceil(most)) {
                    let item = self.vm.heap.item(array, index).unwrap_or(Value::Nil);
                    self.note_at(shape.items.get_or_insert_default(), item, depth + 1);
                }
            }
            _ => {}
        }
    }

    fn class_of(&mut self, object: Object) -> usize {
        if let Some(&class) = self.known.get(&object.into()) {
            return class;
        }
        let likeness =
            content_folder(self.vm, object).map(|folder| Likeness::Content { folder }).unwrap_or_else(|| {
                let keys = self.vm.heap.keys(object).into_iter().take(MOST_FIELDS);
                let names = keys.filter_map(|key| field_name(self.vm, object, key)).filter(|name| is_name(name));
                Likeness::Keys(names.fold(Digest::NONE, Digest::and))
            });
        let entry = self.classes.0.entry(likeness);
        let class = entry.index();
        entry.or_default();
        self.known.insert(object.into(), class);
        self.unvisited.push_back((object, class));
        class
    }

    /// Looks into the objects that have been met.
    pub fn finish(mut self) {
        let (mut visited, counted) = (0, usize::from(self.effort == Effort::Everything));
        while let Some((object, number)) = self.unvisited.pop_front() {
            // A class that has no fields yet would be of no use, so it gets them even beyond the reach.
            let is_blank = self.classes.0[number].fields.is_empty();
            if visited >= self.effort.reach() * if is_blank { 4 } else { 1 } {
                continue;
            }
            visited += 1;
            let mut class = std::mem::take(&mut self.classes.0[number]);
            class.members += counted;
            // Front matter has keys like `og-image`. Elsewhere, such keys are most likely paths or ids.
            let is_content = matches!(self.classes.0.get_index(number), Some((Likeness::Content { .. }, _)));
            for (key, value) in self.vm.heap.raw_entries(object).into_iter().take(MOST_FIELDS.max(self.effort.reach()))
            {
                let has_room = |name: &String| class.fields.len() < MOST_FIELDS || class.fields.contains_key(name);
                let Some(name) =
                    field_name(self.vm, object, key).filter(|name| (is_content || is_name(name)) && has_room(name))
                else {
                    self.note(&mut class.others, value);
                    continue;
                };
                let field = class.fields.entry(name).or_default();
                field.holders += counted;
                self.note(&mut field.shape, value);
            }
            self.classes.0[number] = class;
        }
    }
}

/// The text of a key that a symbol reaches.
fn field_name(vm: &Vm, object: Object, key: Value) -> Option<String> {
    Some(match key {
        Value::Symbol(name) => name.to_string(),
        Value::String(name) if vm.heap.key_kind(object) != Keys::Distinct => {
            String::from_utf8_lossy(vm.heap.bytes(name)).into()
        }
        _ => return None,
    })
}

/// The folder that a content object was listed from.
fn content_folder(vm: &mut Vm, object: Object) -> Option<AbsPathBuf> {
    vm.heap.raw_field(object, symbol!("html"))?;
    let [path, below] = [symbol!("path"), symbol!("relative_path")].map(|name| match vm.heap.field(object, name) {
        Ok(Some(Value::String(text))) => Some(String::from_utf8_lossy(vm.heap.bytes(text)).into_owned()),
        _ => None,
    });
    let (path, below) = path.zip(below)?;
    let folder = AbsPath::new(&path).parent();
    Some(AbsPath::TOP.join(folder.strip_suffix(&below).filter(|_| below != ".").unwrap_or(folder)))
}

fn sample(vm: &mut Vm, value: Value) -> String {
    let brief = |vm: &mut Vm, value: Value| match value {
        Value::Array(_) => "[…]".to_owned(),
        Value::Object(_) => "{…}".into(),
        Value::Deferred(_) => "…".into(),
        _ => inspect(vm, value).unwrap_or_default(),
    };
    let text = match value {
        Value::Array(array) => {
            let items: Vec<Value> =
                (0..SAMPLE_CHARACTERS / 3 + 1).map_while(|index| vm.heap.item(array, index)).collect();
            format!("[{}]", items.into_iter().map(|item| brief(vm, item)).collect::<Vec<_>>().join(", "))
        }
        Value::Object(object) => {
            let keys = vm.heap.keys(object).into_iter().take(SAMPLE_CHARACTERS / 3 + 1);
            let names = keys.map(|key| field_name(vm, object, key).unwrap_or_else(|| brief(vm, key)));
            format!("{{{}}}", names.collect::<Vec<_>>().join(", "))
        }
        _ => brief(vm, value),
    };
    text.char_indices().nth(SAMPLE_CHARACTERS).map_or(text.clone(), |(cut, _)| format!("{}…", &text[..cut]))
}
