//! The operator's product: its name, logo and colour.

use super::{accent::Colour, settings::Settings};
use crate::server::foundation::prelude::*;
use crate::server::foundation::secrets;
use imagesize::ImageType;
use std::path::Path;

const SVG: &str = "image/svg+xml";

pub struct Brand {
    pub product: Product,
    accent: Colour,
    logo: Option<(&'static str, Vec<u8>)>,
}

impl Default for Brand {
    fn default() -> Self {
        Self { product: Product::default(), accent: Colour::USUAL, logo: None }
    }
}

/// The media type of a PNG, JPEG or WebP picture, read from its bytes.
pub fn picture_type(bytes: &[u8]) -> Option<&'static str> {
    imagesize::blob_size(bytes).ok().filter(|size| size.width > 0 && size.height > 0)?;
    match imagesize::image_type(bytes).ok()? {
        ImageType::Png => Some("image/png"),
        ImageType::Jpeg => Some("image/jpeg"),
        ImageType::Webp => Some("image/webp"),
        _ => None,
    }
}

fn read_logo(file: &Path) -> Result<(&'static str, Vec<u8>), Failure> {
    let bytes = std::fs::read(file).map_err(|error| format!("{}: {error}", file.display()))?;
    let is_svg = |text: &str| text.contains("<svg") && text.contains("http://www.w3.org/2000/svg");
    let media_type = picture_type(&bytes).or_else(|| is_svg(&String::from_utf8_lossy(&bytes)).then_some(SVG));
    match media_type {
        Some(media_type) if bytes.len() <= limits::LOGO_BYTES => Ok((media_type, bytes)),
        _ => {
            Err(format!("{}: the logo must be a PNG, JPEG, WebP or SVG picture of up to 2 MiB", file.display()).into())
        }
    }
}

impl Brand {
    pub fn load(settings: &Settings) -> Result<Self, Failure> {
        let logo = settings.product_logo_file.as_deref().map(read_logo).transpose()?;
        // Browsers keep these files, so the address changes with the content.
        let url = |name, content: &[u8]| format!("/product/{name}?v={}", hex::encode(&secrets::hash(content)[..4]));
        let product = Product {
            name: settings.product_name.clone(),
            logo_url: logo.as_ref().map(|(_, bytes)| url("logo", bytes)),
            style_url: settings.accent_color.map(|accent| url("style", accent.style_sheet().as_bytes())),
            support_email: settings.support_email.clone(),
            home_url: settings.home_url.clone(),
        };
        Ok(Self { product, accent: settings.accent_color.unwrap_or(Colour::USUAL), logo })
    }

    pub fn has_own_name(&self) -> bool {
        self.product.name != Product::default().name
    }

    pub fn button_colour(&self) -> String {
        self.accent.fill().to_string()
    }

    /// Most mail programs show no SVG.
    pub fn logo_for_mail(&self) -> Option<&str> {
        self.product.logo_url.as_deref().filter(|_| self.logo.as_ref().is_some_and(|(kind, _)| *kind != SVG))
    }

    pub fn logo(&self) -> Result<Download> {
        let (media_type, bytes) = self.logo.clone().ok_or_else(|| not_found!("logo"))?;
        Ok(Download { file_name: None, media_type: media_type.to_owned(), bytes })
    }

    pub fn style_sheet(&self) -> Download {
        Download { file_name: None, media_type: "text/css".to_owned(), bytes: self.accent.style_sheet().into() }
    }
}
