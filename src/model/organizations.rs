use super::*;

choice! {
    CompanyType in "company_type" {
        Llc = "LLC";
        CCorp = "C-Corp";
        SCorp = "S-Corp";
        Partnership = "partnership";
        Nonprofit = "nonprofit";
        SoleProprietorship = "soleProprietorship";
        Other = "other";
    }
}

choice! {
    EquityStructure in "equity_structure" {
        Shares = "shares";
        Units = "units";
        Percentages = "percentages";
    }
}

choice! {
    Transferability in "transferability" {
        Free = "free";
        Restricted = "restricted";
        Prohibited = "prohibited";
    }
}

#[apply(output)]
pub struct Organization {
    pub id: Uuid,
    pub name: String,
    pub preset: String,
    /// An application's own name for it, given at creation.
    pub external_id: Option<String>,
    pub company_type: Option<CompanyType>,
    pub equity_structure: Option<EquityStructure>,
    pub ownership_transferability: Option<Transferability>,
    pub registered_agent: Option<RegisteredAgent>,
    pub logo_url: Option<String>,
    pub ein: Option<String>,
    pub registration_number: Option<String>,
    pub website: Option<String>,
    pub phone: Option<String>,
    pub start_date: Option<Date>,
    pub business_address: Option<Address>,
    /// The user who created it.
    pub creator_id: Option<Uuid>,
    pub legacy_data_room: bool,
    pub one_role_per_member: bool,
    /// Whether an invitation can be accepted only with the verified address that it went to.
    pub require_matching_email: bool,
    pub require_second_factor: bool,
    /// Whether members are mailed about changes to their access, and inviters about who joins.
    pub notify_members: bool,
    /// A tag from `/mail-languages`.
    pub mail_language: String,
    pub created_at: Time,
    pub version: i32,
    /// In a write's reply, the fields that are empty because the caller may not read them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub withheld: Vec<String>,
    /// Only in a write's reply, where the outcome is not simply what was asked for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
}

#[apply(output)]
#[derive(Default)]
#[serde(default)]
pub struct RegisteredAgent {
    pub name: Option<String>,
    pub address: Option<Address>,
}

/// Creating needs `name`. A change touches only the fields given, and `null` clears one.
#[apply(input)]
pub struct OrganizationInput {
    pub name: Patch<String>,
    /// Chosen once, at creation. The installation's default unless given, which is `equity` unless set.
    pub preset: Option<String>,
    /// The first owner's user id. Read only when a `manage` key creates the organization.
    #[cfg_attr(feature = "server", schemars(with = "Option<Uuid>"))]
    pub owner: Option<serde_json::Value>,
    /// Read only from a `manage` key. Creating with the same one again gives the same organization. `""` takes it away.
    #[cfg_attr(feature = "server", schemars(with = "Option<String>"))]
    pub external_id: Option<serde_json::Value>,
    pub company_type: Patch<CompanyType>,
    pub equity_structure: Patch<EquityStructure>,
    pub ownership_transferability: Patch<Transferability>,
    pub registered_agent: Patch<RegisteredAgent>,
    pub ein: Patch<String>,
    pub registration_number: Patch<String>,
    pub website: Patch<String>,
    pub phone: Patch<String>,
    /// Another name for `phone`, which goes first if both are sent.
    pub phone_number: Patch<String>,
    pub start_date: Patch<Date>,
    pub business_address: Patch<Address>,
    /// Only a platform administrator changes this, by a route of their own.
    pub legacy_data_room: Option<bool>,
    pub one_role_per_member: Patch<bool>,
    pub require_matching_email: Patch<bool>,
    pub require_second_factor: Patch<bool>,
    pub notify_members: Patch<bool>,
    pub mail_language: Option<String>,
    pub version: Option<i32>,
}

impl Organization {
    pub fn with(mut self, input: OrganizationInput) -> Result<Self> {
        input.name.replace(&mut self.name);
        input.company_type.apply(&mut self.company_type);
        input.equity_structure.apply(&mut self.equity_structure);
        input.ownership_transferability.apply(&mut self.ownership_transferability);
        input.registered_agent.apply(&mut self.registered_agent);
        input.ein.apply(&mut self.ein);
        input.registration_number.apply(&mut self.registration_number);
        input.website.apply(&mut self.website);
        input.phone_number.apply(&mut self.phone);
        input.phone.apply(&mut self.phone);
        input.start_date.apply(&mut self.start_date);
        input.business_address.apply(&mut self.business_address);
        input.one_role_per_member.replace(&mut self.one_role_per_member);
        input.require_matching_email.replace(&mut self.require_matching_email);
        input.require_second_factor.replace(&mut self.require_second_factor);
        input.notify_members.replace(&mut self.notify_members);
        self.mail_language = input.mail_language.unwrap_or(self.mail_language);
        Faults::check(|faults| {
            faults.name("name", &mut self.name);
            faults.line("ein", &mut self.ein);
            faults.line("registrationNumber", &mut self.registration_number);
            faults.line("phone", &mut self.phone);
            faults.year("startDate", self.start_date);
            faults.address("businessAddress", &mut self.business_address);
            if let Some(website) = self.website.as_mut().filter(|site| site.contains('.') && !site.contains(':')) {
                *website = format!("https://{}", website.trim());
            }
            faults.line("website", &mut self.website);
            if let Some(website) = &self.website {
                faults.web_address("website", website);
            }
            if let Some(agent) = &mut self.registered_agent {
                faults.line("registeredAgent.name", &mut agent.name);
                faults.address("registeredAgent.address", &mut agent.address);
            }
        })?;
        self.registered_agent.take_if(|agent| *agent == RegisteredAgent::default());
        Ok(self)
    }
}

/// One of the caller's organizations.
#[apply(output)]
pub struct Membership {
    pub id: Uuid,
    pub name: String,
    pub member_id: Uuid,
    pub is_owner: bool,
    pub logo_url: Option<String>,
    pub access: AccessState,
}

choice! {
    /// Whether a member has access now, and if not, why.
    AccessState in "access_state" {
        Active = "active";
        Suspended = "suspended";
        Ended = "ended";
        NotStarted = "notStarted";
    }
}

#[apply(input)]
pub struct MembershipFilter {
    /// Also lists those where the caller is suspended or outside their schedule. They can leave these, and no more.
    pub include_inactive: bool,
}

#[apply(output)]
pub struct DeletedOrganization {
    pub id: Uuid,
    pub name: String,
    /// Until then an owner can restore it.
    pub purge_at: Time,
}

#[apply(input)]
pub struct OrganizationDeletion {
    /// The organization's name. The pages always ask for it; where it is sent, it must match.
    pub name: Option<String>,
}

#[apply(output)]
pub struct Preset {
    pub name: String,
    pub title: String,
    pub description: String,
    /// What its organizations' pages leave out.
    pub hidden_areas: Vec<String>,
    /// Those of them that are Muster's own.
    pub hidden_area_keys: Vec<Area>,
    /// The operator has chosen it for new organizations, and the pages offer no other.
    pub is_chosen: bool,
}

#[apply(output)]
pub struct MailLanguage {
    /// Such as `pt-BR`.
    pub tag: String,
    pub name: String,
}
