//! Numbers the equations of a tree, and resolves `\ref` and `\eqref`.

use foldhash::HashMap;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

use super::commands::{BRACKETED_REFERENCE, LABEL, REFERENCE, TAG, name_of};
use super::element::Element;

/// The class of the cell that holds a row's number, and is its last.
pub const NUMBER_CELL: &str = "mml-eqn-num";

#[derive(Default)]
pub struct Numbering {
    count: usize,
    /// The number of each label, without brackets.
    labels: HashMap<String, String>,
}

/// What `\tag` and `\label` have said of one equation.
#[derive(Default)]
struct Notes {
    tag: Option<Element>,
    label: Option<String>,
}

impl Notes {
    fn take_from(&mut self, element: &mut Element) {
        // A script or a fraction must keep its count of children.
        let is_row = matches!(element.tag.as_str(), "math" | "mrow" | "mstyle" | "mtd");
        element.children.retain_mut(|child| {
            match child.get("mathcolor") {
                TAG => self.tag = Some(Element::new("mrow", std::mem::take(&mut child.children))),
                LABEL => self.label = Some(name_of(&child.all_text())),
                _ => {
                    self.take_from(child);
                    return true;
                }
            }
            *child = Element::new("mrow", Vec::new());
            !is_row
        });
    }
}

fn has_tag(element: &Element) -> bool {
    element.get("mathcolor") == TAG || element.children.iter().any(has_tag)
}

fn is_counted(row: &Element) -> bool {
    row.children.last().is_some_and(|cell| cell.get("class") == NUMBER_CELL)
}

impl Numbering {
    pub fn number(&mut self, math: &mut Element) {
        self.number_tables(math);
        let mut notes = Notes::default();
        notes.take_from(math);
        if notes.tag.is_some() {
            let body = Element::new("mstyle", std::mem::take(&mut math.children)).with("displaystyle", "true");
            let row = Element::new("mtr", vec![Element::new("mtd", vec![body]), self.cell(notes)]);
            math.children.push(Element::new("mtable", vec![row]));
        } else if let Some(label) = notes.label {
            math.set("id", &label);
        }
    }

    /// Gives a cell for its number to each row of the tables whose rows are equations.
    fn number_tables(&mut self, element: &mut Element) {
        let rows = if element.tag == "mtable" { &element.children[..] } else { &[] };
        // KaTeX gives the rows of `align*` and `gather*` this space, and not those of a matrix.
        let is_alignment = element.get("rowspacing") == "0.25em";
        if !rows.iter().any(|row| is_counted(row) || (is_alignment && has_tag(row))) {
            return element.children.iter_mut().for_each(|child| self.number_tables(child));
        }
        for row in &mut element.children {
            let mut notes = Notes::default();
            notes.take_from(row);
            if is_counted(row) && notes.tag.is_none() {
                self.count += 1;
                notes.tag = Some(Element::token("mtext", &format!("({})", self.count)));
            }
            row.children.retain(|cell| !matches!(cell.get("class"), NUMBER_CELL | "mtr-glue"));
            row.children.push(self.cell(notes));
        }
    }

    fn cell(&mut self, Notes { tag, label }: Notes) -> Element {
        let mut cell = Element::new("mtd", tag.into_iter().collect()).with("class", NUMBER_CELL);
        if let Some(label) = label {
            let text = cell.all_text();
            let number = text.strip_prefix('(').and_then(|text| text.strip_suffix(')')).unwrap_or(&text);
            cell.set("id", &label);
            self.labels.extend((!number.is_empty()).then(|| (label, number.to_owned())));
        }
        cell
    }

    /// A summary may cite an equation that was cut off, so an unknown label is no error. It shows as in LaTeX.
    pub fn resolve(&self, element: &mut Element) {
        const UNSAFE: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'%').add(b'#');
        let colour = element.get("mathcolor");
        if colour != REFERENCE && colour != BRACKETED_REFERENCE {
            return element.children.iter_mut().for_each(|child| self.resolve(child));
        }
        let label = name_of(&element.all_text());
        let number = self.labels.get(&label).map_or("??", String::as_str);
        let text = if colour == REFERENCE { number.into() } else { format!("({number})") };
        let link = Element::token("a", &text).with("href", &format!("#{}", utf8_percent_encode(&label, UNSAFE)));
        *element = Element::new("mtext", vec![link]);
    }
}
