//! The one kit that every page is built from: plain functions that return `AnyView`, in place of components.
//! `docs/architecture.md` says why. This is a whole page, a shorter form of `capital/legends.rs`:
//!
//! ```text
//! server_functions! {                                     // each hands its arguments to one operation
//!     "list_legends": list_legends(organization: Uuid) -> Vec<Legend> = capital::legends::list;
//!     "create_legend": create_legend(organization: Uuid, input: LegendInput) -> Legend = capital::legends::create;
//! }
//!
//! pub fn page() -> AnyView {
//!     loaded_in_organization(                             // brings the loading, error and forbidden states
//!         |page_url| list_legends(page_url.organization), // runs again after every action
//!         |viewer, legends| {
//!             let add = viewer.holds(EDIT_CAP_TABLE).then(|| primary("New legend", opens(viewer.id, new_legend)));
//!             let rows = legends.into_iter().map(|legend| views![legend.name, legend.text]);
//!             let list = table(&["Name", "Text"], rows.collect(), empty("No legends", "Add the first."));
//!             titled("Legends").action(add).page(vec![panel(vec![list])])
//!         },
//!     )
//! }
//!
//! fn new_legend(organization: Uuid) -> AnyView {
//!     let send = submit(organization, |organization, form| async move {
//!         let input = LegendInput { name: form.text("name"), text: form.text("text"), version: None };
//!         create_legend(organization, input).await?;      // a refusal marks the field of that name
//!         done("The legend is saved.")                    // closes the dialog, shows a toast, reloads the page
//!     });
//!     form_dialog("New legend", "Save", send, || vec![field("name", "Name").input(), field("text", "Text").area()])
//! }
//! ```
//!
//! `opens` and `submit` take their data beside a function that captures nothing. They clone the data at each use, so
//! no page has to clone into its closures by hand.

mod browsing;
mod controls;
mod display;
mod fields;
mod form;
mod form_values;
mod layers;
mod loading;
mod menus;
mod own_access;
mod page_url;
mod permission_boxes;
mod picker;
mod product;
mod selection;
mod uploads;
mod viewer;
mod words;
pub mod zone;

pub use self::{
    controls::*, display::*, fields::*, form::*, form_values::*, layers::*, loading::*, menus::*, own_access::*,
    page_url::*, permission_boxes::*, picker::*, product::*, selection::*, uploads::*, viewer::*, words::*,
};
