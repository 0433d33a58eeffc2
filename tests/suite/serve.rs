//! `plet serve`, over loopback.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::support::http::{events, get, request, start};
use crate::support::running::{Running, until};
use crate::support::{Folder, PLET, differences};

pub fn serve(site: &Folder) -> (Running, u16) {
    let server = Running::start(site.command(PLET).args(["serve", "-p", "0"]));
    let port = server.port_after("http://127.0.0.1:");
    (server, port)
}

fn site() -> Folder {
    Folder::with(&[
        (
            "index.plet",
            "export ROOT_PATH = '/sub'\npost = read_content('post.md')\nadd_static('static')\n\
             for path in ['index.html', 'a/index.html', 'té é/index.html']\n add_page(path, 'page.plet.html', {post: post})\nend for\n\
             add_page('404.html', 'lost.html')\nadd_page('bare.html', 'bare.html')",
        ),
        ("page.plet.html", "<body><script>'</body>'</script>{post.html | html}</body><!--end-->"),
        ("post.md", "Old [file](file.txt)"),
        ("file.txt", "0123456789"),
        ("lost.html", "Lost"),
        ("bare.html", "<p>Bare"),
        ("static/s.css", "a{}"),
        ("static/m.mjs", ""),
        ("secret.txt", "secret"),
    ])
}

#[test]
fn serves_pages_and_files_under_the_root_path() {
    let site = site();
    site.write("static/large.bin", (0..3_000_000).map(|at| at as u8).collect::<Vec<u8>>());
    let (_server, port) = serve(&site);
    assert_eq!(get(port, "/sub/assets/file.txt").text(), "0123456789", "an asset is found before its page has run");
    for path in ["/sub", "/sub/", "/sub/a", "/sub/a/?x=1", "/sub/a/index.html", "/sub/t%C3%A9%20%C3%A9"] {
        let page = get(port, path);
        assert_eq!((page.status, page.header("content-type")), (200, Some("text/html; charset=utf-8")), "{path}");
        assert!(page.text().starts_with("<body><script>'</body>'</script><p>Old"));
        assert!(page.text().ends_with("</script></body><!--end-->") && page.text().contains("EventSource"));
    }
    assert!(get(port, "/sub/bare.html").text().starts_with("<p>Bare<script"));
    assert_eq!(get(port, "/").header("location"), Some("/sub/"));
    for path in ["/sub/nope", "/a", "/subway", "/sub/static/s.css/"] {
        assert!(get(port, path).status == 404 && get(port, path).text().starts_with("Lost"), "{path}");
    }
    assert_eq!(get(port, "/sub/static/s.css").header("content-type"), Some("text/css; charset=utf-8"));
    assert!(get(port, "/sub/static/m.mjs").header("content-type").unwrap().contains("javascript"));

    let ask = |method: &str, headers: &[&str]| request(port, &format!("{method} /sub/assets/file.txt"), headers, "");
    assert_eq!(ask("HEAD", &[]).header("content-length"), Some("10"));
    assert_eq!(ask("POST", &[]).status, 405);
    let tag = ask("GET", &[]).header("etag").unwrap().to_owned();
    assert_eq!(ask("GET", &[&format!("If-None-Match: \"x\", W/{tag}")]).status, 304);
    for (range, status, text) in
        [("2-4", 206, "234"), ("8-", 206, "89"), ("-3", 206, "789"), ("9-99", 206, "9"), ("10-", 416, "")]
    {
        let part = ask("GET", &[&format!("Range: bytes={range}")]);
        assert_eq!((part.status, &*part.text()), (status, text), "{range}");
    }
    assert_eq!(ask("GET", &["Range: bytes=2-4"]).header("content-range"), Some("bytes 2-4/10"));
    assert_eq!(ask("GET", &["Range: bytes=2-4", "If-Range: \"old\""]).status, 200);
    assert_eq!(request(port, "GET /sub/static/large.bin", &["Range: bytes=2560001-2560002"], "").body, [1, 2]);
    site.write("file.txt", "changed");
    until("a new tag", || ask("GET", &[&format!("If-None-Match: {tag}")]).status == 200);
    assert!(!site.has("dist"), "pages are rendered in memory");
}

#[test]
fn serves_nothing_but_the_site_and_to_no_other_host() {
    let site = site();
    site.write("gone.txt", "secret");
    site.shell("cp index.plet kept; echo \"\nadd_static('gone.txt')\" >> index.plet; $PLET build; mv kept index.plet")
        .ok();
    site.shell("ln -s ../secret.txt dist/link.txt; ln -s .. dist/up; echo own > dist/own.txt").ok();
    let (_server, port) = serve(&site);
    assert_eq!(get(port, "/sub/own.txt").text(), "own\n");
    let paths = [
        "secret.txt",
        "../secret.txt",
        "%2e%2e/secret.txt",
        "..%2fsecret.txt",
        "link.txt",
        "up/secret.txt",
        "gone.txt",
        "a%00",
    ];
    for path in paths.into_iter().chain([site.join("secret.txt").to_str().unwrap(), "assets/secret.txt"]) {
        assert!(matches!(get(port, &format!("/sub/{path}")).status, 400 | 404), "{path}");
    }
    for (host, status) in
        [("evil.example", 403), ("localhost.evil.example:80", 403), ("LocalHost:1", 200), ("[::1]:1", 200)]
    {
        assert_eq!(request(port, "GET /sub/", &[&format!("Host: {host}")], "").status, status, "{host}");
    }
    site.plet(&["serve", "-p", &port.to_string()]).fails_with("choose another port");
}

#[test]
fn tells_of_changes_and_shows_errors_until_they_are_mended() {
    let site = site();
    let (_server, port) = serve(&site);
    assert_eq!((get(port, "/sub/").status, get(port, "/sub/static/s.css").status), (200, 200));
    let mut events = events(port);
    let mut save = |name: &str, text: &str| {
        site.write(".new", text);
        std::fs::rename(site.join(".new"), site.join(name)).unwrap();
        events.next().unwrap()
    };
    assert_eq!(save("static/s.css", "b{}"), "css");
    assert_eq!(save("post.md", "New"), "reload");
    assert!(get(port, "/sub/").text().contains("<p>New"));

    save("page.plet.html", "<img src=x>{error('<b>')}");
    let failure = get(port, "/sub/");
    assert_eq!(failure.status, 500);
    assert!(
        ["page.plet.html:1:", "&lt;img src=x&gt;", "<h2>&lt;b&gt;", "EventSource"]
            .iter()
            .all(|text| failure.text().contains(text))
    );
    assert_eq!(get(port, "/sub/bare.html").status, 200);

    save("page.plet.html", "{for i in range(99999999999999)}{end for}");
    let runaway = std::thread::spawn(move || get(port, "/sub/"));
    assert_eq!(get(port, "/sub/bare.html").status, 200);
    std::thread::sleep(std::time::Duration::from_millis(200));
    save("page.plet.html", "Mended");
    assert!(runaway.join().unwrap().text().starts_with("Mended"));

    let script = site.read("index.plet");
    save("index.plet", "1 +");
    assert!(get(port, "/sub/").text().contains("index.plet:1:"));
    save("index.plet", &script);
    assert_eq!(get(port, "/sub/").status, 200);
}

#[test]
fn runs_tasks_and_leaves_the_next_build_exact() {
    let site = site();
    let more = "\nadd_task('t.txt', 'file.txt', (dest, src) => exec('cat file.txt dist/bare.html >', dest), {inputs: ['bare.html']})\n\
                add_page('after.txt', 'after.txt')";
    site.write("index.plet", site.read("index.plet") + more);
    site.write("after.txt", "{read('dist/t.txt')}!");
    site.build();
    let (server, port) = serve(&site);
    // An edit between the page and the task would reach the task's declared input, and not what it really reads.
    assert_eq!(get(port, "/sub/t.txt").text(), "0123456789<p>Bare");
    site.write("bare.html", "B");
    site.write("post.md", "New");
    until("the task to run", || get(port, "/sub/after.txt").text() == "0123456789B!");
    assert_eq!(get(port, "/sub/t.txt").text(), "0123456789B");
    site.build();
    drop(server);
    let clean = Folder::copy_of(site.path());
    clean.build();
    assert_eq!(differences(&site.output(), &clean.output()), Vec::<String>::new());
}

#[test]
fn replies_are_whole_during_edits() {
    let (site, is_done) = (site(), AtomicBool::new(false));
    let version = |number: usize| format!("{number}:{}:{number};", "x".repeat(50_000));
    site.write("bare.html", version(0));
    let (_server, port) = serve(&site);
    std::thread::scope(|scope| {
        for _ in 0..8 {
            scope.spawn(|| {
                while !is_done.load(Relaxed) {
                    let text = get(port, "/sub/bare.html").text();
                    let number = text.split(':').next().and_then(|number| number.parse().ok());
                    assert!(number.is_some_and(|number| text.starts_with(&version(number))), "{:.300}", text);
                }
            });
        }
        for number in 1..=20 {
            site.write(".new", version(number));
            std::fs::rename(site.join(".new"), site.join("bare.html")).unwrap();
            std::thread::sleep(std::time::Duration::from_millis(25));
        }
        is_done.store(true, Relaxed);
    });
}

#[test]
fn agrees_with_check_and_keeps_relative_links_working() {
    let site = Folder::with(&[
        (
            "index.plet",
            "export ROOT_PATH = '/'\nadd_static('demo')\nadd_static('a.html')\nadd_page('index.html', 'home.html')",
        ),
        ("demo/index.html", "<img src=a.png>"),
        ("demo/a.png", ""),
        ("a.html", ""),
        ("linked.html", "before"),
        ("home.html", "{asset_link('linked.html')}"),
    ]);
    let (_server, port) = serve(&site);
    assert_eq!(get(port, "/demo?x=1").header("location"), Some("/demo/?x=1"));
    assert_eq!(get(port, "//demo").header("location"), Some("/demo/"));
    site.write("linked.html", "after");
    until("a page that only a link publishes", || get(port, "/linked.html").text().starts_with("after"));
    for path in ["/a", "/a/", "/a.html", "/a.html/", "/demo", "/demo/", "/demo/a.png/", "/linked", "/nope"] {
        let copy = Folder::copy_of(site.path());
        copy.write("home.html", format!("{{asset_link('linked.html')}}<a href=\"{path}\">"));
        assert_eq!(copy.plet(&["check"]).status == Some(0), get(port, path).status != 404, "{path}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_large_file_is_streamed() {
    let site = Folder::with(&[("index.plet", "add_static('film.mp4')")]);
    std::fs::File::create(site.join("film.mp4")).unwrap().set_len(1 << 30).unwrap();
    let (server, port) = serve(&site);
    let (reply, mut body) = start(port, "GET /film.mp4", &["Range: bytes=1-"], "");
    assert_eq!((reply.status, reply.header("content-length")), (206, Some("1073741823")));
    std::io::Read::read_exact(&mut body, &mut vec![0; 1 << 20]).unwrap();
    let status = std::fs::read_to_string(format!("/proc/{}/status", server.child.id())).unwrap();
    let peak =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.trim().strip_suffix(" kB")?.parse::<u64>().ok());
    assert!(peak.unwrap() < 200_000, "{peak:?} kB");
}

#[test]
fn with_no_port_named_a_second_server_takes_a_free_one() {
    let sites = [site(), site()];
    let servers = sites.each_ref().map(|site| {
        let server = Running::start(site.command(PLET).arg("serve"));
        (server.port_after("http://127.0.0.1:"), server)
    });
    assert_ne!(servers[0].0, servers[1].0);
    assert_eq!(get(servers[1].0, "/sub/static/s.css").text(), "a{}");
}
