use super::*;

#[apply(output)]
#[derive(Default)]
#[serde(default)]
pub struct Address {
    pub street1: Option<String>,
    pub street2: Option<String>,
    pub street3: Option<String>,
    pub city: Option<String>,
    pub province: Option<String>,
    pub postal_code: Option<String>,
    pub country: Option<String>,
}

impl Address {
    /// Wire name and export header of each part, in the order of [`Self::parts`].
    pub const PARTS: [(&str, &str); 7] = [
        ("street1", "Street"),
        ("street2", "Street 2"),
        ("street3", "Street 3"),
        ("city", "City"),
        ("province", "State or province"),
        ("postalCode", "Postal code"),
        ("country", "Country"),
    ];

    pub fn parts(&self) -> [&Option<String>; 7] {
        [&self.street1, &self.street2, &self.street3, &self.city, &self.province, &self.postal_code, &self.country]
    }

    /// `None` when every part is missing.
    pub fn from_parts(parts: [Option<String>; 7]) -> Option<Self> {
        let [street1, street2, street3, city, province, postal_code, country] = parts;
        Some(Self { street1, street2, street3, city, province, postal_code, country })
            .filter(|address| *address != Self::default())
    }

    pub fn in_one_line(&self) -> String {
        self.parts().into_iter().flatten().map(String::as_str).collect::<Vec<_>>().join(", ")
    }
}

impl Faults {
    pub fn address(&mut self, field: &str, address: &mut Option<Address>) {
        let Some(typed) = address else { return };
        let mut parts = typed.parts().map(Clone::clone);
        for (part, (name, _)) in parts.iter_mut().zip(Address::PARTS) {
            self.line(&format!("{field}.{name}"), part);
        }
        *address = Address::from_parts(parts);
    }
}
