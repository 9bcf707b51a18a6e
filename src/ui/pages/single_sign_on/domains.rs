use crate::ui::prelude::*;
use crate::ui::subjects::domains::{REMOVAL, state_cell};

server_functions! {
    "list_domains": list_domains(organization: Uuid) -> Vec<Domain> = sign_in_setup::domains::list;
    "add_domain": add_domain(organization: Uuid, input: DomainInput) -> Domain = sign_in_setup::domains::add;
    "verify_domain": verify_domain(organization: Uuid, domain: Uuid) -> Domain = sign_in_setup::domains::verify;
    "remove_domain": remove_domain(organization: Uuid, domain: Uuid) -> Done = sign_in_setup::domains::remove;
}

pub(super) fn card(viewer: &Viewer, domains: Vec<Domain>) -> AnyView {
    let rows = domains.into_iter().map(|domain| {
        let send = submit((viewer.id, domain.id), |(id, domain)| async move {
            remove_domain(id, domain).await.and(done("The domain is removed."))
        });
        let actions = views![
            domain.verified_at.is_none().then(|| button("Verify", opens(domain.clone(), record_dialog))),
            destructive("Remove", confirm(format!("Remove {}?", domain.name), REMOVAL, "Remove domain", send)),
        ];
        views![domain.name.clone(), state_cell(&domain), row(actions)]
    });
    let none = empty("No domains yet", "Add the one that your people's addresses end in.");
    titled("1. Your domains")
        .lead("Your provider is believed only about addresses in a verified one.")
        .action(viewer.has(Feature::SingleSignOn).then(|| button("Add a domain", opens(viewer.id, claim_dialog))))
        .card(table(&[Column::Words("Domain"), Column::Words("Status"), Column::actions()], rows.collect(), none))
}

fn claim_dialog(organization: Uuid) -> AnyView {
    let draft = Draft::new();
    let name = draft.text("name");
    let send = submit(organization, move |id| async move {
        show(add_domain(id, DomainInput { name: name.get() }).await?, record_dialog)
    });
    let field = name.field("Domain").hint("Such as example.com. Add each subdomain by itself.").required().input();
    draft.form("Add domain", send).dialog("Add a domain", vec![field])
}

fn record_dialog(domain: Domain) -> AnyView {
    let send = submit((domain.organization_id, domain.id), |(id, domain)| async move {
        done(format!("{} is verified.", verify_domain(id, domain).await?.name))
    });
    let fields = vec![
        paragraph("Add this TXT record where your domain's DNS is kept. You can come back to check it later."),
        labelled_copyable("Record name", domain.record_name),
        labelled_copyable("Record value", domain.record_value),
    ];
    Draft::new().form("Check the record", send).dialog(format!("Verify {}", domain.name), fields)
}
