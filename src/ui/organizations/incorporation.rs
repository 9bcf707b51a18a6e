//! An organization as a legal entity. A preset can hide all of it.

use crate::ui::prelude::*;

pub fn kind_fields(company_type: Option<CompanyType>, equity_structure: Option<EquityStructure>) -> Vec<AnyView> {
    vec![
        field("companyType", "Company type").choose(Some("Not set"), company_type),
        field("equityStructure", "Equity structure").choose(Some("Not set"), equity_structure),
    ]
}

pub fn kind_input(form: &FormValues) -> OrganizationInput {
    OrganizationInput {
        company_type: form.choice("companyType").into(),
        equity_structure: form.choice("equityStructure").into(),
        ..OrganizationInput::default()
    }
}

pub fn summary(organization: &Organization) -> Vec<(&'static str, Option<String>)> {
    let agent = organization.registered_agent.clone().unwrap_or_default();
    let label = |text: Option<&str>| text.map(str::to_owned);
    vec![
        ("Company type", label(organization.company_type.map(Choice::label))),
        ("Equity structure", label(organization.equity_structure.map(Choice::label))),
        ("Ownership transfers", label(organization.ownership_transferability.map(Choice::label))),
        ("Start date", organization.start_date.map(day)),
        ("EIN", organization.ein.clone()),
        ("Registration number", organization.registration_number.clone()),
        ("Registered agent", agent.name),
        ("Agent's address", agent.address.map(|address| address.in_one_line())),
    ]
}

pub fn card(organization: &Organization) -> AnyView {
    let agent = organization.registered_agent.clone().unwrap_or_default();
    let sealed = |name, label, value: &Option<String>| {
        field(name, label).value(value.as_ref()).hint("Stored encrypted.").input()
    };
    let mut fields = kind_fields(organization.company_type, organization.equity_structure);
    fields.extend([
        field("ownershipTransferability", "Ownership transfers")
            .choose(Some("Not set"), organization.ownership_transferability),
        field("startDate", "Start date").kind("date").value(organization.start_date).input(),
        sealed("ein", "EIN", &organization.ein),
        sealed("registrationNumber", "Registration number", &organization.registration_number),
        field("registeredAgent.name", "Agent's name").value(agent.name).hint("Your registered agent.").input(),
    ]);
    titled("Incorporation").card(stack(vec![
        columns(fields),
        address_fields("registeredAgent.address", "Agent's address", agent.address.as_ref()),
    ]))
}

/// A form without the card changes none of it.
pub fn input(form: &FormValues) -> Result<OrganizationInput> {
    if !form.has("ein") {
        return Ok(OrganizationInput::default());
    }
    Ok(OrganizationInput {
        ownership_transferability: form.choice("ownershipTransferability").into(),
        registered_agent: Patch::Set(RegisteredAgent {
            name: form.optional("registeredAgent.name"),
            address: form.address("registeredAgent.address"),
        }),
        ein: form.patch("ein"),
        registration_number: form.patch("registrationNumber"),
        start_date: form.parsed("startDate")?.into(),
        ..kind_input(form)
    })
}
