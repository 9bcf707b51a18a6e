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
//!             let row = |one: Legend| {
//!                 views![one.name.clone(), button(say!("button.edit"), opens((viewer.id, one), editor))]
//!             };
//!             let headers = [Column::Words(say!("label.name")), Column::actions()];
//!             let list = table(&headers, legends.into_iter().map(row).collect(), muted(say!("label.none")));
//!             titled(say!("legends.title")).page(vec![panel(vec![list])])
//!         },
//!     )
//! }
//!
//! fn editor((organization, legend): (Uuid, Legend)) -> AnyView {
//!     let id = legend.id;
//!     let editing = Editing::new(Some(legend), organization, |organization, older| async move {
//!         let legends = list_legends(organization).await?;             // after a conflict
//!         one_of(legends, say!("legends.gone"), |legend| legend.id == older.id)
//!     });
//!     let name = editing.text("name", |legend| legend.name.clone());   // a refusal marks the entry of that name
//!     let text = editing.text("text", |legend| legend.text.clone());
//!     let send = submit((), move |()| async move {        // carries an idempotency key
//!         let input = LegendInput { name: name.get(), text: text.get(), version: editing.read(|one| one.version) };
//!         update_legend(organization, id, input).await?;
//!         done(say!("legends.saved"))                     // closes the dialog, shows a toast, reloads the page
//!     });
//!     let fields = vec![name.field(say!("label.name")).input(), text.field(say!("legends.text")).area()];
//!     editing.draft.form(say!("button.save"), send).dialog(say!("button.edit"), fields)
//! }
//! ```
//!
//! `opens` and `submit` take their data beside a function. They clone the data at each use, so no page has to clone
//! into its closures by hand. Entries are `Copy`. Every word that a person reads comes from `data/texts`, by `say!`.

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
mod page_data;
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
