//! The diagnostics of a document: those of its text as it stands, and those that the last preview found in it.

use gen_lsp_types::{self as lsp, DiagnosticSeverity};
use plet_compiler::editor::{self, TeaFault};
use plet_compiler::{Diagnostic, Loader, Problem, Severity, Syntax};
use plet_stdlib::site::source::editor::front_matter_faults;
use plet_stdlib::syntaxes::tea;

use super::documents::Document;
use super::preview::Fault;
use super::workspace::{Kind, Workspace};

/// More would bury the first, and each takes time to place.
const MOST_IN_A_FILE: usize = 100;

pub fn of_open(workspace: &Workspace, document: &Document) -> Vec<lsp::Diagnostic> {
    let own = of_text(document, workspace.kind(document), &mut |path| workspace.load(path));
    let mut diagnostics: Vec<lsp::Diagnostic> = own.iter().map(|fault| in_document(document, fault)).collect();
    let previewed = workspace.faults(&document.path).iter().filter(|fault| !fault.is_of_text);
    diagnostics.extend(previewed.filter_map(|fault| moved(document, fault)));
    diagnostics
}

/// What is wrong with a text, as far as that shows without running it.
pub fn of_text(document: &Document, kind: Kind, loader: Loader<'_>) -> Vec<Diagnostic> {
    let (name, text) = (document.path.as_str(), document.text.as_bytes());
    let mut found = match kind {
        Kind::Other => Vec::new(),
        Kind::Content(_) => front_matter_faults(name, &document.text),
        Kind::Code(syntax @ (Syntax::Tea | Syntax::TeaCode)) => {
            let faults = editor::tree(name, text, syntax, loader).as_ref().map(editor::tea_faults).unwrap_or_default();
            let describe = |TeaFault { statement, number, detail }| {
                let detail = detail.map(|detail: usize| detail.to_string()).unwrap_or_default();
                Problem::error(statement, tea::message(number, detail)).locate(name, text)
            };
            faults.into_iter().take(MOST_IN_A_FILE).map(describe).collect()
        }
        Kind::Code(syntax) => match plet_compiler::compile_file(name, text, syntax, loader) {
            Err(errors) => errors,
            Ok(program) => {
                let warnings = program.warnings().iter().take(MOST_IN_A_FILE);
                warnings.map(|warning| program.source().locate(name, warning)).collect()
            }
        },
    };
    found.truncate(MOST_IN_A_FILE);
    found
}

/// One that lies in another file, which the document includes, is shown at the top.
fn in_document(document: &Document, diagnostic: &Diagnostic) -> lsp::Diagnostic {
    match &diagnostic.location {
        Some(at) if at.path == document.path.as_str() => converted(diagnostic, document.range(&document.span_of(at))),
        Some(at) => {
            let placed = Diagnostic { message: format!("{at}: {}", diagnostic.message), ..diagnostic.clone() };
            converted(&placed, document.range(&document.line_span(0)))
        }
        None => converted(diagnostic, document.range(&document.line_span(0))),
    }
}

pub fn converted(diagnostic: &Diagnostic, range: lsp::Range) -> lsp::Diagnostic {
    let severity = match diagnostic.severity {
        Severity::Error => DiagnosticSeverity::Error,
        Severity::Warning => DiagnosticSeverity::Warning,
        Severity::Info => DiagnosticSeverity::Information,
    };
    let hint = diagnostic.hint.iter().map(|hint| format!("hint: {hint}"));
    let steps = diagnostic.trace.iter().map(ToString::to_string);
    let lines: Vec<String> = [diagnostic.message.clone()].into_iter().chain(hint).chain(steps).collect();
    let (source, message) = (Some("plet".into()), lines.join("\n").into());
    lsp::Diagnostic { range, severity: Some(severity), source, message, ..lsp::Diagnostic::default() }
}

/// A fault follows its line as lines are added above it. Once that line is edited it may be mended, so the fault goes.
fn moved(document: &Document, fault: &Fault) -> Option<lsp::Diagnostic> {
    let mut diagnostic = fault.diagnostic.clone();
    let old = diagnostic.range.start.line as usize;
    let same: Vec<usize> = document.lines_like(&fault.line).collect();
    // Of several equal lines, the one that has gone may be the fault's own.
    let may_be_own = |&&line: &&usize| same.len() >= fault.twins || line == old;
    let line = *same.iter().filter(may_be_own).min_by_key(|line| line.abs_diff(old))? as u32;
    (diagnostic.range.start.line, diagnostic.range.end.line) = (line, line);
    Some(diagnostic)
}
