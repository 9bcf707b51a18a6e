//! Importing a file: a preview first, which is a dry run, and then the same for real.

mod mapping;
mod rows;
mod sending;

use crate::ui::prelude::*;
use sending::{Import, Progress};
use std::sync::Arc;
use wasm_bindgen::JsCast;

const ENCODINGS: [(&str, &str); 8] = [
    ("windows-1252", "Western European (Windows)"),
    ("macintosh", "Western European (Mac)"),
    ("windows-1250", "Central European"),
    ("windows-1251", "Cyrillic"),
    ("windows-1254", "Turkish"),
    ("shift_jis", "Japanese"),
    ("gbk", "Chinese, simplified"),
    ("euc-kr", "Korean"),
];

pub fn form(viewer: &Viewer, roles: Arc<[Role]>) -> AnyView {
    let progress = Progress::default();
    let preview = submit((viewer.clone(), roles, progress), |(viewer, roles, progress), form| async move {
        let import = Import {
            viewer,
            roles,
            file: StoredValue::new_local(form.file("file", limits::IMPORT_BYTES)?),
            invites: form.is_on("invite"),
            encoding: form.text("encoding"),
            date_order: None,
            choices: MappingChoices::default(),
        };
        let report = import.preview(progress).await?;
        ask((import, report), preview_dialog)
    });
    crate::ui::components::form("Preview", preview, move || {
        let hint = "CSV, TSV or xlsx, up to 10 MiB and 20,000 rows, from any product. You can check and change how its \
            columns are read before anything is saved.";
        let encodings = ENCODINGS.map(|(value, label)| (value.to_owned(), label.to_owned()));
        vec![
            field("file", "File").kind("file").hint(hint).required().input(),
            field("encoding", "Encoding").select(Some("Detect automatically"), encodings.into()),
            field("invite", "Send invitations").hint("Otherwise people are only put on record.").checkbox(false),
            progress.bar(),
        ]
    })
}

/// The preview, which is made anew whenever its mapping is changed.
#[derive(Clone, Copy)]
struct Preview {
    import: StoredValue<Import>,
    report: RwSignal<ImportReport>,
    progress: Progress,
    /// Counts the changes, so that the reply to an earlier one is dropped.
    latest: StoredValue<u32>,
    /// Why the report is not the one for the present choices.
    outdated: RwSignal<Option<Error>>,
}

impl Preview {
    fn change(self, control: &web_sys::HtmlInputElement) {
        self.report.with_untracked(|report| {
            self.import.update_value(|import| mapping::note_change(import, &report.mapping, control));
        });
        self.latest.update_value(|latest| *latest += 1);
        self.outdated
            .set(Some(Code::Unavailable.because("The preview is still being updated. Try again in a moment.")));
        let (import, serial) = (self.import.get_value(), self.latest.get_value());
        leptos::task::spawn_local(async move {
            let result = import.preview(self.progress).await;
            if self.latest.try_get_value() == Some(serial) {
                self.outdated.set(result.map(|report| self.report.set(report)).err());
            }
        });
    }

    async fn confirm(self) -> Result<AfterAction> {
        self.outdated.get_untracked().map_or(Ok(()), Err)?;
        self.report.with_untracked(|report| {
            if report.needs_date_order {
                return Err(Error::invalid("dateOrder", "Choose the order first."));
            }
            let has_newcomers = report.rows.iter().any(|row| row.outcome.admits());
            has_newcomers.then_some(()).ok_or_else(|| Code::ValidationFailed.because("There is nobody new to import."))
        })?;
        let import = self.import.get_value();
        let result = import.save(self.progress).await?;
        show_at(import.viewer.path("/members"), (import.roles, result), |(roles, result)| {
            report("Import finished", rows::summary(&roles, &result, false))
        })
    }

    fn content(self) -> AnyView {
        let import = self.import.get_value();
        self.report.with(|report| {
            stack(vec![
                subheading("Columns"),
                mapping::editor(&import, report),
                subheading("People"),
                rows::summary(&import.roles, report, true),
            ])
        })
    }
}

fn preview_dialog((import, report): (Import, ImportReport)) -> AnyView {
    let preview = Preview {
        import: StoredValue::new(import),
        report: RwSignal::new(report),
        progress: Progress::default(),
        latest: StoredValue::new(0),
        outdated: RwSignal::new(None),
    };
    let element = NodeRef::<leptos::html::Div>::new();
    // One choice can move another column, and a select that was touched follows the page only after a reset.
    Effect::new(move || {
        preview.report.track();
        if let Some(form) = element.get().and_then(|element| element.closest("form").ok().flatten()) {
            request_animation_frame(move || form.unchecked_into::<web_sys::HtmlFormElement>().reset());
        }
    });
    let failure = move || {
        let error = preview.outdated.get().filter(|_| !preview.progress.is_shown())?;
        Some(notice(Tone::Bad, vec![paragraph(error.detail)]))
    };
    let send = submit(preview, |preview, _| preview.confirm());
    form_dialog("Preview of the import", "Import", send, move || {
        views![
            view! {
                <div node_ref=element on:change=move |event| preview.change(&event_target(&event))>
                    {move || preview.content()}
                </div>
            },
            failure,
            preview.progress.bar(),
        ]
    })
}
