//! Content objects: files with front matter and a body.

mod conversion;
mod document;
mod loading;
mod object;

use plet_vm::{Array, Object, Result, Vm, symbol};

use super::host::site_host;
use crate::base::native::{field, natives, setting};
use crate::base::{AbsPath, AbsPathBuf, files, paths};
pub use conversion::convert;
pub(crate) use conversion::default_handlers;
pub use document::restore;
use loading::{load, load_one};

natives!(
    /// The content objects for the files in a folder, in order of path, less dot files. `options` may have `suffix`, to
    /// take only names that end so in any case, and `recursive: false`, to leave out folders.
    ///
    ///     {list_content('posts', {suffix: '.md'}) | map(.name) | join(' ')}
    ///     => cake photo tea
    fn list_content(vm: &mut Vm, path: String, options: Option<Object>) -> Result<Array> {
        let suffix: String = field(vm, options, symbol!("suffix"))?.unwrap_or_default();
        let recursive = field(vm, options, symbol!("recursive"))?.unwrap_or(true);
        let folder = files::resolve(vm, &path);
        let mut names = list(vm, &folder, recursive)?;
        names.retain(|name| {
            let tail = name.len().checked_sub(suffix.len()).map(|start| &name.as_bytes()[start..]);
            tail.is_some_and(|tail| tail.eq_ignore_ascii_case(suffix.as_bytes()))
        });
        let objects = vm.heap.array([]);
        vm.keep(objects);
        let paths: Vec<AbsPathBuf> = names.iter().map(|name| folder.join(name)).collect();
        load(vm, &paths, |vm, index, file| {
            let object = object::make(vm, &paths[index], paths::parent(&names[index]), file)?;
            vm.heap.items_mut(objects, 1).push_back(object.into());
            Ok(())
        })?;
        Ok(objects)
    }

    /// The content object for one file.
    ///
    ///     {tea = read_content('posts/tea.md')}{tea.title}, {tea.published | date('%Y')}
    ///     => Tea, 2021
    fn read_content(vm: &mut Vm, path: String) -> Result<Object> {
        let path = files::resolve(vm, &path);
        let file = load_one(vm, &path)?;
        object::make(vm, &path, "", file)
    }
);

/// The files in a folder. Those of the output folder are not among them, so the host must know which that is.
pub(crate) fn list(vm: &mut Vm, folder: &AbsPath, recursive: bool) -> Result<Vec<String>> {
    let host = site_host(vm);
    let dist = setting::<String>(vm, symbol!("DIST_ROOT")).ok().flatten();
    dist.into_iter().for_each(|dist| host.expect_output_folder(&host.root().join(&dist)));
    host.list(folder, recursive).map_err(|error| files::unreadable(&files::name_of(vm, folder), &error))
}
