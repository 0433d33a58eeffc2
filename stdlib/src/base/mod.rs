//! What all natives are built from: their declaration, the host, paths, and the reading and running of files. There
//! are no natives here.

pub mod files;
mod host;
pub mod markings;
pub mod native;
pub mod options;
pub mod paths;
mod places;
mod slug;
pub mod spelling;
pub mod text;
pub mod volumes;

pub(crate) use host::Hosts;
pub use host::{Ask, FileKind, Host, NamedFiles, Ran, Sealed, Stopped, cached, describe, extension, host, refused};
pub use places::{AbsPath, AbsPathBuf, Dest, DestBuf, Name, NameBuf};
pub use slug::{ascii, slug};
