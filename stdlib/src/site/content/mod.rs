//! Content objects: files with front matter and a body.

mod conversion;
mod document;
mod loading;
mod object;

use plet_vm::{Array, Error, Keys, Object, Result, Value, Vm, symbol};

use super::host::site_host;
use super::source;
use crate::base::native::{Parameter, Written, field, natives, setting, typed_as, written};
use crate::base::options::warn_of_unknown;
use crate::base::{AbsPath, AbsPathBuf, files, host, paths, text};
pub use conversion::convert;
pub(crate) use conversion::default_handlers;
pub use document::restore;
use loading::{load, load_one};

natives!(
    /// The content objects for the files in a folder, in order of path, less dot files. `options` may have `suffix`, a
    /// text or an array of them, to take only names that end so in any case, and `recursive: false`, to leave out folders.
    ///
    ///     {list_content('posts', {suffix: ['.md', '.markdown']}) | map(.name) | join(' ')}
    ///     => cake photo tea
    fn list_content(vm: &mut Vm, path: String, options: Option<Object>) -> Result<Array> {
        warn_of_unknown(vm, "list_content", options, &["suffix", "recursive"])?;
        let folder = files::resolve(vm, &path);
        let names = chosen(vm, &folder, options)?;
        let paths: Vec<AbsPathBuf> = names.iter().map(|name| folder.join(name)).collect();
        objects_of(vm, &paths, |index| paths::parent(&names[index]))
    }

    /// The content object for one file. An array of paths gives an array of objects, and is read on all cores.
    ///
    ///     {tea = read_content('posts/tea.md')}{tea.title}, {tea.published | date('%Y')}
    ///     => Tea, 2021
    fn read_content(vm: &mut Vm, path: Value) -> Result<Value> {
        let resolve = |vm: &mut Vm, path: Value| match String::convert(vm, path) {
            Some(path) => Ok(files::resolve(vm, &path)),
            None => Err(Error::new(format!("read_content: `path` must be a string, not {}", path.type_name()))),
        };
        if let Value::Array(several) = path {
            let paths = vm.heap.items(several).into_iter().map(|path| resolve(vm, path)).collect::<Result<Vec<_>>>()?;
            return objects_of(vm, &paths, |_| "").map(Value::Array);
        }
        let path = resolve(vm, path)?;
        let file = load_one(vm, &path)?;
        let name = file.origin.name.clone();
        object::make(vm, &path, "", file).map(Value::Object).map_err(|error| loading::naming(error, &name))
    }

    /// Like `list_content`, for any files, and without reading them. Each has `path`, `relative_path`, `name` and `type`.
    ///
    ///     {list_files('posts', {suffix: '.png'}) | map(file => "{file.name}.{file.type}") | join(' ')}
    ///     => pot.png
    fn list_files(vm: &mut Vm, folder: String, options: Option<Object>) -> Result<Array> {
        warn_of_unknown(vm, "list_files", options, &["suffix", "recursive"])?;
        let folder = files::resolve(vm, &folder);
        let names = chosen(vm, &folder, options)?;
        let describe = |name: &String| {
            let (path, heap) = (files::path_value(vm, &folder.join(name)), &mut vm.heap);
            let fields = [
                (symbol!("path"), path),
                (symbol!("relative_path"), heap.string(if name.contains('/') { paths::parent(name) } else { "." })),
                (symbol!("name"), heap.string(paths::split_extension(paths::file_name(name)).0)),
                (symbol!("type"), heap.string(paths::extension(name))),
            ];
            Value::Object(heap.object(fields))
        };
        let files: Vec<Value> = names.iter().map(describe).collect();
        Ok(vm.heap.array(files))
    }

    /// A new object with every key of a content object's front matter as it is written, even those such as `path` and
    /// `toc` that the object has for itself. Front matter that is Plet code is run again, here. With
    /// `times: 'text'` in `options`, each time is ISO 8601 text with the clock and offset that the author wrote.
    ///
    ///     {read_content('posts/tea.md') | front_matter | contains(symbol('published'))}
    ///     => true
    fn front_matter(vm: &mut Vm, content: Object, options: Option<Object>) -> Result<Object> {
        warn_of_unknown(vm, "front_matter", options, &["times"])?;
        let path = file_of(vm, "front_matter", content)?;
        let mut file = loading::load_again(vm, &path)?;
        match (field::<String>(vm, options, symbol!("times"))?.as_deref(), &mut file.head.front_matter) {
            (Some("text"), source::FrontMatter::Data(data)) => data.write_out_times(),
            (Some("text") | None, _) => {}
            (Some(other), _) => return Err(Error::new(format!("front_matter: `times` must be 'text', not {other:?}"))),
        }
        let front = object::front_matter(vm, &mut file).map_err(|error| loading::naming(error, &file.origin.name))?;
        Ok(front.unwrap_or_else(|| vm.heap.empty_object(Keys::Symbols, 0)))
    }

    /// The body of a content object's file as it is written, after the front matter.
    ///
    ///     {read_content('posts/cake.md') | source_text | contains('[tea](tea.md)')}
    ///     => true
    fn source_text(vm: &mut Vm, content: Object) -> Result<Written> {
        let path = file_of(vm, "source_text", content)?;
        let bytes = files::read(vm, &path)?;
        vm.reserve(bytes.len())?;
        written(vm, source::split(&text::decode(&bytes).text).1)
    }
);

/// `folder` gives the `relative_path` of the file at an index.
fn objects_of<'a>(vm: &mut Vm, paths: &[AbsPathBuf], folder: impl Fn(usize) -> &'a str) -> Result<Array> {
    let objects = vm.heap.array([]);
    vm.keep(objects);
    load(vm, paths, |vm, index, file| {
        let object = object::make(vm, &paths[index], folder(index), file)?;
        vm.heap.items_mut(objects, 1).push_back(object.into());
        Ok(())
    })?;
    Ok(objects)
}

fn file_of(vm: &mut Vm, function: &str, content: Object) -> Result<AbsPathBuf> {
    let path = field::<String>(vm, Some(content), symbol!("path")).ok().flatten();
    let path =
        path.ok_or_else(|| Error::new(format!("{function}: `content` must be a content object, with its `path`")))?;
    Ok(host(vm).root().join(&path))
}

/// The files in `folder` that the options of `list_content` pick.
fn chosen(vm: &mut Vm, folder: &AbsPath, options: Option<Object>) -> Result<Vec<String>> {
    let suffixes = match field::<Value>(vm, options, symbol!("suffix"))? {
        Some(Value::Array(several)) => vm.heap.items(several),
        one => vec![one.unwrap_or(Value::Nil)],
    };
    let suffixes =
        suffixes.into_iter().map(|suffix| typed_as(vm, symbol!("suffix"), Some(suffix)).map(Option::unwrap_or_default));
    let suffixes = suffixes.collect::<Result<Vec<String>>>()?;
    let recursive = field(vm, options, symbol!("recursive"))?.unwrap_or(true);
    expect_output_folder(vm);
    let mut names =
        host(vm).list(folder, recursive).map_err(|error| files::unreadable(&files::name_of(vm, folder), &error))?;
    let ends_with = |name: &str, suffix: &str| {
        let tail = name.len().checked_sub(suffix.len()).map(|start| &name.as_bytes()[start..]);
        tail.is_some_and(|tail| tail.eq_ignore_ascii_case(suffix.as_bytes()))
    };
    names.retain(|name| suffixes.iter().any(|suffix| ends_with(name, suffix)));
    Ok(names)
}

/// A listing leaves out the output folder, so before one the host must know which that is.
pub(crate) fn expect_output_folder(vm: &mut Vm) {
    let (host, dist) = (site_host(vm), setting::<String>(vm, symbol!("DIST_ROOT")).ok().flatten());
    dist.into_iter().for_each(|dist| host.expect_output_folder(&host.root().join(&dist)));
}
