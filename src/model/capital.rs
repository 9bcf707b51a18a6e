use super::*;

/// An exact decimal, such as `"1250.50"`. It travels as text and Postgres does its arithmetic,
/// so it never passes through a float.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize)]
#[cfg_attr(feature = "server", derive(schemars::JsonSchema, sqlx::Type), sqlx(transparent))]
pub struct Decimal(pub String);

impl From<String> for Decimal {
    fn from(text: String) -> Self {
        Self(text)
    }
}

/// A JSON number is taken too, by its digits as written.
impl<'de> serde::Deserialize<'de> for Decimal {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let raw = Box::<serde_json::value::RawValue>::deserialize(deserializer)?;
        Ok(Self(raw.get().trim_matches('"').to_owned()))
    }
}

impl Decimal {
    pub fn is_zero(&self) -> bool {
        self.0.bytes().all(|byte| b"0.".contains(&byte))
    }
}

impl Faults {
    pub fn decimal(&mut self, field: &str, value: &mut Decimal) {
        value.0 = value.0.trim().to_owned();
        let (whole, fraction) = value.0.split_once('.').unwrap_or((&value.0, "0"));
        let has_digits =
            |part: &str, most| (1..=most).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_digit());
        if !has_digits(whole, 20) || !has_digits(fraction, 10) {
            self.add(field, phrase!("input.decimal_malformed"));
        }
    }
}

#[apply(output)]
pub struct SecurityType {
    pub id: Uuid,
    pub name: String,
    pub class: String,
    pub authorized_units: Decimal,
    /// Null in the reply to a write without `viewCapTable`.
    pub issued_units: Option<Decimal>,
    /// The part of `issuedUnits` whose date is still to come. Null likewise.
    pub later_units: Option<Decimal>,
    pub legend_id: Option<Uuid>,
    pub version: i32,
}

#[apply(input)]
#[required("name", "class", "authorizedUnits")]
pub struct SecurityTypeInput {
    pub name: String,
    /// Such as Common or Preferred.
    pub class: String,
    pub authorized_units: Decimal,
    pub legend_id: Option<Uuid>,
    pub version: Option<i32>,
}

/// A named text for certificates.
#[apply(output)]
pub struct Legend {
    pub id: Uuid,
    pub name: String,
    pub text: String,
    pub version: i32,
}

#[apply(input)]
#[required("name", "text")]
pub struct LegendInput {
    pub name: String,
    pub text: String,
    pub version: Option<i32>,
}

#[apply(output)]
pub struct Holding {
    pub id: Uuid,
    pub member_id: Uuid,
    pub member_name: String,
    pub security_type_id: Uuid,
    /// Null in the reply to a write without `viewCapTable`.
    pub security_type_name: Option<String>,
    pub units: Decimal,
    pub amount_paid: Decimal,
    pub currency: String,
    pub date: Date,
    pub version: i32,
}

#[apply(input)]
#[required("memberId", "securityTypeId", "units", "amountPaid", "currency", "date")]
pub struct HoldingInput {
    pub member_id: Option<Uuid>,
    pub security_type_id: Option<Uuid>,
    pub units: Decimal,
    pub amount_paid: Decimal,
    /// Three letters, such as USD.
    pub currency: String,
    pub date: Option<Date>,
    pub version: Option<i32>,
}

/// One holder's total. Holdings whose date is still to come are left out.
#[apply(output)]
pub struct HolderStake {
    pub holder: Candidate,
    pub units: Decimal,
    /// Of all holders' units, to two decimals.
    pub percent: Decimal,
}

/// Holdings whose date is still to come are left out.
#[apply(output)]
pub struct CapitalSummary {
    pub authorized: Decimal,
    pub issued: Decimal,
    pub paid_in: Vec<Money>,
    /// Largest first. Past the hundredth, holders are summed under one entry.
    pub by_holder: Vec<Stake>,
    pub by_class: Vec<Stake>,
}

#[apply(output)]
pub struct Money {
    pub currency: String,
    pub amount: Decimal,
}

#[apply(output)]
pub struct Stake {
    pub name: String,
    pub units: Decimal,
    /// Of the issued units, to two decimals.
    pub percent: Decimal,
}
