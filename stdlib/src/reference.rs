//! The library's reference, made from the declarations of its natives.

use crate::base::native::{Arity, Builtin};
use crate::groups;
use crate::language::MODULES;
use crate::language::settings::SETTINGS;

pub struct Entry {
    pub module: &'static str,
    pub name: &'static str,
    pub signature: String,
    pub description: String,
    /// A template, and what it prints.
    pub example: String,
    pub output: String,
}

pub fn entries() -> impl Iterator<Item = Entry> {
    let in_order = MODULES.iter().flat_map(|wanted| groups().filter(move |(module, _)| module == wanted));
    in_order.flat_map(|(module, builtins)| builtins.iter().map(|builtin| entry(module, builtin)))
}

fn entry(module: &'static str, builtin: &Builtin) -> Entry {
    let parameters = builtin.parameters.iter().map(|(name, kind, arity)| match arity {
        Arity::Required => format!("{name}: {kind}"),
        Arity::Optional => format!("{name}: {kind}?"),
        Arity::Rest => format!("...{name}: {kind}"),
    });
    let name = builtin.native.name;
    let (example, prose): (Vec<&str>, Vec<&str>) = builtin.doc.lines().partition(|line| line.starts_with("     "));
    let (output, example): (Vec<&str>, Vec<&str>) =
        example.iter().map(|line| &line[5..]).partition(|line| line.starts_with("=>"));
    Entry {
        module,
        name,
        signature: format!("{name}({}): {}", parameters.collect::<Vec<_>>().join(", "), builtin.result),
        description: prose.iter().map(|line| line.trim()).collect::<Vec<_>>().join("\n").trim().to_owned(),
        example: example.join("\n"),
        output: output.iter().map(|line| line.get(3..).unwrap_or_default()).collect::<Vec<_>>().join("\n"),
    }
}

impl Entry {
    /// The example with its output under it.
    pub fn worked_example(&self) -> String {
        let output: Vec<String> =
            self.output.split('\n').map(|line| format!("=> {line}").trim_end().to_owned()).collect();
        format!("{}\n{}", self.example, output.join("\n"))
    }
}

/// The reference as Markdown: an index, then a section for each module.
pub fn markdown() -> String {
    let mut index = String::from("| Module | Functions |\n|---|---|\n");
    let mut sections = String::new();
    for module in MODULES {
        let members: Vec<Entry> = entries().filter(|entry| entry.module == *module).collect();
        let links: Vec<String> = members.iter().map(|entry| format!("[{0}](#{0})", entry.name)).collect();
        index += &format!("| {module} | {} |\n", links.join(", "));
        sections += &format!("\n## Module {module}\n");
        for entry in members {
            let (example, Entry { name, signature, description, .. }) = (entry.worked_example(), entry);
            sections += &format!("\n### {name}\n\n`{signature}`\n\n{description}\n\n```\n{example}\n```\n");
        }
    }
    sections += "\n## Settings\n\n| Variable | Meaning |\n|---|---|\n";
    sections.extend(SETTINGS.iter().map(|setting| format!("| `{}` | {} |\n", setting.name, setting.description)));
    index + "\nThe variables that plet reads or sets are under [settings](#settings).\n" + &sections
}
