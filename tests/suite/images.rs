//! `images`, `responsive_images` and `image`, on pictures made here.

use image::codecs::jpeg::JpegEncoder;
use image::{DynamicImage, GenericImageView, ImageDecoder, ImageEncoder, Rgb, RgbImage, Rgba, RgbaImage};

use crate::support::{Folder, names};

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
        ((100, 50), " width=33/", link(r#"<img src="/assets/c/a.33x16q100.png" width="33" height="16">"#)),
        ((100, 50), " width=' 90.5em'", link(r#"<img src="/assets/c/a.png" width="90" height="45">"#)),
        ((100, 50), " width=90 height=auto", link(r#"<img src="/assets/c/a.png" width="90" height="45">"#)),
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
fn a_jpeg_that_is_cut_short_is_named() {
    let site = site("<img src=a.jpg>", "images(10, 10)");
    halves(100, 100).save(site.join("c/a.jpg")).unwrap();
    let plain = std::fs::read(site.join("c/a.jpg")).unwrap();
    let with_thumbnail = [&plain[..2], b"\xff\xe5\0\x04\xff\xd9", &plain[2..]].concat();
    site.write("c/a.jpg", [&with_thumbnail[..], b"a film \xff\xda"].concat());
    built(&site);
    site.write("c/a.jpg", &with_thumbnail[..plain.len() - 40]);
    assert!(site.build().stderr.contains("warning: the image c/a.jpg is cut short"));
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

/// A site whose one page prints `image(name, options).link`.
fn copier(name: &str, options: &str) -> Folder {
    let template = format!("{{image('{name}', {options}).link}}");
    Folder::with(&[("index.plet", "add_page('out', 't.plet.html')\n"), ("t.plet.html", &template)])
}

/// The bytes of the image that a [`copier`] links to.
fn copied(site: &Folder) -> Vec<u8> {
    std::fs::read(site.join(&format!("dist{}", built(site)))).unwrap()
}

fn pixels(bytes: &[u8]) -> DynamicImage {
    image::load_from_memory(bytes).unwrap()
}

fn is_near(found: Rgba<u8>, wanted: [u8; 3]) -> bool {
    (0..3).all(|channel| found[channel].abs_diff(wanted[channel]) < 12)
}

fn noise(width: u32, height: u32) -> DynamicImage {
    let mut random = fastrand::Rng::with_seed(1);
    RgbImage::from_fn(width, height, |_, _| Rgb([0; 3].map(|_| random.u8(..)))).into()
}

fn png_of(size: u32, samples: &[u8], prepare: impl FnOnce(&mut png::Encoder<'_, &mut Vec<u8>>)) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, size, size);
    prepare(&mut encoder);
    encoder.write_header().unwrap().write_image_data(samples).unwrap();
    bytes
}

#[test]
fn one_file_is_fitted_cropped_and_converted() {
    let (red, blue) = ([255, 0, 0], [0, 0, 255]);
    let cases = [
        ("{width: 101}", (101, 51), [red, blue]),
        ("{width: 100, height: 21, format: 'webp'}", (42, 21), [red, blue]),
        ("{width: 900, format: 'png'}", (400, 200), [red, blue]),
        ("{width: 900, enlarge: true}", (900, 450), [red, blue]),
        ("{width: 51, height: 51, crop: true, format: 'jpeg'}", (51, 51), [red, blue]),
        ("{width: 50, height: 99, crop: 'left'}", (50, 99), [red, red]),
        ("{width: 500, height: 1000, crop: 'top right'}", (100, 200), [blue, blue]),
        ("{crop: {left: 250, top: 9, width: 100, height: 50}, height: 25}", (50, 25), [blue, blue]),
    ];
    for name in ["a.png", "a.jpg", "a.webp"] {
        for (options, size, [left, right]) in cases {
            let site = copier(name, options);
            halves(400, 200).save(site.join(name)).unwrap();
            let copy = pixels(&copied(&site));
            assert_eq!(copy.dimensions(), size, "{name} {options}");
            let corners = [copy.get_pixel(0, 0), copy.get_pixel(size.0 - 1, size.1 - 1)];
            assert!(is_near(corners[0], left) && is_near(corners[1], right), "{name} {options}: {corners:?}");
        }
    }
}

#[test]
fn every_orientation_is_turned_as_another_decoder_turns_it() {
    let corners =
        RgbImage::from_fn(161, 95, |x, y| Rgb([if x < 80 { 0 } else { 250 }, if y < 48 { 0 } else { 250 }, 99]));
    for number in 1..=8 {
        let site = copier("a.jpg", "{quality: 90}");
        let exif = [&b"MM\0\x2a\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0"[..], &[number], &[0; 6]].concat();
        let mut encoder = JpegEncoder::new(std::fs::File::create(site.join("a.jpg")).unwrap());
        encoder.set_exif_metadata(exif).unwrap();
        corners.write_with_encoder(encoder).unwrap();
        let (copy, mut wanted) = (pixels(&copied(&site)), DynamicImage::from(corners.clone()));
        wanted.apply_orientation(image::metadata::Orientation::from_exif(number).unwrap());
        assert_eq!(copy.dimensions(), wanted.dimensions());
        for (x, y) in [(2, 2), (copy.width() - 2, 2), (2, copy.height() - 2)] {
            assert!(is_near(copy.get_pixel(x, y), wanted.to_rgb8().get_pixel(x, y).0), "{number} at {x}, {y}");
        }
    }
}

#[test]
fn gamma_and_inks_keep_their_colours() {
    let linear = png_of(40, &[55; 1600], |encoder| encoder.set_source_gamma(png::ScaledFloat::new(1.0)));
    let [as_png, as_jpeg] = ["png", "jpeg"].map(|format| {
        let site = copier("a.png", &format!("{{width: 9, format: '{format}'}}"));
        site.write("a.png", &linear);
        copied(&site)
    });
    let reader = png::Decoder::new(std::io::Cursor::new(&as_png)).read_info().unwrap();
    assert_eq!(reader.info().gama_chunk, Some(png::ScaledFloat::new(1.0)));
    assert!(is_near(pixels(&as_png).get_pixel(4, 4), [55; 3]) && is_near(pixels(&as_jpeg).get_pixel(4, 4), [128; 3]));

    // No cyan, half magenta, all yellow and no black. A file holds each inverted.
    let (site, inks) = (copier("a.jpg", "{width: 9}"), [255, 128, 0, 255].repeat(1600));
    let (layout, sampling) = (libjpeg_turbo_rs::PixelFormat::Cmyk, libjpeg_turbo_rs::Subsampling::S444);
    site.write("a.jpg", libjpeg_turbo_rs::compress(&inks, 40, 40, layout, 95, sampling).unwrap());
    assert!(is_near(pixels(&copied(&site)).get_pixel(4, 4), [255, 128, 0]));
}

#[test]
fn a_progressive_jpeg_that_ends_early_shows_what_it_has() {
    let (site, samples) = (copier("a.jpg", "{width: 20}"), halves(400, 200).into_bytes());
    let encoder = libjpeg_turbo_rs::Encoder::new(&samples, 400, 200, libjpeg_turbo_rs::PixelFormat::Rgb);
    let whole = encoder.progressive(true).encode().unwrap();
    site.write("a.jpg", &whole[..whole.len() - 40]);
    assert!(site.build().stderr.contains("warning: the image a.jpg is cut short"));
    let copy = std::fs::read(site.join(&format!("dist{}", site.read("dist/out")))).unwrap();
    assert!(is_near(pixels(&copy).get_pixel(1, 1), [255, 0, 0]));
}

#[test]
fn a_palette_stays_a_palette() {
    let (site, colours) = (copier("a.png", "{width: 70}"), noise(100, 100).into_bytes());
    let original = png_of(100, &colours[..10_000], |encoder| {
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(colours[..768].to_vec());
    });
    site.write("a.png", &original);
    let bytes = copied(&site);
    let reader = png::Decoder::new(std::io::Cursor::new(&bytes)).read_info().unwrap();
    assert_eq!(reader.info().color_type, png::ColorType::Indexed);
    let wanted = pixels(&original).resize(70, 70, image::imageops::FilterType::Lanczos3).into_rgb8();
    let gaps =
        wanted.iter().zip(pixels(&bytes).into_rgb8().iter()).map(|(a, b)| u32::from(a.abs_diff(*b))).sum::<u32>();
    assert!(gaps < 8 * 3 * 70 * 70, "{gaps}");
}

#[test]
fn a_gif_is_measured_and_converted() {
    let mut bytes = Vec::new();
    let mut encoder = gif::Encoder::new(&mut bytes, 40, 20, &[0, 200, 0, 9, 9, 9]).unwrap();
    for index in [0, 1] {
        encoder.write_frame(&gif::Frame::from_indexed_pixels(40, 20, vec![index; 800], None)).unwrap();
    }
    drop(encoder);
    let [whole, first] = ["{width: 10}", "{width: 10, format: 'png'}"].map(|options| {
        let site = copier("a.gif", options);
        site.write("a.gif", &bytes);
        copied(&site)
    });
    assert_eq!(whole, bytes);
    assert_eq!((pixels(&first).dimensions(), pixels(&first).get_pixel(3, 3)), ((10, 5), Rgba([0, 200, 0, 255])));
}

#[test]
fn responsive_copies_may_be_lossy_webp_with_the_profile() {
    let site = site("<img src=a.png>", "responsive_images([100, 999], {format: 'webp', lazy: false, sizes: '9px'})");
    let profile = [&[7; 16][..], b"RGB ", &[9; 121]].concat();
    let mut encoder = image::codecs::png::PngEncoder::new(std::fs::File::create(site.join("c/a.png")).unwrap());
    encoder.set_icc_profile(profile.clone()).unwrap();
    noise(200, 100).write_with_encoder(encoder).unwrap();
    let set = r#"srcset="/assets/c/a.png.100x50q85.webp 100w, /assets/c/a.png.200x100q85.webp 200w""#;
    assert!(built(&site).contains(set), "{}", built(&site));
    let copy = &site.output()["assets/c/a.png.100x50q85.webp"];
    let mut decoder = image_webp::WebPDecoder::new(std::io::Cursor::new(copy)).unwrap();
    assert!(decoder.is_lossy() && decoder.icc_profile().unwrap() == Some(profile));
    assert_eq!(pixels(copy).dimensions(), (100, 50));
}

#[test]
fn no_copy_is_heavier_than_its_original() {
    // One bit a pixel, which blurs into many greys.
    let dots = png_of(400, &noise(100, 100).as_bytes()[..20_000], |encoder| encoder.set_depth(png::BitDepth::One));
    let offered = site("<img src=a.png>", "responsive_images([20, 270])");
    offered.write("c/a.png", &dots);
    assert!(built(&offered).contains(r#"srcset="/assets/c/a.20x20q85.png 20w, /assets/c/a.png 400w""#));
    assert_eq!(offered.output().len(), 3);
    noise(400, 400).save(offered.join("c/a.png")).unwrap();
    assert!(built(&offered).contains("a.270x270q85.png 270w"), "the page follows the weight");

    let fitted = site("<img src=a.png><img src=b.jpg>", "images(270, 270)");
    fitted.write("c/a.png", &dots);
    noise(400, 400).save(fitted.join("c/b.jpg")).unwrap();
    built(&fitted);
    let output = fitted.output();
    assert_eq!(output["assets/c/a.270x270q100.png"], dots);
    assert!(output["assets/c/b.270x270q100.jpg"].len() < output["assets/c/b.jpg"].len());
    assert_eq!(pixels(&output["assets/c/b.270x270q100.jpg"]).dimensions(), (270, 270));
}

#[test]
fn stored_copies_outlive_the_other_caches_and_are_only_a_speed_up() {
    let site = site("<img src=a.jpg>", "responsive_images([30, 50])");
    noise(200, 100).save(site.join("c/a.jpg")).unwrap();
    built(&site);
    let (clean, folder) = (site.output(), site.join(".plet-cache/images"));
    let times =
        || names(&folder).iter().map(|name| folder.join(name).metadata().unwrap().modified().unwrap()).collect();
    site.shell("touch -t 200001010000 .plet-cache/images/*").ok();
    let stored: Vec<_> = times();
    assert_eq!(stored.len(), 2);
    let rebuilt_after = |line: &str| {
        site.shell(&format!("rm -r dist; {line}")).ok();
        built(&site);
        assert_eq!(site.output(), clean, "{line}");
    };
    rebuilt_after("rm .plet-cache/state .plet-cache/blobs");
    assert_eq!(times(), stored, "nothing was made again");
    rebuilt_after("for file in .plet-cache/images/*; do echo x >> $file; done");
    rebuilt_after("cd .plet-cache/images; set -- *; cp $1 $2");
    rebuilt_after("rm -r .plet-cache/images; : > .plet-cache/images");
    rebuilt_after("rm .plet-cache/images");

    site.write("t.plet.html", "{nope}");
    site.plet(&["build"]).fails_with("nope");
    assert_eq!(names(&folder).len(), 2, "a failed build drops nothing");
    site.write("t.plet.html", "{read_content('c/p.html').html | responsive_images([30]) | html}");
    built(&site);
    assert_eq!(names(&folder).len(), 1);
    site.shell("rm -r dist .plet-cache").ok();
    built(&site);
    assert_eq!(
        site.output()["assets/c/a.30x15q85.jpg"],
        clean["assets/c/a.30x15q85.jpg"],
        "made alone, it is the same"
    );
}
