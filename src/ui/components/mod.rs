//! The one kit that every page is built from.

mod controls;
mod display;
mod fields;
mod form;
mod layers;
mod loading;
mod picker;
mod words;

pub use self::{controls::*, display::*, fields::*, form::*, layers::*, loading::*, picker::*, words::*};
