//! The viewer's organizations, and making one.

use crate::ui::prelude::*;

server_functions! {
    "list_organizations": list_organizations(filter: MembershipFilter) -> Vec<Membership>
        = organizations::list_filtered;
    "list_restorable": list_restorable() -> Vec<DeletedOrganization> = organizations::deletion::list_restorable;
    "list_presets": list_presets() -> Vec<Preset> = presets::list;
    "create_organization": create_organization(input: OrganizationInput) -> Organization = organizations::create;
}

pub fn kind_fields(company_type: Text, equity_structure: Text) -> Vec<AnyView> {
    vec![
        company_type
            .field(say!("kit_new_organization.company_type"))
            .choose::<CompanyType>(Some(say!("kit_new_organization.not_set"))),
        equity_structure
            .field(say!("kit_new_organization.equity_structure"))
            .choose::<EquityStructure>(Some(say!("kit_new_organization.not_set"))),
    ]
}

pub fn creation() -> OnClick {
    runs(submit((), |()| async { ask(list_presets().await?, creation_dialog) }))
}

fn creation_dialog(mut presets: Vec<Preset>) -> AnyView {
    if presets.iter().any(|preset| preset.is_chosen) {
        presets.retain(|preset| preset.is_chosen);
    }
    let draft = Draft::new();
    let preset = draft.choices("preset", presets.first().map(|preset| &preset.name)).single(true);
    let name = draft.text("name");
    let company_type = draft.text("companyType");
    let structure = draft.text("equityStructure");
    let boxes =
        presets.iter().map(|preset| BoxOption::new(&preset.name, &preset.title, Some(preset.description.clone())));
    let boxes = Some(Vec::from_iter(boxes)).filter(|boxes| boxes.len() > 1);
    let is_company = Memo::new(move |_| {
        let chosen = presets.iter().find(|one| preset.has(&one.name));
        chosen.is_some_and(|preset| !preset.hidden_area_keys.contains(&Area::Incorporation))
    });
    let send = submit((), move |()| async move {
        let mut input =
            OrganizationInput { name: name.patch(), preset: preset.get().pop_first(), ..Default::default() };
        if is_company.get() {
            input.company_type = company_type.patch_with(company_type.choice());
            input.equity_structure = structure.patch_with(structure.choice());
        }
        go_to(organization_path(create_organization(input).await?.id, ""))
    });
    let preset_boxes = |boxes: Vec<BoxOption>| {
        let legend = say!("kit_new_organization.preset");
        searchable_boxes(preset, legend, say!("kit_new_organization.search_presets"), boxes.into())
    };
    let fields = views![
        name.field(say!("label.name")).required().input(),
        boxes.map(preset_boxes),
        shown_while(move || is_company.get(), move || columns(kind_fields(company_type, structure))),
    ];
    draft.form(say!("kit_new_organization.submit"), send).dialog(say!("kit_new_organization.title"), fields)
}
