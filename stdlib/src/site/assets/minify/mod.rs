//! Minifiers that keep the meaning of any input.

mod css;
mod elements;
mod html;
mod javascript;
mod markup;

pub use css::css;
pub use html::{Thrift, html};
pub use javascript::{JAVASCRIPT, javascript};
