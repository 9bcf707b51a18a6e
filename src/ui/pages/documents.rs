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

            let text = say!("company_documents.read_only");
            let mut parts = Vec::from_iter(read_only.then(|| notice(Tone::Warning, vec![paragraph(text)])));
            if viewer.holds(VIEW_GOVERNING_DOCUMENTS) {
                parts.push(
                    titled(say!("company_documents.agreement_title"))
                        .action(uploader(say!("company_documents.upload_agreement"), Target::Agreement))
                        .card(list(agreement)),
                );
            }
            for template in templates.chunk_by(|one, other| one.template_type == other.template_type) {
                let name = template[0].template_type.clone().unwrap_or_default();
                parts.push(
                    titled(&name)
                        .lead(say!("company_documents.template"))
                        .action(uploader(say!("company_documents.upload_version"), Target::Template(name.clone())))
                        .card(list(template)),
                );
            }
            if templates.is_empty() && viewer.holds(VIEW_DOCUMENTS) {
                parts.push(titled(say!("company_documents.templates_title")).card(list(templates)));
            }
            titled(say!("company_documents.title"))
                .lead(say!("company_documents.lead"))
                .action(uploader(say!("company_documents.new_template"), Target::NewTemplate))
                .page(parts)
        },
    )
}

fn version_table(viewer: &Viewer, versions: &[DocumentVersion], can_drop: bool) -> AnyView {
    let rows = versions.iter().map(|version| {
        let href = viewer.api(&format!("/document-versions/{}", version.id));
        let name = version.file_name.clone();
        let send = submit((viewer.id, version.id), |(id, version)| async move {
            drop_document_version(id, version).await?;
            done(say!("company_documents.dropped"))
        });
        let mut items = vec![MenuItem::Download(say!("company_documents.download"), href.clone())];
        items.extend(can_drop.then(|| {
            MenuItem::Destroy(
                say!("company_documents.drop"),
                confirm(
                    say!("company_documents.drop_title", number = version.number),
                    say!("company_documents.drop_consequence"),
                    say!("company_documents.drop_submit"),
                    send,
                ),
            )
        }));
        let file = row(views![
            view! { <a href=href rel="external">{name}</a> },
            version.is_current.then(|| badge(Tone::Good, say!("company_documents.current_badge")))
        ]);
        let kilobytes = grouped(&version.size.unsigned_abs().div_ceil(1000).to_string());
        let subject = say!("company_documents.menu_subject", number = version.number, file = version.file_name);
        views![
            two_lines(file, Some(say!("company_documents.version_and_size", number = version.number, kilobytes))),
            two_lines(day(version.uploaded_at), Some(version.uploaded_by_name.clone())),
            code(version.hash.clone()),
            menu(version.id, &subject, items),
        ]
    });
    table(
        &[
            Column::Words(say!("company_documents.file_column")),
            Column::Words(say!("company_documents.uploaded_column")),
            Column::Words(say!("company_documents.hash_column")),
            Column::actions(),
        ],
        rows.collect(),
        muted(say!("company_documents.empty")),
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
        let same = say!("company_document_upload.unchanged", number);
        done_or(say!("company_document_upload.uploaded", number), same)
    });
    let kind = matches!(target, Target::NewTemplate).then(|| {
        let hint = say!("company_document_upload.template_type_hint");
        kind.field(say!("company_document_upload.template_type")).hint(hint).required().input()
    });
    draft.form(say!("button.upload"), send).dialog(
        say!("company_document_upload.title"),
        views![
            kind,
            file.field(say!("company_document_upload.file")).hint(say!("company_document_upload.file_hint")).input()
        ],
    )
}
