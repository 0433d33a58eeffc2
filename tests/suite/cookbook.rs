//! The recipes in `docs/cookbook`. Their files, commands and results all come from the pages themselves.

use image::RgbImage;

use crate::support::examples::follow;
use crate::support::{Folder, Run, names, project};

const NEED_NPM: [&str; 2] = ["esbuild.md", "tailwind.md"];

#[track_caller]
fn cook(recipe: &str, folder: &Folder) {
    assert!(follow(&format!("docs/cookbook/{recipe}"), folder) > 0, "{recipe} shows no result");
}

#[test]
fn the_recipes_that_start_from_nothing_give_what_they_show() {
    let has_own_test = |name: &str| ["README.md", "gallery.md"].contains(&name) || NEED_NPM.contains(&name);
    let recipes: Vec<String> =
        names(&project("docs/cookbook")).into_iter().filter(|name| !has_own_test(name)).collect();
    assert!(recipes.len() >= 6, "{recipes:?}");
    recipes.iter().for_each(|recipe| cook(recipe, &Folder::new()));
}

#[test]
fn the_gallery_has_thumbnails_and_large_copies() {
    let site = Folder::new();
    std::fs::create_dir(site.join("photos")).unwrap();
    for (name, width, height) in [("harbour", 1500, 1000), ("old-mill", 400, 600)] {
        RgbImage::new(width, height).save(site.join(&format!("photos/{name}.jpg"))).unwrap();
    }
    cook("gallery.md", &site);
    let copies = site.output().into_iter().filter(|(name, _)| name.starts_with("assets/"));
    let pictures = copies.map(|(_, bytes)| image::load_from_memory(&bytes).unwrap());
    let sizes: Vec<(u32, u32)> = pictures.map(|picture| (picture.width(), picture.height())).collect();
    assert_eq!(sizes, [(1200, 800), (240, 240), (240, 240), (400, 600)]);
}

#[test]
#[ignore = "needs the packages of .ci/web"]
fn the_recipes_with_npm_packages_give_what_they_show() {
    let packages = project(".ci/web/node_modules");
    assert!(packages.exists(), "run `npm ci --prefix .ci/web` first");
    for recipe in NEED_NPM {
        let site = Folder::new();
        // This stands for the recipe's `npm install`.
        Run::of(site.command("ln").arg("-s").arg(&packages).arg("node_modules")).ok();
        cook(recipe, &site);
    }
}
