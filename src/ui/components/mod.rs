//! The one kit that every page is built from: plain functions that return `AnyView`, in place of components.
//! `docs/architecture.md` says why. This is a whole page, a shorter form of `pages/capital/legends.rs`:
//!
//! ```text
//! server_functions! {                                     // each hands its arguments to one operation
//!     "list_legends": list_legends(organization: Uuid) -> Vec<Legend> = capital::legends::list;
//!     "update_legend": update_legend(organization: Uuid, legend: Uuid, input: LegendInput) -> Legend
//!         = capital::legends::update;
//! }
//!
//! pub fn page() -> AnyView {
//!     loaded_in_organization(                             // brings the loading, error and forbidden states
//!         |page_url| list_legends(page_url.organization), // runs again after every action
//!         |viewer, legends| {
//!             let row = |one: Legend| views![one.name.clone(), button("Edit", opens((viewer.id, one), editor))];
//!             let list = table(&[Column::Words("Name"), Column::actions()], legends.into_iter().map(row).collect(), muted("None yet."));
//!             titled("Legends").page(vec![panel(vec![list])])
//!         },
//!     )
//! }
//!
//! fn editor((organization, legend): (Uuid, Legend)) -> AnyView {
//!     let id = legend.id;
//!     let editing = Editing::new(Some(legend), organization, |organization, older| async move {
//!         one_of(list_legends(organization).await?, "legend", |legend| legend.id == older.id) // after a conflict
//!     });
//!     let name = editing.text("name", |legend| legend.name.clone());   // a refusal marks the entry of that name
//!     let text = editing.text("text", |legend| legend.text.clone());
//!     let send = submit((), move |()| async move {        // carries an idempotency key
//!         let input = LegendInput { name: name.get(), text: text.get(), version: editing.read(|one| one.version) };
//!         update_legend(organization, id, input).await?;
//!         done("The legend is saved.")                    // closes the dialog, shows a toast, reloads the page
//!     });
//!     editing.draft.form("Save", send).dialog("Edit", vec![name.field("Name").input(), text.field("Text").area()])
//! }
//! ```
//!
//! `opens` and `submit` take their data beside a function. They clone the data at each use, so no page has to clone
//! into its closures by hand. Entries are `Copy`.

mod browsing;
mod controls;
mod dialogs;
mod display;
mod dom;
mod draft;
mod editing;
mod fields;
mod filters;
mod form;
mod layers;
mod links;
mod loading;
mod menus;
mod option_boxes;
mod own_access;
mod page_url;
mod permission_boxes;
mod picker;
mod product;
mod reactive;
mod refusals;
mod selection;
mod submitting;
mod tables;
mod uploads;
mod viewer;
mod words;
pub mod zone;

pub use self::{
    controls::*, dialogs::*, display::*, draft::*, editing::*, fields::*, filters::*, form::*, layers::*, links::*,
    loading::*, menus::*, option_boxes::*, own_access::*, page_url::*, permission_boxes::*, picker::*, product::*,
    reactive::*, refusals::*, selection::*, submitting::*, tables::*, uploads::*, viewer::*, words::*,
};
