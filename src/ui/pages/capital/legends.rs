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
                let send = submit((viewer.id, legend.id), |(id, legend)| async move {
                    delete_legend(id, legend).await?;
                    done(say!("company_legends.deleted"))
                });
                let title = say!("company_legends.delete_title", name = legend.name);
                let delete = confirm(title, say!("company_legends.delete_consequence"), say!("button.delete"), send);
                let edit = opens((viewer.id, Some(legend.clone())), editor);
                let actions = record_menu(&viewer, legend.id, &legend.name, edit, delete);
                titled(&legend.name).action(actions).card(view! { <blockquote>{legend.text.clone()}</blockquote> })
            });
            let parts = if legends.is_empty() {
                vec![panel(vec![empty(say!("company_legends.empty_title"), say!("company_legends.empty_text"))])]
            } else {
                cards.collect()
            };
            let create = viewer
                .holds(EDIT_CAP_TABLE)
                .then(|| primary(say!("company_legends.new"), opens((viewer.id, None), editor)));
            titled(say!("company_legends.title")).lead(say!("company_legends.lead")).action(create).page(parts)
        },
    )
}

fn editor((organization, legend): (Uuid, Option<Legend>)) -> AnyView {
    let title = if legend.is_some() {
        say!("company_legend_editor.edit_title")
    } else {
        say!("company_legend_editor.new_title")
    };
    let editing = Editing::new(legend, organization, |organization, older| async move {
        one_of(list_legends(organization).await?, say!("company_legend_editor.gone"), |legend| legend.id == older.id)
    });
    let name = editing.text("name", |legend| legend.name.clone());
    let text = editing.text("text", |legend| legend.text.clone());
    let send = submit(organization, move |id| async move {
        let input = LegendInput { name: name.get(), text: text.get(), version: editing.read(|legend| legend.version) };
        match editing.read(|legend| legend.id) {
            Some(legend) => update_legend(id, legend, input).await?,
            None => create_legend(id, input).await?,
        };
        done(say!("company_legend_editor.saved"))
    });
    let fields = vec![
        name.field(say!("label.name")).required().input(),
        text.field(say!("company_legend_editor.text")).required().area(),
    ];
    editing.draft.form(say!("company_legend_editor.submit"), send).dialog(title, fields)
}
