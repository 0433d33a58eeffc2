//! The example that serves pages from hyper.

#[path = "../../../examples/server.rs"]
#[allow(dead_code, reason = "the test has its own `main`")]
mod example;

use std::net::TcpListener;

use crate::support::http::get;

#[test]
fn the_example_serves_pages_and_fragments() {
    let socket = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = socket.local_addr().unwrap().port();
    std::thread::spawn(|| example::serve(socket));
    let home = get(port, "/");
    assert_eq!(home.header("content-type"), Some("text/html; charset=utf-8"));
    for part in ["<h1>Pots &amp; Pans</h1>", r#"<a href="/" aria-current"#, "<td>Lid &lt;large&gt;</td><td>€9.05</td>"]
    {
        assert!(home.text().contains(part), "{}", home.text());
    }
    assert!(get(port, "/about").text().contains("We sell 2 things. This is visit number 2."));
    let rows = get(port, "/rows").text();
    assert!(rows.trim().starts_with("<tr><td>Kettle</td><td>$34.50") && !rows.contains("<table"), "{rows}");
    assert_eq!(["/missing", "/../layout", "/about/"].map(|path| get(port, path).status), [404; 3]);
}
