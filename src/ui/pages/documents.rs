use crate::ui::prelude::*;

server_functions! {
    "list_documents": list_documents(organization: Uuid) -> Documents = documents::list;
    "drop_document_version": drop_document_version(organization: Uuid, version: Uuid) -> Done = documents::drop_version;
}

/// What an upload adds a version to.
#[derive(Clone)]
enum Target {
    Agreement,
    Template(String),
    NewTemplate,
}

pub fn page() -> AnyView {
    loaded_in_organization(
        |page_url| list_documents(page_url.organization),
        |viewer, Documents { versions, read_only }| {
            let uploader = |label, target| {
                (viewer.holds(EDIT_DOCUMENTS) && !read_only)
                    .then(|| button(label, opens((viewer.api("/documents"), target), upload_dialog)))
            };
            let list = |versions: &[DocumentVersion]| {
                version_table(&viewer, versions, !read_only && viewer.holds(DELETE_DOCUMENTS))
            };
            let (agreement, templates) =
                versions.split_at(versions.partition_point(|version| version.template_type.is_none()));

            let text = "This organization was carried over from an older system, so its documents are read-only.";
            let mut parts = Vec::from_iter(read_only.then(|| notice(Tone::Warning, vec![paragraph(text)])));
            if viewer.holds(VIEW_GOVERNING_DOCUMENTS) {
                parts.push(
                    titled("Operating agreement")
                        .action(uploader("Upload the agreement", Target::Agreement))
                        .card(list(agreement)),
                );
            }
            for template in templates.chunk_by(|one, other| one.template_type == other.template_type) {
                let name = template[0].template_type.clone().unwrap_or_default();
                parts.push(
                    titled(&name)
                        .lead("Template")
                        .action(uploader("Upload a version", Target::Template(name.clone())))
                        .card(list(template)),
                );
            }
            if templates.is_empty() && viewer.holds(VIEW_DOCUMENTS) {
                parts.push(titled("Templates").card(list(templates)));
            }
            titled("Documents")
                .lead("A new version never replaces an earlier one.")
                .action(uploader("New template", Target::NewTemplate))
                .page(parts)
        },
    )
}

fn version_table(viewer: &Viewer, versions: &[DocumentVersion], can_drop: bool) -> AnyView {
    let rows = versions.iter().map(|version| {
        let (href, name) = (viewer.api(&format!("/document-versions/{}", version.id)), version.file_name.clone());
        let send = submit((viewer.id, version.id), |(id, version)| async move {
            drop_document_version(id, version).await.and(done("The version is dropped."))
        });
        let mut items = vec![MenuItem::Download("Download", href.clone())];
        items.extend(can_drop.then(|| {
            MenuItem::Destroy(
                "Drop this version",
                confirm(format!("Drop version {}?", version.number), "This cannot be undone.", "Drop", send),
            )
        }));
        let file = row(views![
            view! { <a href=href rel="external">{name}</a> },
            version.is_current.then(|| badge(Tone::Good, "Current"))
        ]);
        views![
            two_lines(
                file,
                Some(format!(
                    "Version {} · {} KB",
                    version.number,
                    grouped(&(version.size.unsigned_abs().div_ceil(1000)).to_string())
                ))
            ),
            two_lines(day(version.uploaded_at), Some(version.uploaded_by_name.clone())),
            code(version.hash.clone()),
            menu(version.id, &format!("version {} of {}", version.number, version.file_name), items),
        ]
    });
    table(
        &[Column::Words("File"), Column::Words("Uploaded"), Column::Words("SHA-256"), Column::actions()],
        rows.collect(),
        muted("Nothing is uploaded yet."),
    )
}

fn upload_dialog((url, target): (String, Target)) -> AnyView {
    let draft = Draft::new();
    let kind = draft.text_from("type", if let Target::Template(name) = &target { name.as_str() } else { "" });
    let file = draft.file("file");
    let send = submit(url, move |url| async move {
        let file = file.get(limits::DOCUMENT_BYTES)?;
        let query = query_string(vec![("type".to_owned(), kind.get()), ("fileName".to_owned(), file.name())]);
        let DocumentVersion { number, .. } = upload("POST", &format!("{url}{query}"), &file).await?;
        let same = format!("Nothing was added: version {number} has the very same content.");
        done_or(format!("The document is uploaded, as version {number}."), same)
    });
    let kind = matches!(target, Target::NewTemplate).then(|| {
        let hint = "Such as “Offer letter”. There is one template of each type.";
        kind.field("Type of template").hint(hint).required().input()
    });
    draft
        .form("Upload", send)
        .dialog("Upload a document", views![kind, file.field("File").hint("Up to 25 MiB.").input()])
}
