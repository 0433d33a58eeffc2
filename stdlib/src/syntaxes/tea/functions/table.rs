//! Every overload of every built-in, sorted by name. Their order is that of `f`.

use std::borrow::Cow;

use plet_vm::{Result, Value};

use super::{Call, Signature, Type, collections, effects, numbers, parsing, strings};

pub(super) struct Builtin {
    pub name: &'static str,
    pub signature: Signature<'static>,
    pub run: fn(&mut Call<'_>) -> Result<Value>,
    pub doc: &'static str,
}

macro_rules! builtins {
    ($(#[doc = $doc:literal] $name:literal ($($kind:ident)* $([$optional:ident])?) $result:ident = $run:path;)*) => {
        pub(super) static BUILTINS: &[Builtin] = &[$(Builtin {
            name: $name,
            signature: Signature {
                parameters: Cow::Borrowed(&[$(Type::$kind,)* $(Type::$optional)?]),
                is_optional: !stringify!($($optional)?).is_empty(),
                result: Type::$result,
            },
            run: $run,
            doc: $doc.trim_ascii(),
        }),*];
    };
}

builtins! {
    /// The sum of two floats.
    "add" (Float Float) Float = numbers::add;
    /// The sum of two ints.
    "add" (Int Int) Int = numbers::add;
    /// Unique fragment names for headings, in the `html` or `github` style.
    "anchors" (List String) List = strings::anchors;
    /// False for zero, anything empty, false and functions.
    "bool" (Any) Bool = collections::truth;
    /// The value that follows the int in a list of pairs, or the default.
    "case" (Int List [Any]) Any = collections::case;
    /// The value that follows the string in a list of pairs, or the default.
    "case" (String List [Any]) Any = collections::case;
    /// -1, 0 or 1, as the first float is less, equal or greater.
    "cmp" (Float Float) Int = numbers::compare;
    /// -1, 0 or 1, as the first int is less, equal or greater.
    "cmp" (Int Int) Int = numbers::compare;
    /// -1, 0 or 1, by code point; with true, whatever the case.
    "cmp" (String String [Bool]) Int = numbers::compare;
    /// -1, 0 or 1, for two versions such as 1.2.3.
    "cmpVersion" (String String) Int = numbers::compare_versions;
    /// A dictionary, from keys and values in turn.
    "dict" ([List]) Dict = collections::dict;
    /// A string repeated, up to 1024 bytes.
    "dup" (String Int) String = strings::repeat;
    /// Prints a line, and gives it back.
    "echo" (String) String = effects::echo;
    /// Whether a dictionary has a key.
    "exists" (Dict String) Bool = collections::exists;
    /// The byte offset of the second string in the first, or the default.
    "find" (String String [Any]) Any = strings::find;
    /// An int as a float.
    "float" (Int) Float = numbers::float;
    /// The number that a string starts with, or the default.
    "float" (String Any) Any = numbers::float;
    /// The number that a string starts with.
    "float" (String) Float = numbers::float;
    /// A string with each variable in braces filled in.
    "format" (String) String = effects::format;
    /// Starts the definition of a function in a code file.
    "func" (String) Func = effects::misplaced;
    /// The signature, doc comment, place and statements of a function.
    "functionDetails" (Func) Dict = effects::details;
    /// The value of a key, or the default.
    "get" (Dict String [Any]) Any = collections::get;
    /// An item, or the default. A negative index counts from the end.
    "get" (List Int [Any]) Any = collections::get;
    /// A string escaped for `body`, `attribute` or `url`.
    "html" (String String) String = strings::html;
    /// The second argument if the first is true, and otherwise the third.
    "if" (Bool Any [Any]) Any = collections::either;
    /// A float as an int, by `round`, `floor`, `ceiling` or `truncate`.
    "int" (Float [String]) Int = numbers::int;
    /// The number that a string starts with, as an int.
    "int" (String [String]) Int = numbers::int;
    /// The number that a string starts with as an int, or the default.
    "int" (String String Any) Any = numbers::int;
    /// Strings joined, with a separator between them.
    "join" (List [String]) String = strings::join;
    /// Components joined into a path.
    "joinPath" (List [String]) String = strings::join_path;
    /// The keys of a dictionary, in order.
    "keys" (Dict) List = collections::keys;
    /// How many keys a dictionary has.
    "len" (Dict) Int = collections::length;
    /// How many items a list has.
    "len" (List) Int = collections::length;
    /// How many code points a string has.
    "len" (String) Int = collections::length;
    /// A list of any number of arguments.
    "list" (Any) List = collections::list;
    /// Writes to the log, and gives the string back.
    "log" (String) String = effects::log;
    /// Calls a function for each item until it gives true; tells if it did.
    "loop" (List Any Func [Any]) Bool = effects::each;
    /// A string in lower case.
    "lower" (String) String = strings::lower;
    /// The opposite of a bool.
    "not" (Bool) Bool = collections::negate;
    /// StaticTea code as tagged pieces, for highlighting.
    "parseCode" (String) List = parsing::code;
    /// Markdown as tagged blocks (`lite`) or spans (`inline`).
    "parseMarkdown" (String String) List = parsing::markdown;
    /// The filename, basename, ext and dir of a path.
    "path" (String [String]) Dict = strings::path;
    /// The value of a JSON text.
    "readJson" (String) Any = parsing::json;
    /// A string with some bytes, from an offset, replaced.
    "replace" (String Int Int String) String = strings::replace;
    /// A string with each of some patterns replaced, in one pass.
    "replaceRe" (String List) String = strings::replace_patterns;
    /// Ends a function; or with `skip` or `stop`, a row, a command or a file.
    "return" (Any) Any = collections::first;
    /// Part of a string, by its start and length in code points.
    "slice" (String Int [Int]) String = strings::slice;
    /// A sorted copy of a list.
    "sort" (List String [String]) List = collections::sort;
    /// Lists sorted by their items at an index.
    "sort" (List String String Int) List = collections::sort;
    /// Dictionaries sorted by the values of a key.
    "sort" (List String String String) List = collections::sort;
    /// Whether the first string starts with the second.
    "startsWith" (String String) Bool = strings::starts_with;
    /// A value as text: `rb`, `json`, `dn` or `vl`.
    "string" (Any [String]) String = strings::string;
    /// A dictionary as dot names that start with a given name.
    "string" (Dict String String) String = strings::string;
    /// The difference of two floats.
    "sub" (Float Float) Float = numbers::subtract;
    /// The difference of two ints.
    "sub" (Int Int) Int = numbers::subtract;
    /// The name of the type of a value.
    "type" (Any) String = strings::type_name;
    /// The values of a dictionary, in order.
    "values" (Dict) List = collections::values;
    /// Reports a warning, and abandons the statement.
    "warn" (String) String = effects::warn;
}
