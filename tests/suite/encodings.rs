//! Files as editors and spreadsheets save them give what the plain file gives.

use crate::support::Folder;

const FILES: [(&str, &str); 9] = [
    (
        "index.plet",
        "# A comment\nexport DATA = ['d.json', 'd.yaml', 'd.toml', 'd.csv', 'd.tson'] | map(import)\n\
        for post in list_content('.', {suffix: '.md'})\nadd_page('out', 't.plet.html', {post: post})\nend for\n",
    ),
    ("t.plet.html", "{# c\n#}{a = 'é' # c\na}{json(DATA)}{post.title}{post.html | html}{embed('t.wl')}"),
    ("t.wl", "let a = \"é\"\n[a]"),
    ("té 茶.md", "---\ntitle: Té\n---\nCafé\nau lait\n\n    code\n"),
    ("d.json", "{\n\"é\": 1}"),
    ("d.yaml", "a: |\n  é\n  b\n"),
    ("d.toml", "# c\na = 'é'\n"),
    ("d.csv", "a,b\né,\"1\n2\"\n"),
    ("d.tson", "{a: 'é', # c\nb: 1}"),
];

/// The page, and the warnings.
fn built(save: impl Fn(&str, &str) -> (String, Vec<u8>)) -> (String, String) {
    let site = Folder::new();
    FILES.iter().map(|(name, text)| save(name, text)).for_each(|(name, bytes)| site.write(&name, bytes));
    let warnings = site.build().stderr;
    (site.read("dist/out"), warnings)
}

#[test]
fn every_encoding_and_line_ending_gives_the_same_page() {
    let plain = built(|name, text| (name.into(), text.into()));
    assert!(plain.0.contains("Café\nau lait") && plain.1.is_empty());
    let forms: [fn(&str) -> Vec<u8>; 5] = [
        |text| format!("\u{feff}{text}").into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.replace('\n', "\r\n").into(),
        |text| text.replace('\n', "\r").into(),
    ];
    for form in forms {
        assert_eq!(built(|name, text| (name.into(), form(text))), plain);
    }
    let upper = |text: &str| {
        [".json", ".yaml", ".toml", ".csv", ".tson", ".wl"]
            .iter()
            .fold(text.to_owned(), |text, end| text.replace(end, &end.to_uppercase()))
    };
    assert_eq!(built(|name, text| (upper(name).replace(".md", ".MD"), upper(text).into())), plain);

    let is_data = |name: &str| name.starts_with("d.") || name.ends_with(".md");
    let legacy = built(|name, text| {
        (name.into(), if is_data(name) { text.chars().map(|letter| letter as u8).collect() } else { text.into() })
    });
    assert_eq!(legacy.0, plain.0);
    assert!(
        FILES.iter().all(|(name, _)| legacy.1.contains(&format!("{name} is not valid UTF-8")) == is_data(name)),
        "{}",
        legacy.1
    );
}
