//! The languages of a Hugo site, each with the configuration as it stands for that language.

use plet_stdlib::data::Data;

use super::configuration::first;
use crate::import::config::Config;

pub struct Language {
    /// What its files and its folder are named by.
    pub key: String,
    /// What browsers are told.
    pub code: String,
    /// The site's, with its own on top.
    pub config: Data,
    pub own: Data,
}

/// Those that are built: the default one, and then the rest by weight.
pub fn of(config: &Data) -> Vec<Language> {
    let default = default_key(config);
    let mut given = config.get("languages").entries().to_vec();
    given.retain(|(key, own)| matches!(own, Data::Object(_) | Data::Nil) && !disabled(config).contains(key));
    if given.iter().all(|(key, _)| *key != default) {
        given.push((default.clone(), Data::Nil));
    }
    let weight = |own: &Data| match own.get("weight") {
        Data::Int(weight) if *weight != 0 => *weight,
        _ => i64::MAX,
    };
    given.sort_by_key(|(key, own)| (*key != default, weight(own), key.clone()));

    let mut languages: Vec<Language> = Vec::new();
    for (key, own) in &given {
        let (own, is_alone) = (Data::Object(own.entries().to_vec()), given.len() == 1);
        let whole = config.merged(&own);
        let code = first(if is_alone { &whole } else { &own }, &["locale", "languagecode"])
            .text()
            .map(|code| code.replace('_', "-"));
        let is_free = |code: &String| {
            languages.iter().all(|other| other.code != *code)
                && given.iter().all(|(other, _)| other == key || other != code)
        };
        // Hugo's starter says `en-us`, and many sites in other languages never change that.
        let is_left_over = |code: &String| is_alone && key != "en" && code.to_lowercase().starts_with("en");
        let code = code.filter(|code| is_free(code) && !is_left_over(code)).unwrap_or_else(|| key.clone());
        languages.push(Language { key: key.clone(), code, config: whole, own });
    }
    languages
}

fn default_key(config: &Data) -> String {
    let languages = config.get("languages").entries();
    let only_ones =
        languages.first().filter(|_| languages.iter().all(|(key, _)| key != "en")).map(|(key, _)| key.clone());
    config.get("defaultcontentlanguage").text().or(only_ones).map_or("en".into(), |key| key.to_lowercase())
}

pub fn disabled(config: &Data) -> Vec<String> {
    let marked = config.get("languages").entries().iter().filter(|(_, own)| own.get("disabled").flag() == Some(true));
    config
        .get("disablelanguages")
        .texts()
        .iter()
        .chain(marked.map(|(key, _)| key))
        .map(|key| key.to_lowercase())
        .collect()
}
