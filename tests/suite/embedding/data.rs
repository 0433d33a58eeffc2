//! Data that is converted once.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};

use plet::{Data, Engine, Markup};
use serde::{Serialize, Serializer};
use serde_json::json;

use super::{shown, with_files};

#[derive(Serialize)]
struct Shop {
    title: &'static str,
    items: Vec<Item>,
    stock: BTreeMap<String, u32>,
    pairs: BTreeMap<(u8, u8), &'static str>,
}

#[derive(Serialize)]
struct Item {
    name: String,
    tags: Vec<&'static str>,
}

fn shop() -> Shop {
    let item = |n: usize| Item { name: format!("<{n}>{}", "long ".repeat(9 * n)), tags: ["a", "b"][..n].into() };
    let stock = (0..40).map(|n| (format!("k{n}"), n)).collect();
    Shop { title: "R&D", items: (0..3).map(item).collect(), stock, pairs: [((1, 2), "pair")].into() }
}

#[test]
fn converted_data_renders_as_the_original_does() {
    let sources = [
        ("t", "{json([title, items, stock, pairs])}"),
        ("t", "{LAYOUT = 'layout'}{title += '!'}{for item in items}{embed('item', item)}{end for}"),
        ("t", "{stock.k39} {stock['k7']} {stock.none?} {items[1]['name']} {pairs[[1, 2]]} {keys(items[0]) | json}"),
        ("t", "{for item in items}{if length(items) < 5}{items | push(item)}{end if}{length(item.name)} {end for}"),
        (
            "t",
            "{a = items[1]}{a.name = 'x'}{a.new = 1}{items[1].name}{items[1].new}{delete(stock, 'k1')}{length(stock)}",
        ),
        ("t", "{items | sort_by_desc(.name) | map(.tags) | json}{items[0] == copy(items)[0]}{title = 1}{title}"),
        ("t.wl", "for item in $items: <p>\\item.name</p>"),
        ("t.dt", "- foreach (item; items)\n  p= item.name ~ title"),
        ("t.tea.txt", "$$ nextline count = len(s.items)\n{s.title} {count} {s.stock.k3}\n"),
    ];
    let files = with_files(&[("layout", "{title}[{CONTENT}]"), ("item", "{name}{tags | join(title)}")]);
    let data = Data::new(&shop()).unwrap();
    let engines =
        [files.clone().auto_escape(true), files.clone().limits(|limits| limits.collect_eagerly = true), files];
    for (engine, (name, source)) in engines.iter().flat_map(|engine| sources.map(|source| (engine, source))) {
        assert_eq!(shown(engine, name, source, &data), shown(engine, name, source, &shop()), "{source}");
    }
}

#[test]
fn it_is_converted_once_wherever_it_stands() {
    static CONVERSIONS: AtomicUsize = AtomicUsize::new(0);
    struct Counted;
    impl Serialize for Counted {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            [CONVERSIONS.fetch_add(1, Ordering::Relaxed)].serialize(serializer)
        }
    }
    let inner = Data::new(&Counted).unwrap();
    let (outer, given) = (Data::new(&[&inner]).unwrap(), inner.clone());
    let engine = Engine::new().variable("a", inner.clone()).function("b", move || given.clone());
    // One array under four names, and so not a copy.
    let source = "{a | push(1)}{json([a, b(), c, d[0]])}";
    let data = BTreeMap::from([("c", inner), ("d", outer)]);
    (0..2).for_each(|_| assert_eq!(shown(&engine, "t", source, &data), "[[0,1],[0,1],[0,1],[0,1]]"));
    assert_eq!(CONVERSIONS.load(Ordering::Relaxed), 1);
}

#[test]
fn many_pieces_keep_their_own_values() {
    let piece = |n: usize| Data::new(&json!({"words": vec![n.to_string(); n % 7 + 1]})).unwrap();
    // Dropped pieces give their numbers back, so the later ones lie among the earlier.
    let mut pieces: Vec<Data> = (0..200).map(piece).step_by(2).collect();
    pieces.extend((200..300).map(piece));
    let wanted: String = (0..200).step_by(2).chain(200..300).map(|n| format!("{n} ")).collect();
    let source = "{for piece in pieces}{last(piece.words)} {end for}";
    assert_eq!(shown(&Engine::new(), "t", source, &BTreeMap::from([("pieces", pieces)])), wanted);
}

#[test]
fn threads_share_it_and_not_their_changes() {
    let (engine, data) = (Engine::new(), Data::new(&shop()).unwrap());
    let program = engine.compile("t", "{items[0].tags | push(title)}{stock.k1 += 1}{items[0].tags | json}{stock.k1}");
    let render = || engine.render(program.as_ref().unwrap(), &data).unwrap();
    std::thread::scope(|scope| {
        (0..4).for_each(|_| _ = scope.spawn(|| (0..50).for_each(|_| assert_eq!(render(), r#"["R&D"]2"#))));
    });
}

#[test]
fn other_serialisers_get_its_contents() {
    #[derive(Serialize)]
    struct Page {
        #[serde(flatten)]
        shared: Data,
        own: u8,
    }
    let value = json!({"a": [1, 2.5, null, true], "b": {"c": "d"}});
    assert_eq!(serde_json::to_value(Data::new(&value).unwrap()).unwrap(), value);
    let page = Page { shared: Data::new(&BTreeMap::from([("rule", Markup("<hr>"))])).unwrap(), own: 1 };
    assert_eq!(shown(&Engine::new().auto_escape(true), "t", "{rule}{own}", &page), "<hr>1");
}
