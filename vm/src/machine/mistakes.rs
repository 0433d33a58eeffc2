//! Warnings of code that runs but cannot do what was meant, and mends for habits from other languages.
//!
//! Invariant: all of this is off the inner loop, which gives up only in the very case that is to be warned of.

use plet_compiler::{Diagnostic, Step};

use super::{Frame, Vm};
use crate::heap::ScopeId;
use crate::module::Producer;
use crate::{Error, ErrorKind, Object, Symbol, Value, symbol};

/// What other languages call things, and the mend.
const FOREIGN_NAMES: &[(&str, &str)] = &[
    ("null NULL None none undefined Nil", "write `nil`"),
    ("True TRUE", "write `true`"),
    ("False FALSE", "write `false`"),
    ("safe safeHTML html_safe", "write `raw`; it is needed only under `AUTO_ESCAPE`"),
    ("escape e escape_once xml_escape htmlEscape", "write `h`; under `AUTO_ESCAPE = true` it is not needed"),
    ("len size count", "write `length`"),
    ("upcase toUpperCase uppercase", "write `upper`"),
    ("downcase toLowerCase lowercase", "write `lower`"),
    ("strip", "write `trim`"),
    ("str to_s toString", "write `string`"),
    ("append", "write `push` for an array, and `+` for strings"),
    ("includes", "write `contains`"),
    ("indexOf", "write `index_of`"),
    ("startswith startsWith", "write `starts_with`"),
    ("endswith endsWith", "write `ends_with`"),
    ("items", "write `for key: value in object`, or `entries(object)`"),
    ("jsonify tojson to_json", "write `json`"),
    ("markdownify", "write `markdown`"),
    ("strftime dateformat", "write `date`, as in `date(time, '%Y-%m-%d')`"),
    ("striptags strip_html plainify", "write `text_content` for a tree"),
    ("urlencode encodeURIComponent", "write `url_encode`"),
    ("relative_url relURL url_for", "write `link`"),
    ("absolute_url absURL", "write `url`"),
    ("where selectattr", "write `filter`, as in `filter(post => post.year == 2020)`"),
    ("sorted", "write `sort` or `sort_by`"),
    ("reversed", "write `reverse`"),
    ("include partial", "write `embed`"),
    ("print echo console", "a value is printed by standing alone; `info(x)` prints to the terminal"),
    ("loop forloop enumerate", "write `for index: item in items`"),
    ("elif elsif elseif", "write `else if`"),
];

fn foreign_mend(name: Symbol) -> Option<&'static str> {
    let is_named = |names: &str| names.split(' ').any(|each| name.is_spelt(each.as_bytes()));
    FOREIGN_NAMES.iter().find(|(names, _)| is_named(names)).map(|(_, mend)| *mend)
}

impl Vm {
    pub(super) fn is_in_plet(&self) -> bool {
        self.current_module().is_some_and(|module| module.program().syntax().is_plet())
    }

    /// Whether the running file escapes values by itself.
    #[inline]
    pub fn escapes(&self) -> bool {
        self.current_module().is_some_and(|module| module.program().syntax().escapes())
    }

    /// Warns once for this place in Plet code. The warning has no chain of calls, so that it is one for a whole site.
    #[cold]
    pub fn warn_of_mistake(&mut self, message: impl Into<String>, mend: impl Into<String>) {
        let Some(frame) = self.frames.last().copied().filter(|_| self.is_in_plet()) else { return };
        if self.warned.insert((frame.code.module, frame.pc)) {
            let location = Some(self.location_of(&frame));
            (self.reporter)(Diagnostic { location, ..Diagnostic::warning(message).with_hint(mend) });
        }
    }

    /// Warns if the running instruction or native is about to print a value that has no text.
    #[inline]
    pub fn check_printed(&mut self, value: Value) {
        if matches!(value, Value::Array(_) | Value::Object(_) | Value::Closure(_) | Value::Native(_)) {
            self.warn_of_textless(value);
        }
    }

    fn producer(&self) -> Producer {
        let of_frame = |frame: &Frame| self.module_of(frame.code).producer(frame.pc.max(1) as usize - 1, self.library);
        self.frames.last().map_or(Producer::Other, of_frame)
    }

    /// Whether the running native's argument is the array that `push` or its like has just given.
    pub fn follows_mutator(&self, value: Value) -> bool {
        matches!(value, Value::Array(_)) && self.producer() == Producer::Mutator
    }

    /// Whether `value` comes from a call that may have been made only for its effects.
    fn is_by_product(&mut self, value: Value) -> bool {
        match (self.producer(), value) {
            (Producer::Mutator | Producer::InScript, _) => true,
            (Producer::Function, Value::Object(object)) => !self.is_tree(object),
            (Producer::Function, _) => true,
            (Producer::Map, Value::Array(array)) => {
                !matches!(self.heap.item(array, 0), Some(Value::String(_) | Value::Int(_) | Value::Float(_)))
            }
            _ => false,
        }
    }

    fn is_tree(&mut self, object: Object) -> bool {
        matches!(self.heap.raw_field(object, symbol!("type")), Some(Value::Symbol(_)))
            && self.heap.raw_field(object, symbol!("children")).is_some()
    }

    #[cold]
    fn warn_of_textless(&mut self, value: Value) {
        // An empty one is what `tags and 'Tags'` gives.
        if !self.is_in_plet() || !self.heap.is_truthy(value) || self.is_by_product(value) {
            return;
        }
        let (what, mend) = match value {
            Value::Native(_) => (
                "a function",
                "call it, as in `f()`; if you meant a variable of that name, set it, or `export` it from index.plet",
            ),
            Value::Object(object) if self.is_tree(object) => ("an HTML tree", "add `| html`"),
            Value::Object(_) => ("an object", "name one of its properties, or add `| json`"),
            Value::Array(_) => ("an array", "add `| join(', ')` or `| json`, or loop over it"),
            _ => ("a function", "call it, as in `f()`"),
        };
        self.warn_of_mistake(format!("this is {what}, which prints as nothing"), mend);
    }

    /// Warns if two values differ only in that one is a symbol and the other a string.
    pub fn check_compared(&mut self, a: Value, b: Value) {
        if self.heap.are_spelt_alike(a, b) {
            let mend = "turn the symbol into a string, as in `string(node.tag) == 'b'`";
            self.warn_of_mistake("a symbol never equals a string, though these are spelt alike", mend);
        }
    }

    /// Warns if `key`, which `object` lacks, is a string that it has as a symbol.
    pub fn check_missing_key(&mut self, object: Object, key: Value) {
        if self.heap.has_as_symbol(object, key) {
            let mend = "write `symbol(key)` here, or put the object's keys in quotes";
            self.warn_of_mistake("this string misses a key of the same spelling, which is a symbol", mend);
        }
    }

    /// Whether the running code sees the global variables, as a page does and a function of an imported file does not.
    fn sees_globals(&mut self) -> bool {
        let (innermost, heap) = (self.current_scope(), &self.heap);
        let parent = |id: &ScopeId| heap.local.scopes.get(id.index())?.parent;
        std::iter::successors(Some(innermost), parent).any(|id| Some(id) == self.globals)
    }

    /// The mend for a variable that exists, but not for the running code.
    fn scope_mend(&mut self, name: Symbol) -> Option<String> {
        let is_in_script = self.heap.frozen.lookup(self.heap.frozen.callers.last().copied(), name).is_some();
        if is_in_script && self.sees_globals() {
            return Some(format!("index.plet has `{name}`, but pages see only its exports: add `export {name}` there"));
        }
        let is_elsewhere = is_in_script || (self.is_in_plet() && matches!(self.setting(name), Ok(Some(_))));
        is_elsewhere.then(|| {
            format!("`{name}` is set in other code, whose variables this does not see: pass it as an argument, or import it from a file")
        })
    }

    #[cold]
    pub(super) fn not_a_function(&mut self, value: Value) -> Error {
        let error = Error::new(format!("a value of type {} is not a function", value.type_name()));
        let Some(frame) = self.frames.last().copied().filter(|_| self.is_in_plet()) else { return error };
        let place = self.location_of(&frame);
        let line = [place.before, place.marked, place.after].concat();
        for word in line.split(|letter: char| !letter.is_alphanumeric() && letter != '_') {
            let name = self.heap.symbol(word.as_bytes());
            if self.library.get(name).is_some() && self.lexical(name) == Some(value) {
                return error.with_hint(format!("the variable `{word}` hides the built-in function: rename it"));
            }
        }
        error
    }

    #[cold]
    pub(super) fn undefined_variable(&mut self, name: Symbol) -> Error {
        let error = Error::new(format!("undefined variable: {name}")).with_kind(ErrorKind::Undefined);
        let scope = self.current_scope();
        match foreign_mend(name).filter(|_| self.is_in_plet()) {
            _ if let Some(mend) = self.scope_mend(name) => error.with_hint(mend),
            Some(mend) => error.with_hint(mend),
            None => error.suggesting(&name.spelling(), self.visible_names(scope).into_iter().map(Symbol::spelling)),
        }
    }

    /// The mend for `subject.name`, where other languages have such a property or method.
    #[cold]
    pub(super) fn method_mend(&self, name: Symbol) -> Option<String> {
        let builtin = self.library.get(name).map(|_| format!("it is a function: write `{name}(x)` or `x | {name}`"));
        let foreign = || foreign_mend(name).map(|mend| format!("there are no methods, only functions: {mend}"));
        builtin.or_else(foreign).filter(|_| self.is_in_plet())
    }

    /// Has a new error name the file of each content object that its line or its function has to do with.
    #[cold]
    pub(super) fn name_content_files(&mut self, error: &mut Error) {
        let Some(frame) = self.frames.last().copied().filter(|_| !error.0.is_traced && !error.0.is_fatal) else {
            return;
        };
        let place = self.location_of(&frame);
        let line = [place.before, place.marked, place.after].concat();
        let words = line.split(|letter: char| !letter.is_alphanumeric() && letter != '_' && letter != '.');
        // `.title` is a function whose parameter is named by a dot.
        let names = words.filter_map(|word| word.split('.').next().filter(|name| !name.is_empty())).chain(["."]);
        for name in names {
            let symbol = self.heap.symbol(name.as_bytes());
            let Some(Value::Object(object)) = self.lexical(symbol) else { continue };
            let Some(file) = (self.library.hooks.content_file)(self, object) else { continue };
            let label = if name == "." { format!("for {file}") } else { format!("where `{name}` is {file}") };
            for diagnostic in error.diagnostics_mut().iter_mut().filter(|each| !each.to_string().contains(&file)) {
                diagnostic.trace.push(Step { label: label.clone(), location: None });
            }
        }
    }
}
