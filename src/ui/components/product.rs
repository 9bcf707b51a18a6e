//! The operator's product, as the pages show it. The server writes it into the page, and the WASM reads it from there.

use super::display::{say_with_views, views_at_placeholders};
use super::links::external_link;
use crate::ui::basics::*;

/// The attribute of `body` that holds it.
const CARRIER: &str = "data-product";

pub fn provide_product() -> Product {
    #[cfg(feature = "ssr")]
    let product = crate::ui::request::product();
    #[cfg(not(feature = "ssr"))]
    let product: Product = (document().body())
        .and_then(|body| serde_json::from_str(&body.get_attribute(CARRIER)?).ok())
        .unwrap_or_default();
    provide_context(product.clone());
    product
}

#[cfg(feature = "ssr")]
pub fn carrying(product: &Product) -> impl leptos::attr::Attribute + use<> {
    leptos::attr::custom::custom_attribute(CARRIER, serde_json::to_string(product).unwrap_or_default())
}

pub fn product() -> Product {
    use_context().unwrap_or_default()
}

/// The frame of the pages that have no sidebar.
pub fn without_sidebar(content: AnyView) -> AnyView {
    let product = product();
    let picture = product.picture();
    let home = product.home_url.unwrap_or_else(|| "/".to_owned());
    let help = product.support_email.map(|address| {
        let address = external_link(address.clone(), format!("mailto:{address}"));
        view! { <p class="aside">{say_with_views!("shell.need_help", address)}</p> }
    });
    view! {
        <main class="outside">
            <a class="brand" href=home><img src=picture alt="" />{product.name}</a>
            <div class="card">{content}</div>
            {help}
        </main>
    }
    .into_any()
}
