//! `muster app`.

use super::say;
use crate::model::{ApplicationInput, Uuid};
use crate::server::applications::{keys, registry};
use crate::server::{Caller, Failure};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Register an application, and print its client id and secret, once
    Create {
        name: String,
        /// Where a sign-in may return to, letter for letter. One or more
        #[arg(long, required = true, num_args = 1.., value_name = "URI")]
        redirect_uri: Vec<String>,
        /// Where signing out may return to, besides those
        #[arg(long, num_args = 1.., value_name = "URI")]
        post_logout_redirect_uri: Vec<String>,
        /// It runs in a browser or on a phone: it gets no secret, and must use PKCE
        #[arg(long)]
        public: bool,
        /// Where to send a logout token when a session ends
        #[arg(long, value_name = "URI")]
        backchannel_logout_uri: Option<String>,
        /// Have people confirm their address before they sign in to it
        #[arg(long)]
        require_verified_email: bool,
    },
    /// Give an application a second secret, and print it, once
    NewSecret { client_id: Uuid },
    /// End the secret that an application had before
    DropPreviousSecret { client_id: Uuid },
    /// List the applications
    List,
    /// Revoke an application by its client id
    Revoke { client_id: Uuid },
    /// Make a new key for signing ID tokens
    RotateKey {
        /// For a key that may have leaked: withdraw the others, and sign with the new one at once
        #[arg(long)]
        now: bool,
    },
}

pub async fn run(operator: &Caller, command: Command) -> Result<(), Failure> {
    match command {
        Command::Create {
            name,
            redirect_uri,
            post_logout_redirect_uri,
            public,
            backchannel_logout_uri,
            require_verified_email,
        } => {
            let redirect_uris = redirect_uri;
            let post_logout_redirect_uris = post_logout_redirect_uri;
            let input = ApplicationInput {
                name,
                redirect_uris,
                post_logout_redirect_uris,
                is_public: public,
                backchannel_logout_uri,
                require_verified_email,
            };
            let created = registry::create(operator, input).await?;
            say(serde_json::json!({ "clientId": created.client_id, "clientSecret": created.client_secret }));
        }
        Command::NewSecret { client_id } => {
            let changed = registry::add_secret(operator, client_id).await?;
            say(serde_json::json!({ "clientId": client_id, "clientSecret": changed.client_secret }));
        }
        Command::DropPreviousSecret { client_id } => {
            registry::drop_previous_secret(operator, client_id).await?;
            say("Only the newer secret works now.");
        }
        Command::List => {
            for one in registry::list(operator).await? {
                let kind = if one.is_public { "public" } else { "confidential" };
                say(format_args!("{}\t{kind}\t{}\t{}", one.client_id, one.name, one.redirect_uris.join(" ")));
            }
        }
        Command::Revoke { client_id } => {
            registry::revoke(operator, client_id).await?;
            say("The application is revoked.");
        }
        Command::RotateKey { now } => {
            keys::rotate(operator, now).await?;
            let minutes = keys::NOTICE_MINUTES;
            say(if now {
                "The new key signs from now on, and the others are withdrawn.".to_owned()
            } else {
                format!("The new key is published, and signs within {minutes} minutes.")
            });
        }
    }
    Ok(())
}
