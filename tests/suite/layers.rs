//! Folders depend one way, in the order that `docs/architecture.md` gives.

use std::fs;

use crate::support::{names, project};

/// The modules that a file names, as paths from its crate's top.
fn imports(module: &[&str], text: &str) -> Vec<Vec<String>> {
    let code: String = text.lines().filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join(" ");
    let code = code.split("#[cfg(test)] mod tests").next().unwrap();
    let words = code.split(|character: char| !character.is_alphanumeric() && !"_:{}, ".contains(character));
    let mut found = Vec::new();
    for word in
        words.flat_map(|run| run.match_indices("crate::").chain(run.match_indices("super::")).map(|(at, _)| &run[at..]))
    {
        let (path, list) = word.split_once("::{").filter(|(path, _)| !path.contains(' ')).unwrap_or((word, ""));
        let path = path.split([' ', ',', '{', '}']).next().unwrap();
        for last in list.split('}').next().unwrap().split(',').map(str::trim) {
            let mut full: Vec<String> = module.iter().map(|part| part.to_string()).collect();
            for part in path.split("::").chain(last.split("::")).filter(|part| !part.is_empty()) {
                match part {
                    "crate" => full.clear(),
                    "super" => drop(full.pop()),
                    _ => full.push(part.into()),
                }
            }
            found.push(full);
        }
    }
    found
}

#[test]
fn each_layer_uses_only_those_before_it() {
    let design = fs::read_to_string(project("docs/architecture.md")).unwrap();
    for (top, inside) in [("stdlib/src", &[][..]), ("stdlib/src", &["site"]), ("src", &[])] {
        let folder = [&[top], inside].concat().join("/");
        let row = design.lines().find_map(|line| line.strip_prefix(&format!("| `{folder}/` | `"))).unwrap();
        let order: Vec<&str> = row.split('`').step_by(2).collect();
        let rank = |name: &str| order.iter().position(|layer| *layer == name);
        let mut checked = 0;
        for file in names(&project(&folder)).iter().filter_map(|file| file.strip_suffix(".rs")) {
            let own: Vec<&str> = file.split('/').filter(|part| *part != "mod").collect();
            let Some(layer) = own.first().filter(|name| !["lib", "main", "reference"].contains(name)) else { continue };
            let own_rank = rank(layer).unwrap_or_else(|| panic!("the design does not place {folder}/{layer}"));
            let text = fs::read_to_string(project(&format!("{folder}/{file}.rs"))).unwrap();
            for import in imports(&[inside, &own].concat(), &text) {
                let Some(used) = import.get(inside.len()).filter(|_| import[..inside.len()] == *inside) else {
                    continue;
                };
                assert!(rank(used).is_some_and(|used| used <= own_rank), "{folder}/{file}.rs uses {used}");
                checked += 1;
            }
        }
        assert!(checked > 20, "only {checked} imports were found in {folder}");
    }
}
