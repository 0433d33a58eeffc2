//! The pages that plet and its peers render, and each one's way of doing so.

use std::path::Path;

use askama::Template;
use minijinja::value::Serde;
use plet::{Data, Engine};
use serde::Serialize;

/// Takes the page, the name of a contestant, and one render by it.
pub type Enter<'a> = &'a mut dyn FnMut(&'static str, &str, Box<dyn Fn() -> String>);

pub fn read(name: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(name)).unwrap()
}

pub fn template(name: &str) -> String {
    read(&format!("templates/{name}"))
}

#[derive(Serialize, Template)]
#[template(path = "table.html")]
struct Table {
    table: Vec<Vec<u32>>,
}

#[derive(Serialize, Template)]
#[template(path = "blog.askama.html")]
struct Blog {
    title: &'static str,
    menu: [&'static str; 4],
    posts: Vec<Post>,
}

#[derive(Serialize)]
struct Post {
    title: String,
    slug: String,
    summary: String,
    tags: [&'static str; 3],
    comments: u32,
    draft: bool,
    pinned: bool,
}

fn blog_page() -> Blog {
    let post = |n: u32| Post {
        title: format!("Part {n}: when x < y"),
        slug: format!("part-{n}"),
        summary: "Flour & water, left by the window for a week, and what became of them after that. ".repeat(2),
        tags: ["bread", "notes", "R&D"],
        comments: n % 4,
        draft: n % 10 == 9,
        pinned: n < 2,
    };
    Blog { title: "Crumbs & crusts", menu: ["home", "archive", "about", "feed"], posts: (0..20).map(post).collect() }
}

/// Every engine starts from the same Rust data, and has its templates compiled. All must give the same text.
fn contestants<T: Serialize + Template + 'static>(page: &'static str, data: T, extensions: &[&str], enter: Enter<'_>) {
    let (data, peers_name): (&T, &str) = (Box::leak(Box::new(data)), format!("{page}.html").leak());
    let (minijinja, tera) = Box::leak(Box::new((minijinja::Environment::new(), tera::Tera::new())));
    for name in ["layout.html", peers_name] {
        minijinja.add_template_owned(name, template(name)).unwrap();
        tera.add_raw_template(name, &template(name)).unwrap();
    }
    let (minijinja, tera) = (&*Box::leak(Box::new(minijinja.get_template(peers_name).unwrap())), &*tera);
    let wanted = minijinja.render(Serde(data)).unwrap();
    let mut enter = |name: &str, render: Box<dyn Fn() -> String>| {
        // Askama spells its entities as numbers.
        assert_eq!(render().replace("&#38;", "&amp;").replace("&#60;", "&lt;"), wanted, "{name}");
        enter(page, name, render);
    };
    for extension in extensions {
        let engine = Engine::new().loader(|name| Ok(template(name))).auto_escape(extension.starts_with("auto"));
        let name = format!("{page}.{extension}");
        let (engine, program) =
            &*Box::leak(Box::new((engine.clone(), engine.compile(&name, template(&name)).unwrap())));
        enter(&format!("plet ({extension})"), Box::new(move || engine.render(program, data).unwrap()));
        let converted = Data::new(data).unwrap();
        let render = move || engine.render(program, &converted).unwrap();
        enter(&format!("plet ({extension}), data converted"), Box::new(render));
    }
    let (value, context) = (minijinja::Value::from(Serde(data)), move || tera::Context::from_serialize(data).unwrap());
    enter("minijinja", Box::new(move || minijinja.render(Serde(data)).unwrap()));
    enter("minijinja, data converted", Box::new(move || minijinja.render(value.clone()).unwrap()));
    enter("tera", Box::new(move || tera.render(peers_name, &context()).unwrap()));
    let context = context();
    enter("tera, data converted", Box::new(move || tera.render(peers_name, &context).unwrap()));
    enter("askama", Box::new(move || data.render().unwrap()));
}

pub fn each_contestant(enter: Enter<'_>) {
    contestants(
        "table",
        Table { table: vec![(0..100).collect(); 100] },
        &["plet.html", "auto.html", "wl", "dt"],
        enter,
    );
    contestants("blog", blog_page(), &["plet.html", "auto.html"], enter);
}
