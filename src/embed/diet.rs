//! The switches of an [`Engine`] for Diet templates. Each is a variable, which the data of one render may also set.

use plet_stdlib::syntaxes::diet::{Catalog, filter_function, read_catalog};

use super::error::public;
use super::{Engine, Error};

impl Engine {
    /// Leaves the line breaks and indentation between tags out of Diet's output.
    ///
    /// ```
    /// let engine = plet::Engine::new().diet_compact(true);
    /// assert_eq!(engine.render(&engine.compile("list.dt", "ul\n\tli tea")?, &())?, "<ul><li>tea</li></ul>");
    /// # Ok::<(), plet::Error>(())
    /// ```
    pub fn diet_compact(self, is_on: bool) -> Engine {
        self.variable("DIET_COMPACT", is_on)
    }

    /// Adds the Diet filter `:name`, or replaces a built-in one. Its result is not escaped.
    ///
    /// ```
    /// let engine = plet::Engine::new().diet_filter("shout", |text| text.to_uppercase());
    /// assert_eq!(engine.render(&engine.compile("sign.dt", ":shout open")?, &())?, "OPEN");
    /// # Ok::<(), plet::Error>(())
    /// ```
    pub fn diet_filter(self, name: &str, filter: impl Fn(&str) -> String + Send + Sync + 'static) -> Engine {
        self.function(&filter_function(name), move |text: String| filter(&text))
    }

    /// Translates the Diet lines that are marked `&` by a `.po` file, which is read once. `name` is what errors call
    /// it. For several languages, keep a clone of the engine for each.
    ///
    /// ```
    /// let engine = plet::Engine::new().diet_translations("de.po", "msgid \"Tea\"\nmsgstr \"Tee\"")?;
    /// assert_eq!(engine.render(&engine.compile("menu.dt", "h1& Tea")?, &())?, "<h1>Tee</h1>");
    /// # Ok::<(), plet::Error>(())
    /// ```
    pub fn diet_translations(self, name: &str, po: impl AsRef<[u8]>) -> Result<Engine, Error> {
        let mut catalog = Catalog::new();
        read_catalog(name, po.as_ref(), &mut catalog).map_err(|fault| public(plet_vm::Error::in_file(vec![*fault])))?;
        Ok(self.variable("DIET_TRANSLATIONS", catalog))
    }
}
