//! The accent colour. The operator gives one, and its shades are moved as far as text on them needs to stay readable.

use std::fmt;

/// WCAG's level AA asks 4.5.
const CONTRAST: f64 = 4.6;
const WHITE: Colour = Colour([0xff; 3]);
const BLACK: Colour = Colour([0; 3]);
/// From `style/tokens.css`: the grounds on which accented text stands out least.
const LIGHT_GROUND: Colour = Colour([0xf0, 0xf0, 0xf4]);
const DARK_GROUND: Colour = Colour([0x26, 0x28, 0x31]);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Colour([u8; 3]);

impl Colour {
    pub const USUAL: Self = Self([0x4a, 0x4f, 0xd4]);

    pub fn parse(text: &str) -> Result<Self, String> {
        let digits = text.trim().trim_start_matches('#');
        let digits: String =
            digits.chars().flat_map(|digit| vec![digit; if digits.len() == 3 { 2 } else { 1 }]).collect();
        let mut colour = BLACK;
        hex::decode_to_slice(digits, &mut colour.0).map_err(|_| "expected a colour such as #0f766e")?;
        Ok(colour)
    }

    fn luminance(self) -> f64 {
        let [red, green, blue] = self.0.map(|channel| match f64::from(channel) / 255.0 {
            dim if dim <= 0.04045 => dim / 12.92,
            bright => ((bright + 0.055) / 1.055).powf(2.4),
        });
        0.2126 * red + 0.7152 * green + 0.0722 * blue
    }

    fn contrast_with(self, other: Self) -> f64 {
        let ratio = (self.luminance() + 0.05) / (other.luminance() + 0.05);
        ratio.max(ratio.recip())
    }

    fn towards(self, other: Self, percent: u16) -> Self {
        let mix = |index: usize| u16::from(self.0[index]) * (100 - percent) + u16::from(other.0[index]) * percent;
        Self([0, 1, 2].map(|index| (mix(index) / 100) as u8))
    }

    fn readable_on(self, grounds: &[Self], extreme: Self) -> Self {
        let mut shades = (0..100).map(|percent| self.towards(extreme, percent));
        shades.find(|shade| grounds.iter().all(|ground| shade.contrast_with(*ground) >= CONTRAST)).unwrap_or(extreme)
    }

    /// For a button with white text.
    pub fn fill(self) -> Self {
        self.readable_on(&[WHITE], BLACK)
    }

    /// Text, and the wash behind it.
    fn in_light(self) -> (Self, Self) {
        let wash = self.towards(WHITE, 90);
        (self.readable_on(&[wash, LIGHT_GROUND], BLACK), wash)
    }

    fn in_dark(self) -> (Self, Self) {
        let wash = self.fill().towards(DARK_GROUND, 85);
        (self.readable_on(&[wash, DARK_GROUND], WHITE), wash)
    }

    pub fn style_sheet(self) -> String {
        let (fill, (light, light_wash), (dark, dark_wash)) = (self.fill(), self.in_light(), self.in_dark());
        format!(
            ":root {{ --accent-fill: {fill}; --accent: {light}; --accent-wash: {light_wash}; }}\n\
             @media (prefers-color-scheme: dark) {{ :root {{ --accent: {dark}; --accent-wash: {dark_wash}; }} }}\n"
        )
    }
}

impl fmt::Display for Colour {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "#{}", hex::encode(self.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn contrast_is_wcags() {
        assert!((WHITE.contrast_with(BLACK) - 21.0).abs() < 0.001);
        assert!((Colour::parse("#777").unwrap().contrast_with(WHITE) - 4.478).abs() < 0.001);
    }

    #[test]
    fn every_colour_gives_readable_shades_and_a_dark_one_stays_as_it_is() {
        for colour in (0..512_u16).map(|index| Colour([6, 3, 0].map(|shift| ((index >> shift & 7) * 255 / 7) as u8))) {
            for (text, ground) in [(WHITE, colour.fill()), colour.in_light(), colour.in_dark()] {
                assert!(text.contrast_with(ground) >= 4.5, "{text} on {ground}, from {colour}");
            }
        }
        assert_eq!(Colour::parse("0F766E").unwrap().fill().to_string(), "#0f766e");
    }
}
