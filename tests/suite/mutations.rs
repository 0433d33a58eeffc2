//! Seeded mutations of the test cases, through the checks of the fuzz targets. With `PLET_CORPUS=FOLDER`, the cases are
//! also written there, as a start for the fuzzer.

use plet_compiler::Syntax;

use crate::support::corpus::{self, Sample};
use crate::support::{exercise, names, project};

/// Each with the fuzz target that it is for.
fn seeds() -> Vec<(&'static str, Syntax, Vec<u8>)> {
    let mut seeds = Vec::new();
    for folder in ["tests/conformance", "tests/cases"].map(project) {
        for name in names(&folder) {
            let file: toml::Table = std::fs::read_to_string(folder.join(name)).unwrap().parse().unwrap();
            for case in file["case"].as_array().unwrap().iter().filter_map(toml::Value::as_table) {
                for (name, text) in
                    case.iter().chain(case.get("files").and_then(toml::Value::as_table).into_iter().flatten())
                {
                    let (target, syntax) = match name.rsplit('.').next().unwrap() {
                        "script" | "plet" => ("plet", Syntax::Script),
                        "template" => ("plet", Syntax::Template),
                        "wl" => ("wl", Syntax::Wl),
                        "dt" => ("diet", Syntax::Diet),
                        "tea" => ("tea", Syntax::TeaCode),
                        _ if name.contains(".tea.") => ("tea", Syntax::Tea),
                        _ => continue,
                    };
                    seeds.extend(text.as_str().map(|text| (target, syntax, text.as_bytes().to_vec())));
                }
            }
        }
    }
    seeds
}

fn keep(target: &str, number: usize, bytes: &[u8]) {
    if let Some(folder) = std::env::var_os("PLET_CORPUS").map(|corpus| std::path::Path::new(&corpus).join(target)) {
        std::fs::create_dir_all(&folder).and_then(|()| std::fs::write(folder.join(number.to_string()), bytes)).unwrap();
    }
}

#[test]
fn no_mutated_source_or_bytecode_panics() {
    let (seeds, mut random, mut accepted) = (seeds(), fastrand::Rng::with_seed(9), 0);
    assert!(["plet", "wl", "diet", "tea"].iter().all(|target| seeds.iter().any(|seed| seed.0 == *target)));
    for (number, (target, syntax, text)) in seeds.iter().enumerate() {
        keep(target, number, text);
        if syntax.is_plet() {
            keep("format", number, text);
        }
        for _ in 0..30 {
            let (mut mutated, other) = (text.clone(), &seeds[random.usize(number.saturating_sub(3)..=number)].2);
            let [from, at] = [other.len(), text.len()].map(|length| random.usize(..=length));
            let (piece, end) = (other[from..].iter().take(random.usize(..12)), text.len().min(at + random.usize(..6)));
            mutated.splice(at..end, piece.copied().chain((random.u8(..8) == 0).then(|| random.u8(..))));
            exercise::source(&mutated, *syntax);
            if *syntax == Syntax::Template {
                exercise::source(&mutated, Syntax::HtmlTemplate);
            }
        }
        let Ok(stored) = plet_compiler::compile(text, *syntax).map(|program| program.to_bytes()) else { continue };
        keep("bytecode", number, &stored);
        for _ in 0..30 {
            let mut mutated = stored.clone();
            mutated[random.usize(..stored.len() / 3)] = random.u8(..60);
            accepted += usize::from(exercise::bytecode(&mutated));
        }
    }
    assert!(accepted > 1000, "the verifier let only {accepted} mutants through to the VM");
}

#[test]
fn no_mutated_content_panics() {
    let (mut random, mut pages, mut texts) = (fastrand::Rng::with_seed(20), 0, 0);
    for (number, Sample { name, text, .. }) in corpus::samples().into_iter().enumerate() {
        let (is_markdown, has_tags) =
            (name.ends_with(".md") || name == "markdown", text.contains("{{") || text.contains("{%"));
        if text.len() > 4000 || !(is_markdown || has_tags) {
            continue;
        }
        let targets = [("markdown", is_markdown), ("shortcodes", is_markdown), ("liquid", has_tags)];
        targets.iter().filter(|(_, fits)| *fits).for_each(|(target, _)| keep(target, number, text.as_bytes()));
        for _ in 0..if has_tags { 20 } else { 3 } {
            let mutant = corpus::mutated(&corpus::mutated(&text, &mut random), &mut random).into_bytes();
            exercise::markdown::check(&mutant);
            if has_tags {
                pages += usize::from(exercise::content::shortcodes(&mutant));
                texts += usize::from(exercise::liquid(&mutant));
            }
        }
    }
    assert!(pages > 1000 && texts > 1000, "only {pages} pages were read, and {texts} texts ran as Liquid");
}
