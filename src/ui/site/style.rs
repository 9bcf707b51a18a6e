//! The style sheet. cargo-leptos does not follow `@import`, so its parts are joined here.

use std::io::Write;

#[derive(rust_embed::Embed)]
#[folder = "style"]
struct Parts;

fn read(name: &str) -> String {
    Parts::get(name).map(|file| String::from_utf8_lossy(&file.data).into_owned()).unwrap_or_default()
}

/// The files that `style/main.css` imports, in its order.
pub fn sheet() -> String {
    let main = read("main.css");
    main.lines().filter_map(|line| line.strip_prefix("@import url(\"")?.strip_suffix("\");")).map(read).collect()
}

pub fn gzipped(sheet: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    encoder.write_all(sheet.as_bytes()).and_then(|()| encoder.finish()).expect("writing to memory cannot fail")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sheet_holds_every_part() {
        let sheet = sheet();
        assert!(sheet.contains(":root"));
        for name in Parts::iter().filter(|name| name != "main.css") {
            assert!(sheet.contains(&read(&name)), "style/main.css does not import {name}");
        }
    }
}
