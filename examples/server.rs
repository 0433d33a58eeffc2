//! Serves pages from hyper, on loopback: `cargo run --example server [PORT]`. Edit `examples/templates` as it runs.

use std::convert::Infallible;
use std::io;
use std::net::{Ipv4Addr, TcpListener};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use http_body_util::Full;
use hyper::body::Bytes;
use hyper::header::{CONTENT_TYPE, HeaderValue};
use hyper::{Request, Response, StatusCode, server::conn::http1, service::service_fn};
use hyper_util::rt::TokioIo;
use plet::{Data, Engine, ErrorKind, Object};
use serde::Serialize;

#[derive(Serialize)]
struct Product {
    name: &'static str,
    cents: u32,
}

/// What one request gives its template.
#[derive(Serialize)]
struct Page<'a> {
    products: &'a Data,
    visit: Object<Visit>,
}

struct Visit {
    path: String,
    number: u64,
}

struct Shop {
    engine: Engine,
    /// Converted once, and read by every request.
    products: Data,
    visits: AtomicU64,
}

impl Shop {
    fn new() -> Result<Shop, plet::Error> {
        let engine = Engine::new()
            .folder(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/templates"))
            .reload(Duration::from_millis(500))
            .auto_escape(true)
            .limits(|limits| limits.steps = 1_000_000)
            .function("money", |cents: u32, sign: Option<String>| {
                format!("{}{}.{:02}", sign.as_deref().unwrap_or("€"), cents / 100, cents % 100)
            });
        let products = [Product { name: "Kettle", cents: 3450 }, Product { name: "Lid <large>", cents: 905 }];
        Ok(Shop { engine, products: Data::new(&products)?, visits: AtomicU64::new(1) })
    }

    fn render(&self, path: &str) -> Result<String, plet::Error> {
        let visit = Object::new(Visit { path: path.into(), number: self.visits.fetch_add(1, Ordering::Relaxed) })
            .field("number", |visit| visit.number)
            .method("is_at", |visit: &Visit, path: String| visit.path == path);
        let page = Page { products: &self.products, visit };
        match path {
            "/" => self.engine.render_named("pages/index.html", &page),
            // Only the rows of the table, for a script that puts them into the page.
            "/rows" => self.engine.render_fragment(&self.engine.template("pages/index.html")?, "rows", &page, &["$"]),
            // With no dots in it, a path cannot climb from `pages` to the layout.
            _ => self.engine.render_named(&format!("pages{}.html", path.replace('.', "-")), &page),
        }
    }

    fn answer(&self, path: &str) -> Response<Full<Bytes>> {
        let (status, body) = match self.render(path) {
            Ok(page) => (StatusCode::OK, page),
            Err(error) if error.kind() == ErrorKind::NotFound => (StatusCode::NOT_FOUND, "No such page".into()),
            Err(error) => {
                eprintln!("{error:#}");
                (StatusCode::INTERNAL_SERVER_ERROR, "The page has a fault".into())
            }
        };
        let mut response = Response::new(Full::from(body));
        *response.status_mut() = status;
        response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("text/html; charset=utf-8"));
        response
    }
}

pub fn serve(socket: TcpListener) -> io::Result<Infallible> {
    let shop = Arc::new(Shop::new().map_err(io::Error::other)?);
    socket.set_nonblocking(true)?;
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
        let socket = tokio::net::TcpListener::from_std(socket)?;
        loop {
            let ((stream, _), shop) = (socket.accept().await?, shop.clone());
            // A render may read files, so it runs on tokio's pool of threads.
            let answer = service_fn(move |request: Request<_>| {
                let (shop, path) = (shop.clone(), request.uri().path().to_owned());
                tokio::task::spawn_blocking(move || shop.answer(&path))
            });
            tokio::spawn(http1::Builder::new().serve_connection(TokioIo::new(stream), answer));
        }
    })
}

fn main() -> io::Result<()> {
    let port = std::env::args().nth(1).map_or(Ok(3000), |port| port.parse()).map_err(io::Error::other)?;
    let socket = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
    println!("Serving on http://{}", socket.local_addr()?);
    serve(socket).map(drop)
}
