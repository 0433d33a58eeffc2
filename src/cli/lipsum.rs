//! `plet lipsum`: filler posts, for trying a design out.

use std::fs::File;
use std::io::{ErrorKind, Write};
use std::ops::RangeInclusive;
use std::path::Path;

use jiff::Timestamp;

use super::{Failure, Outcome, naming, terminal};

const WORDS: &str = "lorem ipsum dolor sit amet aqua terra caelum silva mons flumen lux nox ventus via domus hortus liber \
    tempus animus verbum stella mare ignis arbor semper saepe nunc olim inter sub per et sed magna parva nova clara longa";
const TAGS: [&str; 8] = ["books", "cooking", "garden", "music", "notes", "travel", "weather", "work"];
const FIVE_YEARS: i64 = 5 * 365 * 86_400;

fn words(count: RangeInclusive<usize>) -> String {
    let all: Vec<&str> = WORDS.split_whitespace().collect();
    let mut text = (0..fastrand::usize(count)).map(|_| all[fastrand::usize(..all.len())]).collect::<Vec<_>>().join(" ");
    text[..1].make_ascii_uppercase();
    text
}

fn post(title: &str) -> String {
    let published =
        Timestamp::from_second(Timestamp::now().as_second() - fastrand::i64(0..FIVE_YEARS)).unwrap_or_default();
    let tags: Vec<String> =
        fastrand::choose_multiple(TAGS, fastrand::usize(1..=3)).iter().map(|tag| format!("'{tag}'")).collect();
    let mut text = format!("{{\n  published: '{published}' | time,\n  tags: [{}],\n}}\n# {title}\n", tags.join(", "));
    for paragraph in 0..fastrand::usize(4..=9) {
        if paragraph % 3 == 1 {
            text += &format!("\n## {}\n", words(2..=4));
        }
        let sentences: Vec<String> = (0..fastrand::usize(3..=6)).map(|_| words(5..=14) + ".").collect();
        text += &format!("\n{}\n", sentences.join(" "));
    }
    text
}

pub fn lipsum(folder: Option<&Path>) -> Outcome {
    let Some(folder) = folder else { return terminal::print(post(&words(3..=6))) };
    std::fs::create_dir_all(folder).map_err(|error| Failure::io("make", folder, &error))?;
    loop {
        let title = words(3..=6);
        let path = folder.join(title.to_lowercase().replace(' ', "-") + ".md");
        match File::create_new(&path).and_then(|mut file| file.write_all(post(&title).as_bytes())) {
            Ok(()) => return terminal::print(format!("{}\n", naming::slashed(&path))),
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            Err(error) => return Err(Failure::io("write", path, &error)),
        }
    }
}
