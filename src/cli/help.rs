//! `plet doc`, `plet completions` and `plet man`.

use clap::CommandFactory;
use plet_stdlib::language::settings::{SETTINGS, Setting};
use plet_stdlib::reference;

use super::arguments::Arguments;
use super::{Failure, Outcome, terminal};

/// A built-in or a setting.
struct Topic {
    name: &'static str,
    heading: String,
    description: String,
    example: String,
}

/// `[words](page.md)` becomes `words`.
fn without_links(markdown: &str) -> String {
    let link = || {
        let (before, rest) = markdown.split_once("](")?;
        let ((start, words), (_, after)) = (before.rsplit_once('[')?, rest.split_once(')')?);
        Some([start, words, &without_links(after)].concat())
    };
    link().unwrap_or_else(|| markdown.into())
}

fn topics() -> impl Iterator<Item = Topic> {
    let builtins = reference::entries().map(|entry| {
        let example = entry.worked_example().lines().map(|line| format!("\n    {line}")).collect::<String>() + "\n";
        Topic { name: entry.name, heading: entry.signature, description: without_links(&entry.description), example }
    });
    builtins.chain(SETTINGS.iter().map(|&Setting { name, description }| Topic {
        name,
        heading: name.into(),
        description: without_links(description),
        example: String::new(),
    }))
}

pub fn doc(words: &[String]) -> Outcome {
    let asked = words.join(" ");
    if let Some(Topic { heading, description, example, .. }) = topics().find(|topic| topic.name == asked) {
        return terminal::print(format!("{heading}\n\n{description}\n{example}"));
    }
    let words: Vec<String> = asked.split_whitespace().map(str::to_lowercase).collect();
    let has_words = |text: &str| words.iter().all(|word| text.to_lowercase().contains(word));
    let mut found: Vec<Topic> =
        topics().filter(|topic| has_words(&[topic.name, &topic.description].join(" "))).collect();
    found.sort_by_key(|topic| !has_words(topic.name));
    if found.is_empty() {
        let error = plet_vm::Error::new(format!("there is no built-in named {asked}, and none is described so"));
        return Err(error
            .with_hint("`plet doc` lists them")
            .suggesting(asked.as_bytes(), topics().map(|topic| topic.name))
            .into());
    }
    let listed = |topic: Topic| match words.is_empty() {
        true => topic.heading + "\n",
        false => format!("{}\n    {}\n", topic.heading, topic.description.replace('\n', "\n    ")),
    };
    terminal::print(found.into_iter().map(listed).collect::<String>())
}

pub fn completions(shell: clap_complete::Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "plet", &mut script);
    terminal::print(script)
}

/// One page, with a section for each command.
pub fn man() -> Outcome {
    let (command, mut page) = (Arguments::command(), Vec::new());
    let mut write = || {
        clap_mangen::Man::new(command.clone()).render(&mut page)?;
        for subcommand in command.get_subcommands().filter(|subcommand| subcommand.get_arguments().next().is_some()) {
            let (title, mut options) = (subcommand.get_name().to_uppercase(), Vec::new());
            clap_mangen::Man::new(subcommand.clone().disable_help_flag(true)).render_options_section(&mut options)?;
            page.extend(
                String::from_utf8_lossy(&options).replace(".SH OPTIONS", &format!(".SH \"PLET {title}\"")).bytes(),
            );
        }
        Ok(())
    };
    write().map_err(|error| Failure::io("write", "the manual", &error))?;
    terminal::print(page)
}
