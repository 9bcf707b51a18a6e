//! Routes for clients that were written against other servers, a file for each kind. They only translate: every rule
//! is the operation's. `docs/clients.md` says which kind is for whom.

mod cap_table;
mod faults;
pub mod governance;
mod invoicing;

pub fn routes() -> Vec<super::Route> {
    [cap_table::routes(), governance::routes(), invoicing::routes()].concat()
}
