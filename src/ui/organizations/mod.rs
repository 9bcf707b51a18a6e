pub mod dashboard;
pub mod home;
pub mod settings;

use super::prelude::*;

server_functions! {
    "list_organizations": list_organizations(filter: MembershipFilter) -> Vec<Membership>
        = organizations::list_filtered;
}

fn company_fields(company_type: Option<CompanyType>, equity_structure: Option<EquityStructure>) -> Vec<AnyView> {
    vec![
        field("companyType", "Company type").choose(Some("Not set"), company_type),
        field("equityStructure", "Equity structure").choose(Some("Not set"), equity_structure),
    ]
}

fn company_input(form: &FormValues) -> OrganizationInput {
    OrganizationInput {
        name: form.patch("name"),
        company_type: form.choice("companyType").into(),
        equity_structure: form.choice("equityStructure").into(),
        ..OrganizationInput::default()
    }
}
