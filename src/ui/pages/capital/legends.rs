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
                let delete = submit((viewer.id, legend.id), |(id, legend)| async move {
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
    let title = if legend.is_some() { "Edit the legend" } else { "New legend" };
    let editing = Editing::new(legend, organization, |organization, older| async move {
        one_of(list_legends(organization).await?, "This legend has been deleted.", |legend| legend.id == older.id)
    });
    let name = editing.text("name", |legend| legend.name.clone());
    let text = editing.text("text", |legend| legend.text.clone());
    let send = submit(organization, move |id| async move {
        let input = LegendInput { name: name.get(), text: text.get(), version: editing.read(|legend| legend.version) };
        match editing.read(|legend| legend.id) {
            Some(legend) => update_legend(id, legend, input).await?,
            None => create_legend(id, input).await?,
        };
        done("The legend is saved.")
    });
    let fields = vec![name.field("Name").required().input(), text.field("Text").required().area()];
    editing.draft.form("Save legend", send).dialog(title, fields)
}
