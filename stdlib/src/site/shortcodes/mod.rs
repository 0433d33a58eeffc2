//! Shortcodes: calls in the text of a content file to the functions and templates that `SHORTCODES` names.
//!
//! They are run before the text becomes HTML. A result that is Markdown goes straight into the text. One that is HTML is
//! held back, so that Markdown cannot change it, and a word stands in its place until afterwards.

mod arguments;
mod held;
mod margin;
mod scan;

use std::ops::Range;

use plet_compiler::{Diagnostic, Location, Span, Step};
use plet_vm::{Error, Object, Result, Setup, Value, Vm, closest_name, symbol};

use super::source::{Markup, Origin};
use super::trees::nodes;
use crate::base::native::{Node, display, setting};
use crate::base::{AbsPathBuf, Name, files, host, paths};
use crate::data::Data;
use crate::language::template;
pub use held::Held;
use margin::Margin;
use scan::{Accepted, Call, Meaning, Spelling, Tag};

const DEEPEST: usize = 100;

/// Where shortcodes are looked for.
enum Shelf {
    Functions(Object),
    /// With the files in it.
    Templates(AbsPathBuf, Vec<String>),
}

enum Shortcode {
    Function(Value),
    Template(AbsPathBuf),
}

pub fn are_on(vm: &mut Vm) -> Result<bool> {
    Ok(setting::<Value>(vm, symbol!("SHORTCODES"))?.is_some_and(|value| value != Value::False))
}

fn accepted(vm: &mut Vm) -> Result<Accepted> {
    match setting::<String>(vm, symbol!("SHORTCODE_SPELLING"))?.as_deref() {
        None => Ok(Accepted::All),
        Some("hugo") => Ok(Accepted::Hugo),
        Some("zola") => Ok(Accepted::Zola),
        Some(other) => Err(Error::new(format!("`SHORTCODE_SPELLING` must be 'hugo' or 'zola', not '{other}'"))),
    }
}

fn shelves(vm: &mut Vm) -> Result<Vec<Shelf>> {
    let each = match setting::<Value>(vm, symbol!("SHORTCODES"))? {
        Some(Value::Array(several)) => vm.heap.items(several),
        one => Vec::from_iter(one),
    };
    let shelf = |value: Value| match value {
        Value::Object(functions) => Ok(Shelf::Functions(vm.keep(functions))),
        Value::String(_) => {
            let (host, name) = (host(vm), display(vm, value)?);
            let folder = host.root().join(&name);
            let unreadable = |error| files::unreadable(Name::new(&name), &error).with_hint("SHORTCODES names it");
            host.list(&folder, true).map(|files| Shelf::Templates(folder, files)).map_err(unreadable)
        }
        other => Err(Error::new(format!(
            "`SHORTCODES` must be an object of functions, a folder of templates or an array of those, not {}",
            other.type_name()
        ))),
    };
    each.into_iter().map(shelf).collect()
}

/// `media/clip.plet.html` is the shortcode `media/clip`.
fn name_of_template(file: &str) -> &str {
    let last = paths::file_name(file);
    &file[..file.len() - last.len() + last.find('.').unwrap_or(last.len())]
}

struct Expander<'a> {
    shelves: Vec<Shelf>,
    origin: &'a Origin,
    /// The whole file, and the part of it that is the body.
    text: &'a str,
    body: &'a str,
    tags: &'a [Tag<'a>],
    page: Object,
    held: Held,
}

/// Runs the shortcodes in `body`, which is the end of `text`, the text of a file. `page` is its content object.
pub fn expand(vm: &mut Vm, origin: &Origin, text: &str, body: &str, page: Object) -> Result<(String, Held)> {
    let tags = &scan::tags(body, accepted(vm)?);
    let mut expander = Expander { shelves: shelves(vm)?, origin, text, body, tags, page, held: Held::new(body) };
    let expanded = expander.part(vm, 0..body.len(), 0..tags.len(), 0)?;
    Ok((expanded, expander.held))
}

impl<'a> Expander<'a> {
    fn margin(&self, call: Range<usize>) -> Option<Margin<'a>> {
        matches!(self.origin.markup, Markup::Markdown(_)).then(|| Margin::of(self.body, call))?
    }

    /// A span of the body, with the tags in it run.
    fn part(&mut self, vm: &mut Vm, span: Range<usize>, mut tags: Range<usize>, depth: usize) -> Result<String> {
        let (mut out, mut done) = (String::new(), span.start);
        while let Some((index, tag)) = tags.next().map(|index| (index, &self.tags[index])) {
            let (replacement, end) = match &tag.meaning {
                Meaning::Text(text) => (text.clone(), tag.span.end),
                Meaning::Call(call) => {
                    let Some(shortcode) = self.find(vm, call.name)? else {
                        self.warn_of_unknown(vm, tag, call.name)?;
                        continue;
                    };
                    if depth == DEEPEST {
                        let fault = format!("shortcodes are nested more than {DEEPEST} levels deep");
                        return Err(Error::in_file(vec![self.at(tag, Diagnostic::error(fault))]));
                    }
                    let last = call.closer.unwrap_or(index);
                    let inside = tag.span.end..self.tags[last].span.start;
                    let body =
                        call.closer.map(|closer| self.part(vm, inside, index + 1..closer, depth + 1)).transpose()?;
                    tags.start = last + 1;
                    let whole = tag.span.start..self.tags[last].span.end;
                    let (text, is_html) =
                        self.run(vm, &shortcode, call, body, whole.clone()).map_err(|error| self.traced(tag, error))?;
                    // An outer shortcode gets the HTML itself, unless Markdown or escaping would change that.
                    let is_markdown = text.contains(['*', '_', '[', '`', '\\']) || text.contains("\n\n");
                    let is_escaped = text.contains(['<', '>', '&', '"', '\'']) && template::is_escaping_on(vm, None)?;
                    let is_held = is_html && (depth == 0 || is_markdown || is_escaped);
                    out += &self.body[done..tag.span.start];
                    done = tag.span.start;
                    let text = match self.margin(whole.clone()) {
                        _ if is_held => self.held.hold(&text, &out),
                        Some(margin) => margin.add(&text),
                        None => text,
                    };
                    (text, whole.end)
                }
                Meaning::Closer { is_claimed: true } => continue,
                Meaning::Closer { is_claimed: false } => {
                    vm.report(self.at(tag, Diagnostic::warning("this ends a shortcode that was never started")));
                    continue;
                }
                Meaning::Fault(fault) => {
                    vm.report(self.at(tag, Diagnostic::warning(*fault)));
                    continue;
                }
            };
            vm.reserve(out.len() + replacement.len() + self.held.size())?;
            out.extend([&self.body[done..tag.span.start], &replacement]);
            done = end;
        }
        Ok(out + &self.body[done..span.end])
    }

    fn find(&self, vm: &mut Vm, name: &str) -> Result<Option<Shortcode>> {
        for shelf in &self.shelves {
            let found = match shelf {
                // A name with a hyphen can only be a string key.
                Shelf::Functions(functions) => match vm.heap.field(*functions, plet_vm::Symbol::new(name))? {
                    None => vm.heap.get_under_prefix(*functions, name.as_bytes())?.map(Shortcode::Function),
                    found => found.map(Shortcode::Function),
                },
                Shelf::Templates(folder, files) => files
                    .iter()
                    .find(|file| name_of_template(file) == name)
                    .map(|file| Shortcode::Template(folder.join(file))),
            };
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// Gives the text that takes the place of the call, which has this `span`, and whether that is HTML.
    fn run(
        &mut self,
        vm: &mut Vm,
        shortcode: &Shortcode,
        call: &Call<'_>,
        mut body: Option<String>,
        span: Range<usize>,
    ) -> Result<(String, bool)> {
        let written = &self.body[span.clone()];
        let mut given = [Data::Array(call.arguments.positional.clone()), Data::Object(call.arguments.named.clone())];
        if let Some(margin) = self.margin(span) {
            given.iter_mut().for_each(|arguments| margin.remove_in(arguments));
            body = body.map(|body| margin.remove(&body));
        }
        let (arguments, named) = (given[0].to_value(vm)?, given[1].to_value(vm)?);
        // Zola drops the line breaks around a body.
        let body = body.as_deref().map(|body| if call.spelling == Spelling::Zola { body.trim() } else { body });
        let body = body.map_or(Value::Nil, |body| vm.heap.string(body));
        let fields = [(symbol!("arguments"), arguments), (symbol!("named"), named), (symbol!("body"), body)];
        let given = vm.heap.object(fields.into_iter().chain([(symbol!("page"), self.page.into())]));
        let (result, is_markdown) = match shortcode {
            Shortcode::Function(function @ (Value::Closure(_) | Value::Native(_))) => {
                (vm.call(*function, &[given.into()])?, false)
            }
            Shortcode::Function(other) => {
                return Err(Error::new(format!(
                    "the shortcode `{}` must be a function, not {}",
                    call.name,
                    other.type_name()
                )));
            }
            Shortcode::Template(path) => {
                let (module, parent) = (template::load(vm, path)?, Some(vm.current_scope()));
                let variables = &[(symbol!("LAYOUT"), Value::Nil)];
                let setup = Setup { parent, data: Some(given), variables, entered_by: "used at", ..Setup::default() };
                let completion = template::render(vm, module, setup)?;
                (vm.value_of(completion), matches!(&*paths::extension(path), "md" | "markdown"))
            }
        };
        let (text, is_html) = match result {
            Value::Object(_) | Value::Array(_) => {
                (held::html_of(&*nodes::pack(vm, Node(result))?, &self.origin.name), true)
            }
            _ => (display(vm, result)?, !is_markdown && matches!(call.spelling, Spelling::HugoHtml | Spelling::Zola)),
        };
        // An editor ends a template with a line break, which would end a sentence or a link here. After `-%}`, that is
        // all the white space there is.
        let is_trimmed = matches!(shortcode, Shortcode::Template(_)) && !written.ends_with(char::is_whitespace);
        let text = if is_trimmed { text.trim_end_matches(['\n', '\r']) } else { &text };
        if let Some(root) = setting::<String>(vm, symbol!("ROOT_PATH")).ok().flatten() {
            self.held.note_rooted(&root, text, written);
        }
        Ok((text.into(), is_html))
    }

    fn location(&self, tag: &Tag<'_>) -> Location {
        let (written, offset) = (&self.body[tag.span.clone()], self.text.len() - self.body.len() + tag.span.start);
        let start = offset + written.len() - written.trim_start().len();
        Location::new(&self.origin.name, self.text.as_bytes(), Span::new(start, start + written.trim().len()))
    }

    fn at(&self, tag: &Tag<'_>, diagnostic: Diagnostic) -> Diagnostic {
        Diagnostic { location: Some(self.location(tag)), ..diagnostic }
    }

    fn traced(&self, tag: &Tag<'_>, mut error: Error) -> Error {
        for diagnostic in error.diagnostics_mut() {
            match diagnostic.location {
                None => diagnostic.location = Some(self.location(tag)),
                Some(_) => diagnostic
                    .trace
                    .insert(0, Step { label: "in the shortcode at".into(), location: Some(self.location(tag)) }),
            }
        }
        error
    }

    fn warn_of_unknown(&self, vm: &mut Vm, tag: &Tag<'_>, name: &str) -> Result<()> {
        let mut known: Vec<String> = Vec::new();
        for shelf in &self.shelves {
            match shelf {
                Shelf::Functions(functions) => vm
                    .heap
                    .keys(*functions)
                    .into_iter()
                    .try_for_each(|key| display(vm, key).map(|key| known.push(key)))?,
                Shelf::Templates(_, files) => known.extend(files.iter().map(|file| name_of_template(file).to_owned())),
            }
        }
        let hint = closest_name(name.as_bytes(), known).map(|near| format!("did you mean `{near}`?"));
        let warning = Diagnostic::warning(format!("there is no shortcode `{name}`, so this stays as it is written"));
        vm.report(self.at(tag, Diagnostic { hint, ..warning }));
        Ok(())
    }
}
