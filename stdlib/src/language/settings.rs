//! The variables that plet reads or sets.

/// Those that every site's script starts with. They hold the workings of a build, and nothing for a page to show.
pub const MACHINERY: [&str; 7] =
    ["SRC_ROOT", "DIST_ROOT", "SITE_MAP", "REVERSE_PATHS", "OUTPUT_OBSERVERS", "CONTENT_HANDLERS", "LINK_HANDLERS"];

pub struct Setting {
    pub name: &'static str,
    pub description: &'static str,
}

macro_rules! settings {
    ($($name:ident: $description:literal,)*) => {
        pub static SETTINGS: &[Setting] = &[$(Setting { name: stringify!($name), description: $description }),*];
    };
}

settings! {
    AUTO_ESCAPE: "If true, values in HTML, XML and SVG templates are [escaped](escaping.md).",
    CHECK_IGNORE: "An array of patterns of the links that [`plet check`](command-line.md#checking) passes over.",
    CONTENT: "In a layout, the text of the template that it wraps.",
    CONTENT_HANDLERS: "An object with a function for each type of content file, which turns a body into HTML.",
    DIET_COMPACT: "If true, [Diet templates](diet.md#settings) put no white space between tags.",
    DIET_TRANSLATIONS: "The `.po` file, or an array of them, that [translates Diet templates](diet.md#translations).",
    DIET_VERSIONS: "An array of the names for which `version` and `debug` hold in [Diet templates](diet.md#settings).",
    DIR: "The absolute path of the running file's folder.",
    DIST_ROOT: "The output folder, `dist` by default. Set it before adding pages. `--output` wins over it.",
    FILE: "The absolute path of the running file.",
    IMAGE_PRESERVE_LOSSLESS: "If false, [resized pictures](images.md#pictures-in-content) in content are JPEG, unless a `format` is given.",
    IMAGE_SIZE_ALL: "If true, `images` also fits GIF, AVIF and SVG in its box. They are not resized.",
    LAYOUT: "In a template, the path of another that wraps it.",
    LENIENT_FRONT_MATTER: "If true, invalid front matter is a warning, and the keys that are valid by themselves count.",
    LINK_HANDLERS: "An array of functions that may say where [a link in content](content.md#trees) leads.",
    MARKDOWN: "An object that turns on [more of Markdown](markdown.md). Set it before reading content.",
    OUTPUT_OBSERVERS: "An array of functions to call with the path of each file that is written.",
    PAGE: "On a page that `paginate` has added, its items and its number.",
    PATH: "The path in the output of the page that is being built.",
    PREPROCESSORS: "An array of functions that [change the text of content](content.md#preprocessors) before it is parsed.",
    REVERSE_PATHS: "The page of each content file, which `add_reverse` fills in.",
    ROOT_PATH: "Where the site is published, as a path such as `/blog`. Export it.",
    ROOT_URL: "Where the site is published, as a URL. Export it.",
    SHORTCODES: "An object of functions, a folder of templates, or an array of those, for [content to call](content.md#shortcodes).",
    SHORTCODE_SPELLING: "`'hugo'` or `'zola'`: only that tool's shortcodes are run, and those of others are text.",
    SITE_MAP: "The array of outputs, which `add_page` and its like fill in.",
    SRC_ROOT: "The absolute path of the site's folder.",
    TEA_CODE: "The code files of [StaticTea templates](statictea.md).",
    TIME_ZONE: "The zone for reading and printing times, such as `Europe/Oslo`. By default it is the machine's.",
    TRAILING_SLASH: "If true, a link to a folder's page ends in a slash: `/tea/`, and not `/tea`.",
}
