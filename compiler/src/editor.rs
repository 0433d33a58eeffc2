//! What an editor needs of the compiler, for text that may be half written.

use crate::ir::{Expr, Kind};
pub use crate::plet::cursor::{Cursor, Mode, OpenCall, cursor};
use crate::source::Files;
pub use crate::tea::begun_statement as begun_tea_statement;
use crate::{Loader, MAX_SOURCE_BYTES, Span, Syntax, diet, plet, tea, wl};

/// The tree of the file `name`, before any optimising. That of faulty Plet lacks only the faulty statements, but faulty
/// WL and Diet have none. Spans past the end of `source` lie in the files that it includes.
pub fn tree(name: &str, source: &[u8], syntax: Syntax, loader: Loader<'_>) -> Option<Expr> {
    match syntax {
        _ if source.len() > MAX_SOURCE_BYTES => None,
        Syntax::Wl => wl::parse(&mut Files::new(name, source, loader)).ok(),
        Syntax::Diet => diet::parse(&mut Files::new(name, source, loader)).ok(),
        Syntax::Tea => Some(tea::template(source, tea::DEFAULT_MARKERS)),
        Syntax::TeaCode => Some(tea::code_file(source)),
        _ => plet::partial_tree(source, syntax),
    }
}

/// A fault in the syntax of a StaticTea statement.
pub struct TeaFault {
    pub statement: Span,
    /// Of the warning that it gives when it runs.
    pub number: usize,
    /// The number in that warning's text, if it has one.
    pub detail: Option<usize>,
}

/// StaticTea always compiles, and a fault becomes code that warns. This finds that code in a `tree`.
pub fn tea_faults(tree: &Expr) -> Vec<TeaFault> {
    /// A `case` without a default has this one in store, and seldom raises it.
    const NO_CASE_MATCHED: usize = 94;
    let (mut faults, mut unvisited) = (Vec::new(), vec![tree]);
    while let Some(expr) = unvisited.pop() {
        expr.for_each_child(|child| unvisited.push(child));
        let Kind::Call { callee, arguments } = &expr.kind else { continue };
        let Kind::Variable { name, .. } = &callee.kind else { continue };
        let int = |index: usize| match arguments.get(index)?.kind {
            Kind::Int(int) => usize::try_from(int).ok(),
            _ => None,
        };
        let (number, detail) = match &**name {
            b"tea.fail" => (int(0), int(2)),
            b"tea.complain" => (int(1), int(3)),
            _ => continue,
        };
        let number = number.filter(|&number| number != NO_CASE_MATCHED);
        faults.extend(number.map(|number| TeaFault { statement: expr.span, number, detail }));
    }
    faults.sort_by_key(|fault| fault.statement.start);
    faults.dedup_by_key(|fault| fault.statement.start);
    faults
}
