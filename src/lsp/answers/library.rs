//! The built-ins and settings, as an editor shows them.

use std::sync::LazyLock;

use plet_stdlib::language::settings::SETTINGS;
use plet_stdlib::reference;

pub struct Topic {
    pub name: &'static str,
    /// `None` for a setting.
    pub signature: Option<String>,
    /// In Markdown.
    pub description: String,
}

pub static TOPICS: LazyLock<Vec<Topic>> = LazyLock::new(|| {
    let builtins = reference::entries().map(|entry| {
        let description =
            format!("{}\n\n{}", without_links(&entry.description), super::fenced(&entry.worked_example(), ""));
        Topic { name: entry.name, signature: Some(entry.signature), description }
    });
    let settings = SETTINGS.iter().map(|setting| Topic {
        name: setting.name,
        signature: None,
        description: without_links(setting.description),
    });
    builtins.chain(settings).collect()
});

pub fn topic(name: &str) -> Option<&'static Topic> {
    TOPICS.iter().find(|topic| topic.name == name)
}

/// Links lead to other pages of the manual, which an editor does not have.
fn without_links(text: &str) -> String {
    let link = || {
        let middle = text.find("](")?;
        Some((text[..middle].rfind('[')?, middle, middle + text[middle..].find(')')?))
    };
    link().map_or(text.into(), |(start, middle, end)| {
        [&text[..start], &text[start + 1..middle], &without_links(&text[end + 1..])].concat()
    })
}
