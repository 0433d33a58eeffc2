//! Renders an order confirmation from Rust: `cargo run --example embed`.

use std::io;

use plet::{Engine, Program};
use serde::Serialize;

#[derive(Serialize)]
struct Order {
    customer: &'static str,
    lines: Vec<Line>,
}

#[derive(Serialize)]
struct Line {
    item: &'static str,
    cents: u32,
}

const PAGE: &str = "{LAYOUT = 'layout.html'}<p>Thank you, {customer | h}.</p>
{for line in lines}<p>{line.item | h}: {line.cents | money}</p>
{end for}";

fn main() -> Result<(), plet::Error> {
    let engine = Engine::new()
        .variable("shop", "Pots & Pans")
        .function("money", |cents: u32| format!("€{}.{:02}", cents / 100, cents % 100))
        .limits(|limits| (limits.steps, limits.memory) = (100_000, 16 << 20))
        .loader(|name| match name {
            "layout.html" => Ok("<h1>{shop | h}</h1>\n{CONTENT}"),
            _ => Err(io::ErrorKind::NotFound.into()),
        });

    // Compile once, perhaps in a build step, and keep the bytes.
    let stored: Vec<u8> = engine.compile("order.html", PAGE)?.to_bytes();
    let page = Program::from_bytes(&stored)?;

    let lines = vec![Line { item: "Kettle", cents: 3450 }, Line { item: "Lid <large>", cents: 905 }];
    engine.render_to(&page, &Order { customer: "customer 17", lines }, io::stdout())
}
