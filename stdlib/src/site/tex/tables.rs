//! Lays out tables with styles on their cells, since browsers ignore `columnalign`, `rowlines` and the like.

use super::element::Element;
use super::numbering::NUMBER_CELL;

const RIGHT: &str = "text-align:right;justify-items:end";
const LEFT: &str = "text-align:left;justify-items:start";

/// The item for `index` in a list such as `left right`, whose last item repeats.
fn item(list: &str, index: usize) -> &str {
    list.split_whitespace().take(index + 1).last().unwrap_or_default()
}

fn half(length: &str) -> f64 {
    length.trim_end_matches("em").parse::<f64>().unwrap_or(0.0) / 2.0
}

pub fn lay_out(table: &mut Element) {
    let [align, gaps, column_lines, row_gap, row_lines] =
        ["columnalign", "columnspacing", "columnlines", "rowspacing", "rowlines"].map(|name| table.take(name));
    let is_framed = !table.take("frame").is_empty();
    // In `align`, each pair of columns is an equation, and stands apart from the next.
    let is_paired = align.starts_with("right left") && gaps == "0em";
    let gap_after = |column: usize| if is_paired && column % 2 == 1 { 0.5 } else { half(item(&gaps, column)) };
    let is_number = |cell: &mut Element| cell.get("class") == NUMBER_CELL;
    let mut numbers: Vec<_> = table.children.iter_mut().map(|row| row.children.pop_if(is_number)).collect();
    let (rows, columns) = (numbers.len(), table.children.iter().map(|row| row.children.len()).max().unwrap_or(0));
    let (vertical, outer) = (half(&row_gap) * 2.0, if is_framed { 0.4 } else { 0.0 });
    let is_numbered = numbers.iter().any(Option::is_some);
    for (index, (row, number)) in table.children.iter_mut().zip(&mut numbers).enumerate() {
        row.children.resize_with(columns, || Element::new("mtd", Vec::new()));
        for (column, cell) in row.children.iter_mut().enumerate() {
            let is_last = column + 1 == columns;
            let left = column.checked_sub(1).map_or(outer, gap_after);
            let right = if is_last { outer } else { gap_after(column) };
            cell.add_style(&format!("padding:{vertical}em {right}em {vertical}em {left}em"));
            match item(&align, column) {
                "left" => cell.add_style(LEFT),
                "right" => cell.add_style(RIGHT),
                _ => {}
            }
            if let (line @ ("solid" | "dashed"), false) = (item(&column_lines, column), is_last) {
                cell.add_style(&format!("border-right:0.05em {line}"));
            }
            if let (line @ ("solid" | "dashed"), true) = (item(&row_lines, index), index + 1 < rows) {
                cell.add_style(&format!("border-bottom:0.05em {line}"));
            }
        }
        // Two cells share what is left of the line, which centres the equation and sets its number at the margin.
        if let Some(mut number) = number.take() {
            number.take("class");
            number.add_style(&format!("width:50%;{RIGHT}"));
            row.children.insert(0, Element::new("mtd", Vec::new()).with("style", "width:50%"));
            row.children.push(number);
        }
    }
    if is_numbered {
        table.add_style("width:100%");
    }
}
