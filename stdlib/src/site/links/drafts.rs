//! Tells whether a file is marked as not to be published, so that a link to it does not publish it after all.

use std::ops::ControlFlow;
use std::sync::LazyLock;

use fancy_regex::Regex;
use plet_vm::{Object, Result, Vm, symbol};

use crate::base::native::{display, setting};
use crate::base::{AbsPathBuf, paths, text};
use crate::data::Data;
use crate::markdown::Dialect;
use crate::site::host::site_host;
use crate::site::source::{self, FrontMatter};

pub fn is_draft(vm: &mut Vm, path: &AbsPathBuf) -> Result<bool> {
    if !may_be_content(vm, &paths::extension(path))? {
        return Ok(false);
    }
    let (host, mut front_matter) = (site_host(vm), None);
    host.content(std::slice::from_ref(path), Dialect::of_setting(vm)?, &mut |file| {
        front_matter = file.ok().map(|file| file.head.front_matter);
        ControlFlow::Continue(())
    });
    Ok(match front_matter {
        None | Some(FrontMatter::None) => false,
        Some(FrontMatter::Data(data)) => matches!(data, Data::Object(entries) if entries.iter().any(marks_draft)),
        // Code may need variables that only its own script has, and a faulty file cannot be parsed at all.
        Some(front_matter) => {
            let bytes = host.read(path).unwrap_or_default();
            let whole = text::decode(&bytes).text;
            let is_whole = matches!(front_matter, FrontMatter::Invalid(..));
            reads_as_draft(if is_whole { &whole } else { &whole[..whole.len() - source::split(&whole).1.len()] })
        }
    })
}

fn may_be_content(vm: &mut Vm, extension: &str) -> Result<bool> {
    match extension {
        "md" | "markdown" | "mdx" | "html" | "htm" | "txt" | "adoc" | "rst" | "org" | "textile" => return Ok(true),
        "png" | "jpg" | "jpeg" | "gif" | "webp" | "avif" | "svg" | "pdf" => return Ok(false),
        _ => {}
    }
    let handlers: Option<Object> = setting(vm, symbol!("CONTENT_HANDLERS"))?;
    let kinds = handlers.map(|handlers| vm.heap.keys(handlers)).unwrap_or_default();
    kinds.into_iter().try_fold(false, |found, kind| Ok(found || display(vm, kind)?.eq_ignore_ascii_case(extension)))
}

fn marks_draft((key, value): &(String, Data)) -> bool {
    let truth = match value {
        Data::Bool(truth) => Some(*truth),
        Data::Int(number @ (0 | 1)) => Some(*number == 1),
        Data::Text(text) if ["true", "yes", "on"].iter().any(|word| text.eq_ignore_ascii_case(word)) => Some(true),
        Data::Text(text) if ["false", "no", "off"].iter().any(|word| text.eq_ignore_ascii_case(word)) => Some(false),
        _ => None,
    };
    matches!((&*key.to_ascii_lowercase(), truth), ("draft", Some(true)) | ("published", Some(false)))
}

/// A `draft` that is computed counts as true: leaving a file out gives a warning, and publishing it cannot be undone.
fn reads_as_draft(front_matter: &str) -> bool {
    const MARK: &str =
        r#"(?im)(^|[{,])\s*["']?(draft["']?\s*[:=](?!\s*(false|nil)\b)|published["']?\s*[:=]\s*false\b)"#;
    static PATTERN: LazyLock<Option<Regex>> = LazyLock::new(|| Regex::new(MARK).ok());
    PATTERN.as_ref().is_some_and(|pattern| pattern.is_match(front_matter).unwrap_or(true))
}
