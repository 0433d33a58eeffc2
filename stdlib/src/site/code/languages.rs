//! From the name on a fence to the way that its code is read.

use std::sync::{LazyLock, OnceLock};

use syntect::parsing::{SyntaxDefinition, SyntaxSetBuilder};

use super::engine::{Grammar, Library, parse};
use super::scopes::Runs;
use super::sessions::{self, Console};
use super::templates;

/// Grammars can take very long over such a line, which is minified code anyway. Its block stays plain.
const LONGEST_LINE: usize = 10_000;

/// A name that the bundled grammars know, and the others that people write for it.
const ALIASES: &[(&str, &str)] = &[
    ("apache conf", "apache apacheconf httpd"),
    ("asm", "assembly x86 x86asm x86-64 x86_64 masm fasm tasm"),
    ("arm assembly", "arm armasm aarch64 arm64"),
    ("bat", "batch batchfile dos dosbatch winbatch"),
    ("c++", "arduino ino cuda cu cplusplus"),
    ("caddyfile", "caddy"),
    ("clojure", "clojurescript"),
    ("crontab", "cron"),
    ("cs", "csharp c-sharp"),
    ("css", "postcss pcss"),
    ("diff", "udiff"),
    ("dockerfile", "docker containerfile"),
    ("dot", "graphviz"),
    ("erb", "eruby html+erb html+ruby"),
    ("f#", "fsharp f-sharp"),
    ("f90", "fortran fortran-free-form"),
    ("gd", "gdscript gdscript3"),
    ("gitconfig", "git-config"),
    ("gitignore", "dockerignore npmignore"),
    ("git commit", "gitcommit git-commit"),
    ("git-rebase-todo", "git-rebase"),
    ("go", "golang"),
    ("gomod", "go-mod go-module"),
    ("groff", "roff nroff"),
    ("html", "html5 markup astro ejs angular-html"),
    ("html.eex", "eex heex leex"),
    ("http", "https"),
    ("ini", "dosini editorconfig systemd npmrc"),
    ("js", "node nodejs ecmascript gjs json5"),
    ("json", "jsonc jsonl ndjson jsonld json-ld geojson webmanifest jsonnl json-object"),
    ("lean", "lean4"),
    ("lisp", "scheme elisp emacs-lisp emacs common-lisp commonlisp fennel hy hylang newlisp"),
    ("lua", "luau"),
    ("make", "bsdmake"),
    ("markdown", "mdx mkd gfm rmd qmd commonmark"),
    ("matlab", "octave"),
    ("mediawiki", "wikitext"),
    ("nginx", "nginxconf"),
    ("objective-c", "objc obj-c objectivec"),
    ("objective-c++", "objc++ objcpp obj-c++ objectivecpp objective-cpp"),
    ("pascal", "delphi objectpascal"),
    ("php", "html+php php8 php-inline"),
    ("powershell", "pwsh posh ps"),
    ("properties", "java-properties"),
    ("python", "python2 python3 py2 ipython ipython3 cython starlark sage"),
    ("re", "regex regexp"),
    ("requirements.txt", "requirements pip-requirements"),
    ("rust", "ron no_run should_panic compile_fail"),
    ("sh", "shell shellscript shell-script ksh dash csh tcsh"),
    ("sql", "mysql mariadb postgres postgresql pgsql psql plpgsql plsql sqlite sqlite3 tsql t-sql mssql"),
    ("ssh_config", "ssh-config sshconfig"),
    ("tex", "context"),
    ("tsx", "jsx react"),
    ("terraform", "opentofu tofu"),
    ("vim", "vimscript"),
    ("vue", "vue-html"),
    ("asp", "vb vbs vba vbscript vbnet"),
    ("xml", "xsl plist atom wsdl csproj mathml"),
];

/// A grammar that is written here. It is read when a block first needs it.
struct Own {
    source: &'static str,
    library: OnceLock<Library>,
}

static PLET: Own = Own::new(include_str!("grammars/plet.sublime-syntax"));
static GO_TEMPLATE: Own = Own::new(include_str!("grammars/go-template.sublime-syntax"));
static JINJA_FAMILY: Own = Own::new(include_str!("grammars/jinja-family.sublime-syntax"));
static BLADE: Own = Own::new(include_str!("grammars/blade.sublime-syntax"));
static HANDLEBARS: Own = Own::new(include_str!("grammars/handlebars.sublime-syntax"));

impl Own {
    const fn new(source: &'static str) -> Own {
        Own { source, library: OnceLock::new() }
    }

    fn grammar(&'static self) -> Option<Grammar> {
        let load = || {
            let mut set = SyntaxSetBuilder::new();
            SyntaxDefinition::load_from_str(self.source, true, None).into_iter().for_each(|own| set.add(own));
            Library::new(set.build())
        };
        self.library.get_or_init(load).first()
    }
}

/// `None` if the code stays plain. `language` is in lower case.
pub(super) fn read(language: &str, text: &str) -> Option<Runs> {
    if text.lines().any(|line| line.len() > LONGEST_LINE) {
        return None;
    }
    match language {
        "console" | "shell-session" | "shellsession" | "shell_session" | "sh-session" | "bash-session" | "terminal"
        | "shell-console" | "doscon" | "ps1con" | "pwsh-session" | "powershell-session" => {
            Some(sessions::read(Console::Shell, text, read_one))
        }
        "pycon" | "python-console" | "python-repl" | "doctest" => Some(sessions::read(Console::Python, text, read_one)),
        _ => match template(language) {
            Some((tags, host)) => {
                Some(templates::mix(&parse(tags.grammar()?, "", text)?, text, |rest| read_one(host, rest)))
            }
            None => read_one(language, text),
        },
    }
}

/// The grammar of a template language's tags, and the language of the text around them.
fn template(language: &str) -> Option<(&'static Own, &str)> {
    let tags_of = |name: &str| match name {
        "go-template" | "gotemplate" | "gotmpl" | "go-tmpl" | "gohtml" | "hugo" | "tmpl" => Some(&GO_TEMPLATE),
        "liquid" | "jekyll" | "django" | "htmldjango" | "tera" | "nunjucks" | "njk" | "jinja" | "jinja2" | "j2"
        | "twig" | "minijinja" | "askama" | "swig" | "pebble" => Some(&JINJA_FAMILY),
        "handlebars" | "hbs" | "mustache" | "htmlbars" => Some(&HANDLEBARS),
        "blade" => Some(&BLADE),
        _ => None,
    };
    match language {
        // These have bundled grammars.
        "jinja" | "jinja2" | "j2" | "twig" => None,
        "go-html-template" => Some((&GO_TEMPLATE, "html")),
        "go-text-template" => Some((&GO_TEMPLATE, "text")),
        "helm" => Some((&GO_TEMPLATE, "yaml")),
        "jinja-html" | "html-jinja" | "django-html" => Some((&JINJA_FAMILY, "html")),
        _ => {
            let (host, tags) = language.split_once('+').unwrap_or(("html", language));
            Some((tags_of(tags)?, host))
        }
    }
}

/// Code in a language that one grammar covers.
fn read_one(language: &str, text: &str) -> Option<Runs> {
    static BUNDLED: LazyLock<Library> = LazyLock::new(|| Library::new(two_face::syntax::extra_newlines()));
    match language {
        "" | "text" | "txt" | "plain" | "plaintext" => None,
        "plet" | "tson" => parse(PLET.grammar()?, "", text),
        "plet-template" | "plet.html" | "html+plet" | "txt+plet" => parse(PLET.grammar()?, "}", text),
        _ => {
            // The name may be that of a file, such as `pyproject.toml`.
            let by_extension = || BUNDLED.find(language.rsplit_once('.').filter(|(_, last)| *last != "txt")?.1);
            let grammar = BUNDLED.find(unaliased(language)).or_else(by_extension)?;
            let is_bare_php = grammar.name() == "PHP" && starts_inside_php(text);
            parse(grammar, if is_bare_php { "<?php\n" } else { "" }, text)
        }
    }
}

fn unaliased(language: &str) -> &str {
    static NAMES: LazyLock<foldhash::HashMap<&str, &str>> = LazyLock::new(|| {
        ALIASES.iter().flat_map(|&(name, aliases)| aliases.split(' ').map(move |alias| (alias, name))).collect()
    });
    match NAMES.get(language) {
        Some(name) => name,
        // As in `diff-js` and `js-vue`.
        None if language.starts_with("diff-") => "diff",
        None => language.strip_suffix("-vue").unwrap_or(language),
    }
}

/// Whether the first tag of PHP, if there is one, is a closing one, and the text does not begin as HTML.
fn starts_inside_php(text: &str) -> bool {
    let opens = |&(place, _): &(usize, &str)| !text[place + 2..].starts_with("xml");
    let opening = text.match_indices("<?").find(opens).map(|(place, _)| place);
    !text.trim_start().starts_with('<') && opening.is_none_or(|opening| text[..opening].contains("?>"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_alias_leads_to_a_grammar_and_hides_none() {
        let set = two_face::syntax::extra_newlines();
        for (name, aliases) in ALIASES {
            assert!(set.find_syntax_by_token(name).is_some(), "{name}");
            // `jsx` has a grammar of its own, but that of TSX is better kept.
            let hidden = aliases.split(' ').find(|alias| *alias != "jsx" && set.find_syntax_by_token(alias).is_some());
            assert_eq!(hidden, None);
        }
    }
}
