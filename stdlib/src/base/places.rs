//! The three ways to name a file, each with a type, and the conversions between them.
//!
//! | Type | Starts at | Example |
//! |---|---|---|
//! | [`AbsPath`] | The top of the disk | `/site/dist/tea/index.html` |
//! | [`Name`] | The source root | `dist/tea/index.html` |
//! | [`Dest`] | The output folder | `tea/index.html` |
//!
//! All have `/` between their parts, and no `.` or empty part. Each is to its `Buf` as `str` is to `String`, and can be
//! read as a `str`. Text becomes one only through `new`, which trusts its caller, or through a conversion here.
//! On Windows an [`AbsPath`] starts with a [volume](super::volumes), as in `C:/site`.

use std::borrow::Borrow;
use std::ops::Deref;
use std::path::{MAIN_SEPARATOR, Path};
use std::{fmt, io};

use bincode::de::BorrowDecoder;
use bincode::error::DecodeError;
use bincode::{BorrowDecode, Decode, Encode};
use ref_cast::{RefCastCustom, ref_cast_custom};

use super::spelling::unfit_for_windows;
use super::{paths, volumes};

macro_rules! place {
    ($(#[$doc:meta])* $borrowed:ident, $owned:ident) => {
        $(#[$doc])*
        #[derive(Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Encode, RefCastCustom)]
        #[repr(transparent)]
        pub struct $borrowed(str);

        #[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Encode, Decode)]
        pub struct $owned(String);

        impl $borrowed {
            #[ref_cast_custom]
            pub const fn new(text: &str) -> &$borrowed;

            pub const fn as_str(&self) -> &str {
                &self.0
            }

            /// The folder that holds it.
            pub fn parent(&self) -> &$borrowed {
                let (volume, rest) = volumes::split(self);
                $borrowed::new(&self[..volume.len() + paths::parent(rest).len()])
            }

            /// Whether `other` is this, or lies below it.
            pub fn holds(&self, other: &$borrowed) -> bool {
                paths::below(self, other).is_some()
            }
        }

        impl $owned {
            pub fn new(text: impl Into<String>) -> $owned {
                $owned(text.into())
            }
        }

        impl Deref for $borrowed {
            type Target = str;

            fn deref(&self) -> &str {
                &self.0
            }
        }

        impl Deref for $owned {
            type Target = $borrowed;

            fn deref(&self) -> &$borrowed {
                $borrowed::new(&self.0)
            }
        }

        impl Borrow<$borrowed> for $owned {
            fn borrow(&self) -> &$borrowed {
                self
            }
        }

        impl ToOwned for $borrowed {
            type Owned = $owned;

            fn to_owned(&self) -> $owned {
                $owned(self.0.into())
            }
        }

        impl From<$owned> for String {
            fn from(owned: $owned) -> String {
                owned.0
            }
        }

        impl<'de: 'a, 'a, C> BorrowDecode<'de, C> for &'a $borrowed {
            fn borrow_decode<D: BorrowDecoder<'de, Context = C>>(decoder: &mut D) -> Result<Self, DecodeError> {
                <&str>::borrow_decode(decoder).map($borrowed::new)
            }
        }

        place!(@text $borrowed);
        place!(@text $owned);
    };
    (@text $kind:ident) => {
        impl AsRef<[u8]> for $kind {
            fn as_ref(&self) -> &[u8] {
                self.0.as_bytes()
            }
        }

        impl fmt::Display for $kind {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                out.write_str(&self.0)
            }
        }
    };
}

place! {
    /// An absolute path. Hosts are asked in these.
    AbsPath, AbsPathBuf
}
place! {
    /// A path from the source root, which may start with `..`. Diagnostics and stored records use these, since they
    /// stay the same when a site moves.
    Name, NameBuf
}
place! {
    /// A place in the output.
    Dest, DestBuf
}

impl AbsPath {
    pub const TOP: &'static AbsPath = AbsPath::new("/");

    /// What `path` means in this folder. It may be absolute, and may hold `.` and `..`.
    pub fn join(&self, path: &str) -> AbsPathBuf {
        match volumes::absolute(path) {
            Some(absolute) => {
                let (volume, rest) = volumes::split(&absolute);
                AbsPathBuf(volume.to_owned() + &paths::join("/", rest))
            }
            None => self.join_on_volume(path),
        }
    }

    /// Like [`AbsPath::join`], for text that starts at this folder even if it looks absolute, as that of a link may.
    pub fn descend(&self, path: &str) -> AbsPathBuf {
        self.join_on_volume(path.trim_start_matches('/'))
    }

    fn join_on_volume(&self, path: &str) -> AbsPathBuf {
        match volumes::split(self) {
            ("", _) => AbsPathBuf(paths::join(self, path)),
            (volume, rest) => AbsPathBuf(volume.to_owned() + &paths::join(rest, path)),
        }
    }

    /// The folder that holds it; `None` for the top of a disk.
    pub fn above(&self) -> Option<&AbsPath> {
        (volumes::split(self).1.len() > 1).then(|| self.parent())
    }

    /// The name of `path`, if this is the source root. One on another volume can only be named in full.
    pub fn name_of(&self, path: &AbsPath) -> NameBuf {
        let outside = || match (volumes::split(self), volumes::split(path)) {
            ((own, base), (other, rest)) if own == other => match paths::relative(base, rest) {
                name if volumes::absolute(&name).is_some() => NameBuf(format!("./{name}")),
                name => NameBuf(name),
            },
            _ => NameBuf(path.0.into()),
        };
        self.name_inside(path).map_or_else(outside, Name::to_owned)
    }

    /// Like [`AbsPath::name_of`] without allocating, for a path that lies below this folder.
    pub fn name_inside<'a>(&self, path: &'a AbsPath) -> Option<&'a Name> {
        // The `D:/a` of `C:/site/D:/a` would be taken for another file.
        paths::below(self, path).filter(|name| !name.is_empty() && volumes::absolute(name).is_none()).map(Name::new)
    }

    /// The place of `path`, if this is the output folder and `path` lies below it.
    pub fn dest_of<'a>(&self, path: &'a AbsPath) -> Option<&'a Dest> {
        paths::below(self, path).filter(|dest| !dest.is_empty()).map(Dest::new)
    }

    /// Windows would take `a/..\..\b`, `a:stream` or `NUL` for something that this path does not name. Such a path
    /// becomes one that every call refuses.
    pub fn as_std(&self) -> &Path {
        let is_unfit = cfg!(windows) && unfit_for_windows(volumes::split(self).1).is_some();
        Path::new(if is_unfit { "\0" } else { &self.0 })
    }
}

impl AbsPathBuf {
    /// An absolute path that the system has given.
    pub fn from_std(path: &Path) -> io::Result<AbsPathBuf> {
        let fault = |fault: &str| io::Error::new(io::ErrorKind::InvalidData, format!("the path {path:?} {fault}"));
        let text = path.to_str().ok_or_else(|| fault("is not valid UTF-8"))?;
        let text = text.replace(MAIN_SEPARATOR, "/");
        match volumes::absolute(&text).is_some() || !cfg!(windows) {
            true => Ok(AbsPath::TOP.join(&text)),
            false => Err(fault("starts at no drive or share")),
        }
    }
}

impl Name {
    /// The name of `dest`, if this is the output folder.
    pub fn place(&self, dest: &Dest) -> NameBuf {
        NameBuf([&self.0, "/", &dest.0].concat())
    }
}

impl DestBuf {
    /// The place that an author means by `path`; `None` if it leaves the output folder.
    pub fn checked(path: &str) -> Option<DestBuf> {
        paths::within_top(path).map(DestBuf)
    }
}
