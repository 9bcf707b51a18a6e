//! An organization as a legal entity. A preset can hide all of it.

use crate::ui::prelude::*;
use crate::ui::subjects::organizations::kind_fields;

pub fn summary(organization: &Organization) -> Vec<(&'static str, Option<String>)> {
    let agent = organization.registered_agent.clone().unwrap_or_default();
    let label = |text: Option<&str>| text.map(str::to_owned);
    vec![
        (say!("company_incorporation.company_type"), label(organization.company_type.map(Choice::label))),
        (say!("company_incorporation.equity_structure"), label(organization.equity_structure.map(Choice::label))),
        (
            say!("company_incorporation.transferability"),
            label(organization.ownership_transferability.map(Choice::label)),
        ),
        (say!("company_incorporation.start_date"), organization.start_date.map(day)),
        (say!("company_incorporation.ein"), organization.ein.clone()),
        (say!("company_incorporation.registration_number"), organization.registration_number.clone()),
        (say!("company_incorporation.agent"), agent.name),
        (say!("company_incorporation.agent_address"), agent.address.map(|address| address.in_one_line())),
    ]
}

#[derive(Clone, Copy)]
pub struct IncorporationDraft {
    company_type: Text,
    equity_structure: Text,
    transferability: Text,
    start_date: Text,
    ein: Text,
    registration_number: Text,
    agent_name: Text,
    agent_address: AddressEntry,
}

impl IncorporationDraft {
    pub fn of(editing: Editing<Organization>) -> Self {
        Self {
            company_type: editing.text("companyType", |one| one.company_type.map(Choice::name)),
            equity_structure: editing.text("equityStructure", |one| one.equity_structure.map(Choice::name)),
            transferability: editing
                .text("ownershipTransferability", |one| one.ownership_transferability.map(Choice::name)),
            start_date: editing.text("startDate", |one| one.start_date),
            ein: editing.text("ein", |one| one.ein.clone()),
            registration_number: editing.text("registrationNumber", |one| one.registration_number.clone()),
            agent_name: editing.text("registeredAgent.name", |one| one.registered_agent.as_ref()?.name.clone()),
            agent_address: editing
                .address("registeredAgent.address", |one| one.registered_agent.as_ref()?.address.as_ref()),
        }
    }

    pub fn card(self) -> AnyView {
        let sealed = |entry: Text, label| entry.field(label).hint(say!("company_incorporation.encrypted_hint")).input();
        let mut fields = kind_fields(self.company_type, self.equity_structure);
        fields.extend([
            self.transferability
                .field(say!("company_incorporation.transferability"))
                .choose::<Transferability>(Some(say!("company_incorporation.not_set"))),
            self.start_date.field(say!("company_incorporation.start_date")).kind("date").input(),
            sealed(self.ein, say!("company_incorporation.ein")),
            sealed(self.registration_number, say!("company_incorporation.registration_number")),
            self.agent_name
                .field(say!("company_incorporation.agent_name"))
                .hint(say!("company_incorporation.agent_name_hint"))
                .input(),
        ]);
        titled(say!("company_incorporation.title"))
            .card(stack(vec![columns(fields), self.agent_address.fields(say!("company_incorporation.agent_address"))]))
    }

    pub fn changes(self) -> Result<OrganizationInput> {
        let agent = RegisteredAgent { name: self.agent_name.optional(), address: self.agent_address.get() };
        let is_agent_changed = self.agent_name.is_changed() || self.agent_address.is_changed();
        Ok(OrganizationInput {
            company_type: self.company_type.patch_with(self.company_type.choice()),
            equity_structure: self.equity_structure.patch_with(self.equity_structure.choice()),
            ownership_transferability: self.transferability.patch_with(self.transferability.choice()),
            start_date: self.start_date.patch_with(self.start_date.parsed()?),
            ein: self.ein.patch(),
            registration_number: self.registration_number.patch(),
            registered_agent: if is_agent_changed { Patch::Set(agent) } else { Patch::Keep },
            ..OrganizationInput::default()
        })
    }
}
