use crate::model::{Code, Error};
use leptos::server_fn::codec::JsonEncoding;
use leptos::server_fn::error::{FromServerFnError, ServerFnErrorErr};

/// Declares server functions that each hand their arguments to one operation. An endpoint has the
/// name of the API route for the same operation, so that one access case tests both.
macro_rules! server_functions {
    ($($endpoint:tt: $name:ident($($argument:ident: $kind:ty),*) -> $result:ty = $($operation:ident)::+;)+) => {$(
        #[server(prefix = "/ui", endpoint = $endpoint, input = leptos::server_fn::codec::Json)]
        pub async fn $name($($argument: $kind),*) -> Result<$result, Error> {
            crate::server::$($operation)::+(&crate::ui::request::caller()?, $($argument),*).await
        }
    )+};
}

impl FromServerFnError for Error {
    type Encoder = JsonEncoding;

    fn from_server_fn_error(_: ServerFnErrorErr) -> Self {
        if cfg!(feature = "ssr") {
            Code::ValidationFailed.because("The request cannot be read. Reload the page and try again.")
        } else {
            unreachable_server()
        }
    }
}

pub fn unreachable_server() -> Error {
    Code::Unavailable.because("The server cannot be reached. Check your connection and try again.")
}
