//! Telling a whole picture from one that was cut short, without decoding it.

/// `media_type` is what `picture_type` has found.
pub fn is_whole(media_type: &str, bytes: &[u8]) -> bool {
    match media_type {
        "image/png" => png_has_its_end(bytes),
        "image/jpeg" => jpeg_has_its_end(bytes),
        _ => riff_has_its_length(bytes),
    }
}

/// After the signature come chunks, each a length, a type, that much data, and a checksum.
fn png_has_its_end(bytes: &[u8]) -> bool {
    let mut rest = bytes.get(8..).unwrap_or_default();
    let mut has_pixels = false;
    while let Some((length, chunk)) = rest.split_first_chunk() {
        let Some(next) = chunk.get((u32::from_be_bytes(*length) as usize).saturating_add(8)..) else { break };
        if chunk.starts_with(b"IEND") {
            return has_pixels;
        }
        has_pixels |= chunk.starts_with(b"IDAT");
        rest = next;
    }
    false
}

/// Segments are skipped by their lengths up to the scan, since one may hold a thumbnail with an end of its own.
fn jpeg_has_its_end(bytes: &[u8]) -> bool {
    const START_OF_SCAN: u8 = 0xda;
    let mut rest = bytes.get(2..).unwrap_or_default();
    loop {
        rest = match rest {
            [0xff, 0xff, ..] => &rest[1..],
            [0xff, START_OF_SCAN, scan @ ..] => return scan.windows(2).any(|pair| pair == [0xff, 0xd9]),
            [0xff, _, high, low, ..] => {
                rest.get(2 + usize::from(u16::from_be_bytes([*high, *low]))..).unwrap_or_default()
            }
            _ => return false,
        };
    }
}

fn riff_has_its_length(bytes: &[u8]) -> bool {
    let declared = bytes.get(4..).and_then(<[u8]>::split_first_chunk);
    declared.is_some_and(|(length, content)| u32::from_le_bytes(*length) as usize <= content.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_picture_is_whole_only_with_its_last_byte() {
        let png = b"\x89PNG\r\n\x1a\n\0\0\0\x01IDATxsums\0\0\0\0IENDsums".as_slice();
        let jpeg_with_thumbnail = b"\xff\xd8\xff\xe1\0\x06\xff\xda\xff\xd9\xff\xff\xda\0\x02xyz\xff\xd9".as_slice();
        let webp = b"RIFF\x07\0\0\0WEBPxyz".as_slice();
        for (media_type, picture) in [("image/png", png), ("image/jpeg", jpeg_with_thumbnail), ("image/webp", webp)] {
            let whole = (0..=picture.len()).filter(|length| is_whole(media_type, &picture[..*length]));
            assert_eq!(Vec::from_iter(whole), [picture.len()], "{media_type}");
            assert!(is_whole(media_type, &[picture, b"padding"].concat()));
        }
    }
}
