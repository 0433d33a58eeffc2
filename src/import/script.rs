//! Writes the `index.plet` of an imported site.

use plet_stdlib::data::Data;

use super::Generator;
use super::config::Settings;
use super::conversion::Conversion;
use super::layout::Layout;
use super::literal::{literal, quoted};

pub fn write(generator: &Generator, conversion: &Conversion, layout: &Layout) -> String {
    let (Generator { name, title, .. }, theme) = (generator, &layout.theme);
    let mut script = format!("# The content follows the rules of {title}, which are in {theme}/from/{name}.\n");
    for (variable, value) in &conversion.variables.0 {
        script += &format!("export {variable} = {}\n", literal(value, 1));
    }
    script.extend(layout.output.iter().map(|folder| format!("DIST_ROOT = {}\n", quoted(folder))));
    let settings = Settings(conversion.settings.0.clone()).with("overrides", layout.overrides.clone());
    let settings = literal(&Data::Object(settings.0), 0);
    script
        + &format!("\nimport('{theme}/theme.plet')\nimport('{theme}/from/{name}/{name}.plet')\n\n")
        + &format!("publish(from_{name}({settings}))\n")
}
