use super::record_menu;
use crate::ui::prelude::*;

server_functions! {
    "list_legends": list_legends(organization: Uuid) -> Vec<Legend> = capital::legends::list;
    "create_legend": create_legend(organization: Uuid, input: LegendInput) -> Legend = capital::legends::create;
    "update_legend": update_legend(organization: Uuid, legend: Uuid, input: LegendInput) -> Legend
        = capital::legends::update;
    "delete_legend": delete_legend(organization: Uuid, legend: Uuid) -> Done = capital::legends::delete;
}

pub fn page() -> AnyView {
    loaded_in_organization(
        |page_url| list_legends(page_url.organization),
        |viewer, legends| {
            let cards = legends.iter().map(|legend| {
                let delete = submit((viewer.id, legend.id), |(id, legend), _| async move {
                    delete_legend(id, legend).await.and(done("The legend is deleted."))
                });
                let edit = opens((viewer.id, Some(legend.clone())), editor);
                let actions = record_menu(
                    &viewer,
                    legend.id,
                    &legend.name,
                    edit,
                    "Security types that carry it are left without a legend.",
                    delete,
                );
                titled(&legend.name).action(actions).card(view! { <blockquote>{legend.text.clone()}</blockquote> })
            });
            let parts = if legends.is_empty() {
                vec![panel(vec![empty("No legends yet", "A legend is the text that a certificate must carry.")])]
            } else {
                cards.collect()
            };
            let create = viewer.holds(EDIT_CAP_TABLE).then(|| primary("New legend", opens((viewer.id, None), editor)));
            titled("Legends").lead("Named texts for certificates.").action(create).page(parts)
        },
    )
}

fn editor((organization, legend): (Uuid, Option<Legend>)) -> AnyView {
    let send = submit(
        (organization, legend.as_ref().map(|legend| (legend.id, legend.version))),
        |(id, existing), form| async move {
            let input = LegendInput {
                name: form.text("name"),
                text: form.text("text"),
                version: existing.map(|(_, version)| version),
            };
            match existing {
                Some((legend, _)) => update_legend(id, legend, input).await?,
                None => create_legend(id, input).await?,
            };
            done("The legend is saved.")
        },
    );
    let title = if legend.is_some() { "Edit the legend" } else { "New legend" };
    let (name, text) = legend.map(|legend| (legend.name, legend.text)).unzip();
    form_dialog(title, "Save legend", send, || {
        vec![field("name", "Name").value(name).required().input(), field("text", "Text").value(text).required().area()]
    })
}
