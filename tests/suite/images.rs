//! `images`, on pictures made here.

use image::codecs::jpeg::JpegEncoder;
use image::{DynamicImage, GenericImageView, ImageDecoder, ImageEncoder, Rgb, RgbImage, Rgba, RgbaImage};

use crate::support::Folder;

/// Red on the left and blue on the right.
fn halves(width: u32, height: u32) -> DynamicImage {
    RgbImage::from_fn(width, height, |x, _| if 2 * x < width { Rgb([255, 0, 0]) } else { Rgb([0, 0, 255]) }).into()
}

fn site(content: &str, call: &str) -> Folder {
    let template = format!("{{read_content('c/p.html').html | {call} | html}}");
    Folder::with(&[
        ("index.plet", "add_page('out', 't.plet.html')\n"),
        ("t.plet.html", &template),
        ("c/p.html", content),
    ])
}

fn built(site: &Folder) -> String {
    assert_eq!(site.build().stderr, "");
    site.read("dist/out")
}

#[test]
fn sizes_follow_the_rules() {
    let link = |image: &str| format!(r#"<a href="/assets/c/a.png">{image}</a>"#);
    let cases = [
        ((100, 50), "", r#"<img src="/assets/c/a.png" width="100" height="50">"#.to_owned()),
        ((250, 100), "", link(r#"<img src="/assets/c/a.png" width="200" height="80">"#)),
        ((900, 400), "", link(r#"<img src="/assets/c/a.200x88q100.png" width="200" height="88">"#)),
        ((400, 900), "", link(r#"<img src="/assets/c/a.66x150q100.png" width="66" height="150">"#)),
        ((100, 50), " width=33", link(r#"<img src="/assets/c/a.33x16q100.png" width="33" height="16">"#)),
        ((100, 50), " height=45", link(r#"<img src="/assets/c/a.png" height="45" width="90">"#)),
        ((100, 50), " width=50%", r#"<img src="/assets/c/a.png" width="50%">"#.to_owned()),
    ];
    for ((width, height), attributes, wanted) in cases {
        let site = site(&format!("<img src=a.png{attributes}>"), "images(200, 150)");
        halves(width, height).save(site.join("c/a.png")).unwrap();
        assert_eq!(built(&site), wanted);
    }
}

#[test]
fn each_format_is_resized_for_real() {
    for extension in ["png", "jpg", "webp"] {
        let site = site(&format!("<a href=//x><img src='a b.{extension}'></a>"), "images(40, 40, 90)");
        halves(400, 200).save(site.join(&format!("c/a b.{extension}"))).unwrap();
        assert_eq!(
            built(&site),
            format!(r#"<a href="//x"><img src="/assets/c/a%20b.40x20q90.{extension}" width="40" height="20"></a>"#)
        );
        let small = image::open(site.join(&format!("dist/assets/c/a b.40x20q90.{extension}"))).unwrap();
        assert_eq!(small.dimensions(), (40, 20));
        assert!(small.get_pixel(5, 10)[0] > 240 && small.get_pixel(35, 10)[2] > 240);
        assert_eq!(site.output().len(), 2, "nothing links to the original");
    }
}

#[test]
fn a_photograph_is_turned_upright_and_keeps_its_profile() {
    let site = site("<img src=a.jpg>", "images(50, 50, 90, false)");
    let exif = [&b"MM\0\x2a\0\0\0\x08\0\x01"[..], b"\x01\x12\0\x03\0\0\0\x01\0\x06\0\0", &[0; 4]].concat();
    let profile = [&[7; 16][..], b"RGB ", &[9; 120]].concat();
    let mut encoder = JpegEncoder::new(std::fs::File::create(site.join("c/a.jpg")).unwrap());
    encoder.set_exif_metadata(exif).unwrap();
    encoder.set_icc_profile(profile.clone()).unwrap();
    halves(400, 200).write_with_encoder(encoder).unwrap();

    assert_eq!(built(&site), r#"<img src="/assets/c/a.25x50q90.jpg" width="25" height="50">"#);
    let mut decoder =
        image::ImageReader::open(site.join("dist/assets/c/a.25x50q90.jpg")).unwrap().into_decoder().unwrap();
    assert_eq!(decoder.icc_profile().unwrap(), Some(profile));
    let small = DynamicImage::from_decoder(decoder).unwrap();
    assert!(small.get_pixel(12, 5)[0] > 240 && small.get_pixel(12, 45)[2] > 240, "the left side is now the top");
}

#[test]
fn transparency_stays_in_png_and_is_white_in_jpeg() {
    for (setting, name, wanted) in [("true", "a.10x10q100.png", 0), ("false", "a.10x10q100.jpg", 255)] {
        let site = site("<img src=a.png>", "images(10, 10)");
        site.write("index.plet", format!("IMAGE_PRESERVE_LOSSLESS = {setting}\nadd_page('out', 't.plet.html')"));
        RgbaImage::from_pixel(100, 100, Rgba([0, 0, 0, 0])).save(site.join("c/a.png")).unwrap();
        built(&site);
        assert_eq!(image::open(site.join("dist/assets/c").join(name)).unwrap().get_pixel(5, 5), Rgba([wanted; 4]));
    }
}

#[test]
fn animations_and_other_files_are_copied_whole() {
    let site = site("<img src=a.png><img src=b.svg><img src=https://example.com/c.png>", "images(10, 10, 100, false)");
    let mut animation = Vec::new();
    let mut encoder = png::Encoder::new(&mut animation, 100, 100);
    encoder.set_animated(2, 0).unwrap();
    let mut writer = encoder.write_header().unwrap();
    [0, 255].iter().for_each(|&grey| writer.write_image_data(&[grey; 10_000]).unwrap());
    writer.finish().unwrap();
    site.write("c/a.png", &animation);
    site.write("c/b.svg", "<svg/>");
    let wanted = r#"<img src="/assets/c/a.png" width="10" height="10"><img src="/assets/c/b.svg"><img src="https://example.com/c.png">"#;
    assert_eq!(built(&site), wanted);
    assert_eq!(site.output()["assets/c/a.png"], animation);
}

#[test]
fn an_image_of_too_many_pixels_is_refused_before_it_is_decoded() {
    let (site, mut bytes) = (site("<img src=huge.png>", "images"), Vec::new());
    let mut writer = png::Encoder::new(&mut bytes, 15_000, 14_000).write_header().unwrap();
    writer.write_chunk(png::chunk::IDAT, &[]).unwrap();
    drop(writer);
    site.write("c/huge.png", bytes);
    site.plet(&["build"]).fails_with("more than 200 million pixels");
}

#[test]
fn responsive_copies_have_their_widths_and_spare_what_the_author_set() {
    let site =
        site("<img src=a.png alt> <img src=a.png width=9 sizes=1px loading=eager>", "responsive_images([20, 10, 99])");
    halves(40, 20).save(site.join("c/a.png")).unwrap();
    let set = "srcset=\"/assets/c/a.10x5q85.png 10w, /assets/c/a.20x10q85.png 20w, /assets/c/a.png 40w\"";
    let wanted = format!(
        "<img src=\"/assets/c/a.png\" alt width=\"40\" height=\"20\" {set} sizes=\"(max-width: 40px) 100vw, 40px\" loading=\"lazy\"> \
         <img src=\"/assets/c/a.png\" width=\"9\" sizes=\"1px\" loading=\"eager\" {set}>"
    );
    assert!(built(&site).contains(&wanted), "{}", built(&site));
    assert_eq!(image::image_dimensions(site.join("dist/assets/c/a.20x10q85.png")).unwrap(), (20, 10));
}

#[test]
fn damaged_images_are_named() {
    let site = site("<img src=a.png>", "images(10, 10)");
    halves(100, 100).save(site.join("c/a.png")).unwrap();
    let whole = std::fs::read(site.join("c/a.png")).unwrap();
    site.write("c/a.png", &whole[..12]);
    assert!(site.build().stderr.contains("warning: cannot read the image c/a.png"));
    site.write("c/a.png", &whole[..whole.len() - 40]);
    site.plet(&["build"]).fails_with("cannot resize c/a.png");
}

#[test]
fn new_pixels_need_no_new_page_and_a_lost_copy_comes_back() {
    let site = site("<img src=a.png>", "images(10, 10)");
    halves(100, 100).save(site.join("c/a.png")).unwrap();
    built(&site);
    halves(100, 100).fliph().save(site.join("c/a.png")).unwrap();
    let run = site.build();
    assert_eq!((run.count("rendered"), run.count("written")), (0, 2));
    let before = site.output();
    site.shell("rm -r dist/assets").ok();
    site.build();
    assert_eq!(site.output(), before);
}
