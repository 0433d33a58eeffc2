//! The command line, as clap reads it. The doc comments here are the text of `--help`.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::{ArgAction, Args, Parser, Subcommand};
use plet_compiler::Diagnostic;
use plet_stdlib::base::AbsPath;

use super::naming;
use crate::site::{Options, Site};
use crate::system::{disk, spelling};

/// A static site generator and template language
#[derive(Parser)]
#[command(name = "plet", bin_name = "plet", version, disable_version_flag = true)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub shared: Shared,
    /// Print the version
    #[arg(short, short_alias = 'V', long, action = ArgAction::Version)]
    version: (),
}

/// Options that may stand before or after the command.
#[derive(Args)]
#[command(next_help_heading = "Options for all commands", about = None, long_about = None)]
pub struct Shared {
    /// Run as if started in FOLDER
    #[arg(short = 'C', global = true, value_name = "FOLDER")]
    pub working_folder: Option<PathBuf>,
    /// Read the file, or the entries of `repl`, as a template and not a script
    #[arg(short, long, global = true)]
    pub template: bool,
    /// The port to serve on [default: the first free one from 6500]
    #[arg(short, long, global = true)]
    pub port: Option<u16>,
    /// Use N threads [default: one for each core]
    #[arg(short, long, global = true, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// Turn run-time errors into warnings, and go on with nil
    #[arg(long, global = true)]
    pub lenient: bool,
    /// Fail if there is a warning
    #[arg(long, global = true)]
    pub strict: bool,
    /// Use nothing from earlier builds
    #[arg(long, global = true)]
    pub no_cache: bool,
    /// Run no commands, and read no environment variables and no files outside the site
    #[arg(long, global = true)]
    pub no_exec: bool,
    /// Stop a script or page that needs more memory than this [default: 2G]
    #[arg(long, global = true, value_name = "SIZE", value_parser = size)]
    pub max_memory: Option<usize>,
    /// Stop a script or page after N calls and rounds of loops
    #[arg(long, global = true, value_name = "N")]
    pub max_steps: Option<u64>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Start a site
    Init {
        /// Where to put it [default: here]
        folder: Option<PathBuf>,
        /// Write a complete site, and not only an empty index.plet
        #[arg(long, value_name = "KIND")]
        starter: Option<crate::themes::Theme>,
    },
    /// Add what plet needs to a site of Hugo, Zola, Jekyll, mdBook or MkDocs
    Import(super::import::ImportFlags),
    /// Start a post
    New(NewFlags),
    /// Bring the site's output up to date
    Build(BuildFlags),
    /// Build, and build again after each change
    Watch {
        /// Look for changes by polling, for file systems without events
        #[arg(long)]
        poll: bool,
        #[command(flatten)]
        output: Output,
    },
    /// Preview the site in a browser, with live reload
    Serve(ServeFlags),
    /// Build, and report broken links, anchors and assets
    Check {
        /// Pass over links and ids like this, where * stands for any text
        #[arg(long, value_name = "PATTERN")]
        ignore: Vec<String>,
        #[command(flatten)]
        output: Output,
    },
    /// Delete the output folder
    Clean {
        /// Delete the cache too
        #[arg(long)]
        cache: bool,
        #[command(flatten)]
        output: Output,
    },
    /// Run a script or template, and print its result
    Eval {
        /// The file, or - for standard input
        #[arg(value_parser = naming::file)]
        file: String,
        /// Make the keys of a JSON, YAML or TOML file variables
        #[arg(long, value_name = "FILE", value_parser = naming::file)]
        data: Option<String>,
    },
    /// Compile a script or template to portable bytecode
    Compile {
        /// The file, or - for standard input
        #[arg(value_parser = naming::file)]
        file: String,
        /// Where to write it [default: FILE with the extension .pletc]
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
    },
    /// Time a script or template
    Bench(BenchFlags),
    /// List a file's bytecode beside its source
    Disasm {
        /// The file, or - for standard input
        #[arg(value_parser = naming::file)]
        file: String,
    },
    /// Fill in a StaticTea template; see `plet tea -h`
    #[command(disable_help_flag = true)]
    Tea {
        /// StaticTea's own options
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        options: Vec<String>,
    },
    /// Format scripts, and the code in templates
    Fmt(FmtFlags),
    /// Run the language server, for an editor
    Lsp {
        /// Some editors pass this. The server always uses standard input and output
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Try Plet at a prompt
    Repl {
        /// Start with the variables of index.plet
        #[arg(long)]
        site: bool,
    },
    /// Describe a built-in function or a setting, or search or list them
    Doc {
        /// A name, or words to search for
        words: Vec<String>,
    },
    /// Print a completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page
    Man,
    /// Print a random Markdown post
    Lipsum {
        /// Save it in this folder instead
        folder: Option<PathBuf>,
    },
}

#[derive(Args)]
pub struct NewFlags {
    /// Its title, or the name of its file
    #[arg(required = true)]
    pub title: Vec<String>,
    /// Put it in this folder [default: the site's `posts`]
    #[arg(long = "in", value_name = "FOLDER")]
    pub folder: Option<PathBuf>,
    /// Mark it as a draft
    #[arg(long)]
    pub draft: bool,
}

#[derive(Args)]
#[command(about = None, long_about = None)]
pub struct Output {
    /// The output folder, in place of DIST_ROOT
    #[arg(short, long, value_name = "FOLDER", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    output: Option<String>,
}

#[derive(Args)]
pub struct ServeFlags {
    /// The address to listen on
    #[arg(long, default_value = "127.0.0.1", value_name = "ADDRESS")]
    pub host: String,
    /// Open the site in a browser
    #[arg(long)]
    pub open: bool,
    /// Look for changes by polling, for file systems without events
    #[arg(long)]
    pub poll: bool,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Args)]
pub struct BuildFlags {
    /// Print the counts as one JSON object
    #[arg(long)]
    pub json: bool,
    /// Say why each page was rendered
    #[arg(long)]
    pub explain: bool,
    /// Say where the time went
    #[arg(long)]
    pub timings: bool,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Args)]
pub struct FmtFlags {
    /// Files and folders, or - for standard input [default: the site, or else this folder]
    pub paths: Vec<PathBuf>,
    /// Change nothing; list the files that would change, and fail if there are any
    #[arg(long)]
    pub check: bool,
}

#[derive(Args)]
pub struct BenchFlags {
    /// The file, or - for standard input
    #[arg(value_parser = naming::file)]
    pub file: String,
    /// Time a page of the site with its real data. FILE is then its address, its path in the output or its content file
    #[arg(long, conflicts_with = "data")]
    pub page: bool,
    /// Make the keys of a JSON, YAML or TOML file variables
    #[arg(long, value_name = "FILE", value_parser = naming::file)]
    pub data: Option<String>,
    /// Print the figures as one JSON object
    #[arg(long)]
    pub json: bool,
    /// Also list the functions and lines that take the most time
    #[arg(long)]
    pub profile: bool,
}

fn size(text: &str) -> Result<usize, String> {
    let (number, unit) = text.split_at(text.find(|digit: char| !digit.is_ascii_digit()).unwrap_or(text.len()));
    let shift = match unit.trim().to_ascii_uppercase().trim_end_matches('B').trim_end_matches('I') {
        "" => Some(0),
        "K" => Some(10),
        "M" => Some(20),
        "G" => Some(30),
        _ => None,
    };
    let bytes = shift.and_then(|shift| number.parse::<usize>().ok()?.checked_mul(1 << shift));
    bytes.ok_or_else(|| "expected a size such as 512M or 4G".into())
}

impl Shared {
    /// The site that the working folder is in.
    pub fn site(&self, Output { output }: &Output) -> Result<Site, Box<Diagnostic>> {
        let mut site = Site::find(Path::new("."), self.options())?;
        let root = AbsPath::new(site.root()).to_owned();
        let here = disk::locate(".").unwrap_or_else(|_| root.clone());
        let output = output.as_ref().map(|folder| here.join(&naming::slashed(folder)));
        // The record of outputs knows a folder by one name, however it is typed.
        site.options.output = output.map(|folder| root.name_of(&spelling::respelled(&folder).unwrap_or(folder)).into());
        Ok(site)
    }

    pub fn options(&self) -> Options {
        self.options_from(self.jobs.map_or_else(Options::default, |jobs| Options::with_threads(jobs.get())))
    }

    /// Counting the cores takes longer than a small script runs.
    pub fn options_for_one_file(&self) -> Options {
        self.options_from(Options::with_threads(self.jobs.map_or(1, NonZeroUsize::get)))
    }

    fn options_from(&self, mut options: Options) -> Options {
        (options.uses_cache, options.is_lenient, options.is_confined) = (!self.no_cache, self.lenient, self.no_exec);
        options.limits.memory = self.max_memory.unwrap_or(options.limits.memory);
        options.limits.steps = self.max_steps.unwrap_or(options.limits.steps);
        options
    }
}
