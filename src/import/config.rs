//! Looks things up in a configuration, where any key may be missing or of the wrong type.

use plet_stdlib::data::Data;

pub trait Config {
    /// The value of one key, or nil.
    fn get(&self, key: &str) -> &Data;
    /// The value under keys with dots between them, as in `output.html`, or nil.
    fn at(&self, path: &str) -> &Data;
    /// Text that is not empty, or a number as text.
    fn text(&self) -> Option<String>;
    /// YAML 1.1's `yes`, `no`, `on` and `off` count too.
    fn flag(&self) -> Option<bool>;
    /// The items of a list. Any other value but nil is a list of one.
    fn items(&self) -> &[Data];
    fn texts(&self) -> Vec<String>;
    fn entries(&self) -> &[(String, Data)];
    fn is_set(&self) -> bool;
    /// This with the keys of `other` over its own, at every depth.
    fn merged(&self, other: &Data) -> Data;
}

impl Config for Data {
    fn get(&self, key: &str) -> &Data {
        self.entries().iter().rfind(|(name, _)| name == key).map_or(&Data::Nil, |(_, value)| value)
    }

    fn at(&self, path: &str) -> &Data {
        path.split('.').fold(self, Data::get)
    }

    fn text(&self) -> Option<String> {
        match self {
            Data::Text(text) if !text.is_empty() => Some(text.clone()),
            Data::Int(int) => Some(int.to_string()),
            Data::Float(float) => Some(float.to_string()),
            _ => None,
        }
    }

    fn flag(&self) -> Option<bool> {
        match self {
            Data::Bool(flag) => Some(*flag),
            Data::Text(word) => match &*word.to_lowercase() {
                "true" | "yes" | "on" => Some(true),
                "false" | "no" | "off" => Some(false),
                _ => None,
            },
            _ => None,
        }
    }

    fn items(&self) -> &[Data] {
        match self {
            Data::Nil => &[],
            Data::Array(items) => items,
            one => std::slice::from_ref(one),
        }
    }

    fn texts(&self) -> Vec<String> {
        self.items().iter().filter_map(Data::text).collect()
    }

    fn entries(&self) -> &[(String, Data)] {
        if let Data::Object(entries) = self { entries } else { &[] }
    }

    fn is_set(&self) -> bool {
        *self != Data::Nil
    }

    fn merged(&self, other: &Data) -> Data {
        let (Data::Object(own), Data::Object(others)) = (self, other) else { return other.clone() };
        let mut entries = own.clone();
        for (key, value) in others {
            match entries.iter_mut().find(|(name, _)| name == key) {
                Some((_, old)) => *old = old.merged(value),
                None => entries.push((key.clone(), value.clone())),
            }
        }
        Data::Object(entries)
    }
}

/// What can be written as a setting.
pub trait Setting {
    fn into_data(self) -> Data;
}

macro_rules! settings {
    ($($kind:ty: $value:ident => $data:expr,)*) => {$(
        impl Setting for $kind {
            fn into_data(self) -> Data {
                let $value = self;
                $data
            }
        }
    )*};
}

settings! {
    Data: data => data,
    &Data: data => data.clone(),
    bool: flag => Data::Bool(flag),
    i64: int => Data::Int(int),
    String: text => Data::Text(text),
    &str: text => Data::Text(text.into()),
}

impl<T: Setting> Setting for Option<T> {
    fn into_data(self) -> Data {
        self.map_or(Data::Nil, T::into_data)
    }
}

impl<T: Setting> Setting for Vec<T> {
    fn into_data(self) -> Data {
        Data::Array(self.into_iter().map(T::into_data).collect())
    }
}

/// Keys with values, in order. What is nil or empty is left out, so that a script shows only what was set.
#[derive(Default)]
pub struct Settings(pub Vec<(String, Data)>);

impl Settings {
    pub fn set(&mut self, key: &str, value: impl Setting) {
        self.0.retain(|(name, _)| name != key);
        match value.into_data() {
            Data::Nil => {}
            Data::Array(items) if items.is_empty() => {}
            Data::Object(entries) if entries.is_empty() => {}
            value => self.0.push((key.into(), value)),
        }
    }

    pub fn with(mut self, key: &str, value: impl Setting) -> Settings {
        self.set(key, value);
        self
    }
}

impl Setting for Settings {
    fn into_data(self) -> Data {
        Data::Object(self.0)
    }
}
