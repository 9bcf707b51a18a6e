use crate::ui::prelude::*;
use crate::ui::subjects::domains::{removal, state_cell};

server_functions! {
    "list_domains": list_domains(organization: Uuid) -> Vec<Domain> = single_sign_on::domains::list;
    "add_domain": add_domain(organization: Uuid, input: DomainInput) -> Domain = single_sign_on::domains::add;
    "verify_domain": verify_domain(organization: Uuid, domain: Uuid) -> Domain = single_sign_on::domains::verify;
    "remove_domain": remove_domain(organization: Uuid, domain: Uuid) -> Done = single_sign_on::domains::remove;
}

pub(super) fn card(viewer: &Viewer, domains: Vec<Domain>) -> AnyView {
    let rows = domains.into_iter().map(|domain| {
        let send = submit((viewer.id, domain.id), |(id, domain)| async move {
            remove_domain(id, domain).await?;
            done(say!("access_domains.removed"))
        });
        let actions = views![
            domain
                .verified_at
                .is_none()
                .then(|| button(say!("access_domains.verify"), opens(domain.clone(), record_dialog))),
            destructive(
                say!("button.remove"),
                confirm(
                    say!("access_domains.remove_title", name = domain.name),
                    removal(),
                    say!("access_domains.remove_submit"),
                    send
                )
            ),
        ];
        views![domain.name.clone(), state_cell(&domain), row(actions)]
    });
    let none = empty(say!("access_domains.empty_title"), say!("access_domains.empty_text"));
    titled(say!("access_domains.title"))
        .lead(say!("access_domains.lead"))
        .action(
            viewer
                .has(Feature::SingleSignOn)
                .then(|| button(say!("access_domains.add"), opens(viewer.id, claim_dialog))),
        )
        .card(table(
            &[
                Column::Words(say!("access_domains.domain_column")),
                Column::Words(say!("label.status")),
                Column::actions(),
            ],
            rows.collect(),
            none,
        ))
}

fn claim_dialog(organization: Uuid) -> AnyView {
    let draft = Draft::new();
    let name = draft.text("name");
    let send = submit(organization, move |id| async move {
        show(add_domain(id, DomainInput { name: name.get() }).await?, record_dialog)
    });
    let field =
        name.field(say!("access_new_domain.domain")).hint(say!("access_new_domain.domain_hint")).required().input();
    draft.form(say!("access_new_domain.submit"), send).dialog(say!("access_new_domain.title"), vec![field])
}

fn record_dialog(domain: Domain) -> AnyView {
    let send = submit((domain.organization_id, domain.id), |(id, domain)| async move {
        let verified = verify_domain(id, domain).await?;
        done(say!("access_domain_record.verified", name = verified.name))
    });
    let fields = vec![
        paragraph(say!("access_domain_record.instruction")),
        labelled_copyable(say!("access_domain_record.name"), domain.record_name),
        labelled_copyable(say!("access_domain_record.value"), domain.record_value),
    ];
    Draft::new()
        .form(say!("access_domain_record.submit"), send)
        .dialog(say!("access_domain_record.title", name = domain.name), fields)
}
