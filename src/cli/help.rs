//! `plet doc`, `plet completions` and `plet man`.

use clap::CommandFactory;
use plet_stdlib::reference::{self, Entry};

use super::arguments::Arguments;
use super::{Failure, Outcome, terminal};

pub fn doc(name: Option<&str>) -> Outcome {
    let Some(name) = name else {
        return terminal::print(reference::entries().map(|entry| entry.signature + "\n").collect::<String>());
    };
    let Some(entry) = reference::entries().find(|entry| entry.name == name) else {
        let error =
            plet_vm::Error::new(format!("there is no built-in named {name}")).with_hint("`plet doc` lists them");
        return Err(error.suggesting(name.as_bytes(), reference::entries().map(|entry| entry.name)).into());
    };
    let example: String = entry.worked_example().lines().map(|line| format!("    {line}\n")).collect();
    let Entry { signature, description, .. } = entry;
    terminal::print(format!("{signature}\n\n{description}\n\n{example}"))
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
