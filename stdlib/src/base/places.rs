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

use std::borrow::Borrow;
use std::fmt;
use std::ops::Deref;

use bincode::de::BorrowDecoder;
use bincode::error::DecodeError;
use bincode::{BorrowDecode, Decode, Encode};
use ref_cast::{RefCastCustom, ref_cast_custom};

use super::paths;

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
                $borrowed::new(paths::parent(self))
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
        AbsPathBuf(paths::join(self, path))
    }

    /// The name of `path`, if this is the source root.
    pub fn name_of(&self, path: &AbsPath) -> NameBuf {
        self.name_inside(path).map_or_else(|| NameBuf(paths::relative(self, path)), Name::to_owned)
    }

    /// Like [`AbsPath::name_of`] without allocating, for a path that lies below this folder.
    pub fn name_inside<'a>(&self, path: &'a AbsPath) -> Option<&'a Name> {
        paths::below(self, path).filter(|name| !name.is_empty()).map(Name::new)
    }

    /// The place of `path`, if this is the output folder and `path` lies below it.
    pub fn dest_of<'a>(&self, path: &'a AbsPath) -> Option<&'a Dest> {
        paths::below(self, path).filter(|dest| !dest.is_empty()).map(Dest::new)
    }

    pub fn as_std(&self) -> &std::path::Path {
        self.0.as_ref()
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
