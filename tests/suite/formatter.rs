//! `plet fmt`: its style, its promises on all the Plet in the repository, and what the command does to files.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use plet_compiler::Syntax;

use crate::support::Folder;
use crate::support::corpus::{self, Sample};
use crate::support::exercise::formatter as promises;

fn formatted(text: &str, syntax: Syntax) -> Option<String> {
    plet_compiler::format(text.as_bytes(), syntax).ok().map(|bytes| String::from_utf8(bytes).unwrap())
}

#[track_caller]
fn assert_formats(syntax: Syntax, pairs: &[(&str, &str)]) {
    for (before, after) in pairs {
        assert_eq!(formatted(before, syntax).as_deref(), Some(*after));
        assert_eq!(formatted(after, syntax).as_deref(), Some(*after));
    }
}

#[test]
fn it_sets_the_spaces_between_tokens() {
    assert_formats(
        Syntax::Script,
        &[
            ("x=f ( a ,b ) [ 0 ] ? . c|g( .d )", "x = f(a, b)[0]?.c | g(.d)\n"),
            ("x={ a :- 1,'b':[ ] , end:x -1}", "x = {a: -1, 'b': [], end: x - 1}\n"),
            ("x\n- y\n(a\n-b)", "x\n-y\n(a\n  - b)\n"),
            ("f=(a,b)=>not(a)or- b\nreturn.name", "f = (a, b) => not (a) or -b\nreturn .name\n"),
            ("for k :v in[1]\nbreak  1\nend   for", "for k: v in [1]\n  break 1\nend for\n"),
            ("x = \"a  {b+1}\n  c\"+'  '", "x = \"a  {b+1}\n  c\" + '  '\n"),
            ("if a\n#  b\n# c\nend if", "if a\n#  b\n  # c\nend if\n"),
            ("", ""),
            ("\u{feff}\n\na\r\n", "\u{feff}a\r\n"),
            ("if a\r\nb  \r\n\n\n\nc\r\nend if\r\n\r\n", "if a\r\n  b\r\n\r\n  c\r\nend if\r\n"),
        ],
    );
}

#[test]
fn it_indents_blocks_and_brackets() {
    let script = "\
# First.
posts = (all
  | filter(post => do
    # Why.
    if post.draft?   # Lined up.
      return false
      # Last in this branch.
    # About the next.
    else if post.old?
      return if a then b else if c then d else e
    else
      switch post.kind
        case 'a'
          1
        default
          2
      end switch
    end if
  end do)
  | take(3))
site = {menu: [ # Tabs.
  {title: 'A'},
  first
    + second,
  if a then b
    else c,
]}
badge = text => do
  }<b>{text}</b>{
end do
";
    // A comment stays with `else` only if it was lined up with it.
    let flat: Vec<&str> = script.lines().map(|line| if line.contains("Last") { line } else { line.trim() }).collect();
    assert_formats(Syntax::Script, &[(&flat.join("\n"), script)]);
}

#[test]
fn a_comment_before_a_token_takes_its_indent() {
    let after = "if a\n  1\n# b\n{# c #} else\n  2\n{# d #} end if\n";
    assert_formats(Syntax::Script, &[("if a\n1\n # b\n {# c #}  else\n2\n{# d #} end if", after)]);
}

#[test]
fn a_name_never_becomes_a_byte_order_mark() {
    assert_formats(Syntax::Script, &[("\n\n\u{feff}=1", "\n\u{feff} = 1\n"), ("\u{feff}\na=1", "\u{feff}a = 1\n")]);
}

#[test]
fn it_formats_only_the_code_of_a_template() {
    assert_formats(
        Syntax::Template,
        &[
            ("<p>  { a|h }  \n\n\n\t{if  b}x {end  if} ", "<p>  {a | h}  \n\n\n\t{if b}x {end if} "),
            ("a \n {~  x+1 ~} \n b{~x~}", "a \n {~ x + 1 ~} \n b{~x~}"),
            ("{#  c  #}{ }{ # d\n}{ {# e #}x}", "{#  c  #}{ }{ # d\n}{ {# e #} x}"),
            ("{a=1\n   if a\nb=2\n end if\n }x", "{a = 1\nif a\n  b = 2\nend if\n}x"),
            ("<p>\n\t<b>{\nx=[\n1,\n]\n}</b>", "<p>\n\t<b>{\n\t  x = [\n\t    1,\n\t  ]\n\t}</b>"),
            ("{# Why. #}{\n  a = 1\n}", "{# Why. #}{\na = 1\n}"),
            ("  {f(a,\nb)}", "  {f(a,\n    b)}"),
            (
                "{\n f = x => do}\n      <i>{x}</i>{end do\n  g = 1\n}",
                "{\nf = x => do}\n      <i>{x}</i>{end do\ng = 1\n}",
            ),
        ],
    );
}

#[test]
fn the_bytecode_stays_the_same_and_a_second_run_changes_nothing() {
    let (mut random, mut originals, mut mutants) = (fastrand::Rng::with_seed(19), 0, 0);
    for Sample { name, text, .. } in corpus::samples() {
        let syntax = match name.rsplit('.').next().unwrap() {
            "plet" => Syntax::Script,
            "tson" => Syntax::Expression,
            _ if name.contains(".plet.") => Syntax::Template,
            _ => continue,
        };
        originals += usize::from(promises::check(text.as_bytes(), syntax));
        for _ in 0..20 {
            let mutant = corpus::mutated(&corpus::mutated(&text, &mut random), &mut random);
            mutants += usize::from(promises::check(mutant.as_bytes(), syntax));
        }
    }
    assert!(originals > 800 && mutants > 5000, "only {originals} sources and {mutants} mutants compiled");
}

#[test]
fn the_command_rewrites_the_plet_of_a_site_and_nothing_else() {
    let others = ["dist/a.plet", ".git/a.plet", "index.plet.orig", "index.plet~", "a.wl", "a.md", "broken.plet"];
    let site = Folder::with(&[("index.plet", "a=1"), ("parts/a.plet.html", "a=1 {a=1}"), ("parts/b.plet", "<p>{a+1}")]);
    others.iter().for_each(|name| site.write(name, "a=(1"));
    fs::set_permissions(site.join("index.plet"), fs::Permissions::from_mode(0o640)).unwrap();

    let check = site.plet(&["fmt", "--check"]).fails_with("3 files would be formatted");
    assert_eq!(check.stdout, "index.plet\nparts/a.plet.html\nparts/b.plet\n");
    assert_eq!(site.read("index.plet"), "a=1");

    site.plet(&["fmt"]).fails_with("broken.plet:1:3: error: this `(` is never closed");
    let texts = ["index.plet", "parts/a.plet.html", "parts/b.plet"].map(|name| site.read(name));
    assert_eq!(texts, ["a = 1\n", "a=1 {a = 1}", "<p>{a + 1}"]);
    others.iter().for_each(|name| assert_eq!(site.read(name), "a=(1", "{name}"));
    assert_eq!(fs::metadata(site.join("index.plet")).unwrap().permissions().mode() & 0o777, 0o640);
    assert_eq!(site.plet(&["fmt", "--check", "parts", "index.plet"]).ok().stdout, "");
}

#[test]
fn the_command_takes_names_links_and_standard_input() {
    let site = Folder::with(&[("real.plet", "a=1"), ("page.html", "{a=1}"), ("a.wl", "1"), ("locked.plet", "a=1")]);
    symlink("real.plet", site.join("link.plet")).unwrap();
    site.plet(&["fmt", "link.plet"]).ok();
    assert!(site.join("link.plet").is_symlink() && site.read("real.plet") == "a = 1\n");

    site.plet(&["fmt", "page.html"]).fails_with("add -t");
    site.plet(&["fmt", "-t", "page.html"]).ok();
    assert_eq!(site.read("page.html"), "{a = 1}");
    assert_eq!(site.shell("printf 'a=1' | $PLET fmt -").ok().stdout, "a = 1\n");

    site.write("wide.plet", b"\xff\xfea\0=\x001\0");
    fs::set_permissions(site.join("locked.plet"), fs::Permissions::from_mode(0o444)).unwrap();
    for (name, fault) in
        [("a.wl", "only Plet"), ("wide.plet", "UTF-16"), ("locked.plet", "read-only"), ("no.plet", "read")]
    {
        site.plet(&["fmt", name]).fails_with(fault);
    }
}
