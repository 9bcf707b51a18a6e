//! The real router against a real Postgres. `scripts/with-postgres cargo test …` provides one.

mod access;
mod accounts;
mod audit;
mod authzen;
mod capital;
mod documents;
mod escalation;
mod guarantees;
mod hostile_input;
mod imports;
mod invitations;
mod members;
mod model_check;
mod neighbours;
mod organizations;
mod pages;
mod policies;
mod presets;
mod races;
mod releases;
mod roles;
mod sharing;
mod support;
mod team_routes;
mod tokens;
mod trail_privacy;
