//! Types, copies, messages and modules.

use foldhash::HashMap;
use plet_compiler::{Diagnostic, Severity, Syntax};
use plet_vm::{Completion, Error, ErrorKind, Heap, Result, Setup, Value, Vm};

use crate::base::markings::marking_of;
use crate::base::native::{Function, Marked, Written, display, natives, written};
use crate::base::{AbsPath, FileKind, files, host, paths, text};
use crate::data;

/// The built-in modules, in the order that the reference lists them. Plet 0.1 wanted some of them imported.
pub const MODULES: &[&str] = &[
    "core",
    "strings",
    "numbers",
    "collections",
    "datetime",
    "template",
    "html",
    "markdown",
    "images",
    "assets",
    "feeds",
    "sitemap",
    "contentmap",
    "exec",
];

natives!(
    /// Loads a file, by its extension. A `.plet` script is run afresh: its exported names join the calling scope, and
    /// the result is what it returns. `.tson` is one Plet expression. `.json`, `.yaml`, `.yml`, `.toml` and `.csv` give
    /// their data. Any other file gives its absolute path. The name of a built-in module does nothing.
    ///
    ///     {import('data/site.json').title}
    ///     => Field notes
    fn import(vm: &mut Vm, path: String) -> Result<Value> {
        if MODULES.contains(&&*path) {
            return Ok(Value::Nil);
        }
        let path = files::resolve(vm, &path);
        let extension = paths::extension(&path);
        match (&*extension, data::Format::of(&extension)) {
            ("plet", _) => {
                let escapes = super::template::is_escaping_on(vm, None)?;
                run_imported(vm, &path, if escapes { Syntax::HtmlScript } else { Syntax::Script })
            }
            ("tson", _) => {
                if text::decode(&files::read(vm, &path)?).is_legacy {
                    vm.report(text::legacy_warning(&files::name_of(vm, &path)));
                }
                run_imported(vm, &path, Syntax::Expression)
            }
            (_, Some(format)) => {
                let (bytes, name) = (files::read(vm, &path)?, files::name_of(vm, &path));
                data::load(vm, &bytes, format, &name)
            }
            _ if host(vm).kind(&path).is_some() => Ok(files::path_value(vm, &path)),
            _ => Err(Error::new(format!("cannot import {}: there is no such file", files::name_of(vm, &path)))),
        }
    }

    /// A deep copy. What is shared or cyclic in the original is so in the copy.
    ///
    ///     {a = {n: [1]}}{b = copy(a)}{b.n | push(2)}{json([a, b])}
    ///     => [{"n":[1]},{"n":[1,2]}]
    fn copy(vm: &mut Vm, value: Value) -> Result<Value> {
        let mut copier = Copier::default();
        let copy = copier.shell(&mut vm.heap, value)?;
        while let Some((original, shell)) = copier.unfilled.pop() {
            vm.reserve(0)?;
            copier.fill(&mut vm.heap, original, shell)?;
        }
        Ok(copy)
    }

    /// The name of a value's type: `nil`, `bool`, `int`, `float`, `time`, `symbol`, `string`, `array`, `object` or
    /// `function`.
    ///
    ///     {type(1.5)}
    ///     => float
    fn r#type(vm: &mut Vm, value: Value) -> Result<Written> {
        written(vm, value.type_name())
    }

    /// The text of a value, as a template would print it.
    ///
    ///     {string(12) | length}
    ///     => 2
    fn string(vm: &mut Vm, value: Value) -> Result<Marked> {
        vm.check_printed(value);
        vm.write(value).map(|()| Marked(marking_of(value)))
    }

    /// Whether a value is truthy. Only nil, false, zero and empty strings, arrays and objects are not.
    ///
    ///     {json([bool('a'), bool([])])}
    ///     => [true,false]
    fn bool(vm: &mut Vm, value: Value) -> Result<bool> {
        Ok(vm.heap.is_truthy(value))
    }

    /// Stops the script or page with this message.
    ///
    ///     {if not file_exists('index.plet')}{error('no script')}{end if}fine
    ///     => fine
    fn error(vm: &mut Vm, message: Value) -> Result<()> {
        Err(Error::new(display(vm, message)?))
    }

    /// What `f` gives. If it fails, its errors become warnings and the result is nil. `note` goes before their messages.
    /// Going over a limit and what `--no-exec` refuses are still errors, as is a faulty data file that `import` reads.
    ///
    ///     {attempt(() => parse_json('[1,'), 'prices are left out') or 'no prices'}
    ///     => no prices
    fn attempt(vm: &mut Vm, f: Function, note: Option<String>) -> Result<Value> {
        let written = vm.out.len();
        match vm.call(f.0, &[]) {
            Err(error) if !error.is_fatal() || error.kind() == ErrorKind::Syntax => {
                vm.out.truncate(written);
                for fault in error.into_diagnostics() {
                    let message = note.iter().chain([&fault.message]).cloned().collect::<Vec<_>>().join(": ");
                    vm.report(Diagnostic { severity: Severity::Warning, message, ..fault });
                }
                Ok(Value::Nil)
            }
            result => result,
        }
    }

    /// Prints a warning, with the place of the call, to standard error.
    ///
    ///     {warning('this post has no date')}still built
    ///     => still built
    fn warning(vm: &mut Vm, message: Value) -> Result<()> {
        display(vm, message).map(|message| vm.warn(message))
    }

    /// Prints a note, with the place of the call, to standard error.
    ///
    ///     {info('building')}done
    ///     => done
    fn info(vm: &mut Vm, message: Value) -> Result<()> {
        display(vm, message).map(|message| vm.report(Diagnostic::new(Severity::Info, message)))
    }

    /// Whether there is a file or a folder at `path`.
    ///
    ///     {json([file_exists('posts'), file_exists('nowhere')])}
    ///     => [true,false]
    fn file_exists(vm: &mut Vm, path: String) -> Result<bool> {
        let path = files::resolve(vm, &path);
        Ok(matches!(host(vm).kind(&path), Some(FileKind::File | FileKind::Folder)))
    }
);

fn run_imported(vm: &mut Vm, path: &AbsPath, syntax: Syntax) -> Result<Value> {
    let module = host(vm).module(path, syntax)?;
    let cycle: Vec<&str> =
        vm.running_files().skip_while(|file| files::path_of(file) != path).map(|file| file.name()).collect();
    if !cycle.is_empty() {
        return Err(Error::fatal(format!("files import each other: {} -> {}", cycle.join(" -> "), module.name())));
    }
    let parent = (syntax == Syntax::Expression).then(|| vm.current_scope());
    let finished = files::run(vm, &module, Setup { parent, entered_by: "imported from", ..Setup::default() })?;
    for (name, value) in files::exports(vm, &module, &finished)? {
        let scope = vm.current_scope();
        vm.define(scope, name, value);
    }
    Ok(match finished.completion {
        Completion::Text(_) if syntax.is_script() => {
            files::warn_of_outer_text(vm, &module);
            Value::Nil
        }
        completion => vm.value_of(completion),
    })
}

/// Copies without recursion: each array or object is first made empty, and filled in its turn.
#[derive(Default)]
struct Copier {
    copies: HashMap<Value, Value>,
    unfilled: Vec<(Value, Value)>,
}

impl Copier {
    fn shell(&mut self, heap: &mut Heap, value: Value) -> Result<Value> {
        if let Some(&copy) = self.copies.get(&value) {
            return Ok(copy);
        }
        let copy = match value {
            Value::Array(_) => heap.array([]).into(),
            Value::Object(object) => heap.empty_object(heap.key_kind(object), 0).into(),
            Value::Deferred(_) => match heap.uncomputed(value) {
                Some((source, part)) => heap.defer(source, part),
                None => return heap.force(value).and_then(|value| self.shell(heap, value)),
            },
            _ => return Ok(value),
        };
        self.copies.insert(value, copy);
        self.unfilled.push((value, copy));
        Ok(copy)
    }

    fn fill(&mut self, heap: &mut Heap, original: Value, shell: Value) -> Result<()> {
        match (original, shell) {
            (Value::Array(original), Value::Array(shell)) => {
                let items: Result<Vec<Value>> =
                    heap.items(original).into_iter().map(|item| self.shell(heap, item)).collect();
                items.map(|items| heap.items_mut(shell, items.len()).extend(items))
            }
            // Keys are shared: a key is found by what it holds, which an empty shell does not yet.
            (Value::Object(original), Value::Object(shell)) => {
                heap.raw_entries(original).into_iter().try_for_each(|(key, value)| {
                    let value = self.shell(heap, value)?;
                    heap.set(shell, key, value)
                })
            }
            _ => Ok(()),
        }
    }
}
