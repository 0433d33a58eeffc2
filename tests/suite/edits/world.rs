//! A site that uses every kind of dependency, and the edits that can be made to it.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;
use std::time::{Duration, UNIX_EPOCH};

use fastrand::Rng;

use crate::support::{Folder, names, project, snapshot};

/// A file of the fixture is a pattern: of each `«a¦b¦c»`, one alternative is chosen.
struct Pattern {
    text: String,
    choices: Vec<usize>,
}

impl Pattern {
    fn new(text: String) -> Pattern {
        Pattern { choices: vec![0; text.matches('«').count()], text }
    }

    fn filled(&self) -> String {
        let mut parts = self.text.split('«');
        let start = parts.next().unwrap().to_owned();
        parts.zip(&self.choices).fold(start, |text, (part, choice)| {
            let (alternatives, after) = part.split_once('»').unwrap();
            let alternatives: Vec<&str> = alternatives.split('¦').collect();
            text + alternatives[choice % alternatives.len()] + after
        })
    }
}

pub struct World {
    pub random: Rng,
    pub scratch: Folder,
    pub root: PathBuf,
    patterns: BTreeMap<String, Pattern>,
    /// Files as they were before recent edits; `None` for one that was not there.
    history: Vec<(String, Option<Vec<u8>>)>,
    pub is_lenient: bool,
    /// `watch` or `serve` is running in it, so only its sources are edited.
    pub is_followed: bool,
}

/// Files that come and go, and the pattern that each follows.
const OPTIONAL: [(&str, &str); 9] = [
    ("posts/a.md", "posts/a.md"),
    ("posts/b.md", "posts/b.md"),
    ("posts/c.md", "posts/c.md"),
    ("posts/deep/d.md", "posts/a.md"),
    ("notes/n.md", "notes/n.md"),
    ("notes/m.md", "notes/n.md"),
    ("static/x", "static/s.txt"),
    ("posts/file.txt", "static/s.txt"),
    ("maybe.txt", "static/s.txt"),
];

impl World {
    pub fn new(seed: u64) -> World {
        let (scratch, fixture) = (Folder::new(), snapshot(&project("tests/fixtures/edits")));
        let patterns =
            fixture.into_iter().map(|(name, bytes)| (name, Pattern::new(String::from_utf8(bytes).unwrap()))).collect();
        let root = scratch.join("site");
        let mut world = World {
            random: Rng::with_seed(seed),
            scratch,
            root,
            patterns,
            history: Vec::new(),
            is_lenient: false,
            is_followed: false,
        };
        for name in world.patterns.keys().cloned().collect::<Vec<_>>() {
            world.put(&name, Some(world.patterns[&name].filled().into()));
        }
        world.paint();
        world.history.clear();
        world
    }

    fn put(&mut self, name: &str, contents: Option<Vec<u8>>) {
        let path = self.root.join(name);
        self.history.push((name.into(), fs::read(&path).ok()));
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        match contents {
            Some(bytes) => fs::write(path, bytes).unwrap(),
            None => _ = fs::remove_file(path),
        }
    }

    fn paint(&mut self) {
        let (width, shade, mut png) =
            (self.random.u32(1..4) * 12, self.random.u8(..), std::io::Cursor::new(Vec::new()));
        image::GrayImage::from_pixel(width, 12, [shade].into()).write_to(&mut png, image::ImageFormat::Png).unwrap();
        self.put("posts/pic.png", Some(png.into_inner()));
    }

    fn pick(&mut self, folder: &str) -> Option<PathBuf> {
        let folder = self.root.join(folder);
        self.random.choice(names(&folder)).map(|name| folder.join(name))
    }

    /// Makes one random edit, and says what it was.
    fn edit(&mut self) -> String {
        match self.random.u8(..if self.is_followed { 91 } else { 100 }) {
            0..54 => {
                let holes = self
                    .patterns
                    .iter()
                    .flat_map(|(name, pattern)| (0..pattern.choices.len()).map(move |hole| (name.clone(), hole)));
                let (name, hole) = self.random.choice(holes.collect::<Vec<_>>()).unwrap();
                let pattern = self.patterns.get_mut(&name).unwrap();
                pattern.choices[hole] += self.random.usize(1..3);
                let (text, path) = (pattern.filled(), self.root.join(&name));
                let old_time = fs::metadata(&path).and_then(|old| old.modified()).ok().filter(|_| self.random.bool());
                self.put(&name, Some(text.into()));
                old_time.into_iter().for_each(|time| fs::File::open(&path).unwrap().set_modified(time).unwrap());
                format!("change choice {hole} of {name}")
            }
            54..60 => {
                let Some(path) = self.pick("posts").filter(|path| path.extension().is_some_and(|kind| kind == "md"))
                else {
                    return "nothing".into();
                };
                let text = fs::read_to_string(&path).unwrap();
                fs::write(&path, format!("{text}\n{}\n", self.random.choice(["More.", "(c) (d)", "## Last"]).unwrap()))
                    .unwrap();
                format!("add to the body of {path:?}")
            }
            60..62 => {
                let path = self.root.join("posts/trip");
                match fs::remove_file(&path) {
                    Ok(()) => self.put("posts/trip/t.md", Some(self.patterns["posts/b.md"].filled().into())),
                    Err(_) => {
                        let _ = fs::remove_dir_all(&path);
                        fs::write(&path, "").unwrap();
                    }
                }
                self.history.retain(|(name, _)| !name.starts_with("posts/trip"));
                "turn a file into a folder, or back".into()
            }
            62..72 => {
                let (name, pattern) = self.random.choice(OPTIONAL).unwrap();
                let contents = (!self.root.join(name).exists()).then(|| self.patterns[pattern].filled().into());
                self.put(name, contents);
                format!("add or delete {name}")
            }
            72..76 => {
                let [from, to] = [0; 2].map(|_| OPTIONAL[self.random.usize(..4)].0);
                fs::create_dir_all(self.root.join("posts/deep")).unwrap();
                let _ = fs::rename(self.root.join(from), self.root.join(to));
                format!("rename {from} to {to}")
            }
            76..84 => {
                let Some((name, contents)) = self.history.pop() else { return "nothing".into() };
                self.put(&name, contents);
                self.history.pop();
                format!("revert {name}")
            }
            84..87 => {
                self.paint();
                "repaint the picture".into()
            }
            87..91 => {
                let (folder, time) = (
                    ["posts", "notes"][self.random.usize(..2)],
                    UNIX_EPOCH + Duration::from_secs(self.random.u64(..1 << 30)),
                );
                let path = self.pick(folder);
                path.iter().for_each(|path| fs::File::open(path).unwrap().set_modified(time).unwrap());
                format!("touch {path:?}")
            }
            91..97 => {
                let Some(path) = self.pick(self.dist()).filter(|path| !path.is_symlink()) else {
                    return "nothing".into();
                };
                let length = fs::metadata(&path).unwrap().len() as usize;
                if self.random.bool() { fs::remove_file(&path) } else { fs::write(&path, vec![b'!'; length]) }.unwrap();
                format!("damage {path:?}")
            }
            97..99 => {
                let moved = self.scratch.join(&format!("site{}", self.random.u64(..)));
                fs::rename(std::mem::replace(&mut self.root, moved), &self.root).unwrap();
                "move the site".into()
            }
            _ => {
                self.is_lenient = !self.is_lenient;
                "toggle --lenient".into()
            }
        }
    }

    /// Mends the files that fail on purpose, or the site would stay broken for most of a run.
    pub fn mend(&mut self) {
        for name in ["index.plet", "templates/faulty.plet.html", "task/main.txt"] {
            *self.patterns.get_mut(name).unwrap().choices.last_mut().unwrap() = 0;
            self.put(name, Some(self.patterns[name].filled().into()));
        }
    }

    /// One to four edits.
    pub fn edits(&mut self) -> Vec<String> {
        (0..[1, 1, 1, 2, 4][self.random.usize(..5)]).map(|_| self.edit()).collect()
    }

    /// The output folder that the script now names.
    pub fn dist(&self) -> &'static str {
        let script = fs::read_to_string(self.root.join("index.plet")).unwrap();
        if script.contains("else 'public'") && !self.is_followed { "public" } else { "dist" }
    }
}
