//! Directories: connecting one, and what it has asked for lately.

use crate::ui::prelude::*;
use crate::ui::subjects::roles::{KnownRoles, OwnerBox, list_roles, role_boxes};
use crate::ui::subjects::seats;
use std::sync::Arc;

server_functions! {
    "list_directories": list_directories(organization: Uuid) -> Vec<Directory> = directories::setup::list;
    "create_directory": create_directory(organization: Uuid, input: DirectoryInput) -> Directory
        = directories::setup::create;
    "update_directory": update_directory(organization: Uuid, directory: Uuid, input: DirectoryInput) -> Directory
        = directories::setup::update;
    "replace_directory_token": replace_token(organization: Uuid, directory: Uuid) -> Directory
        = directories::setup::replace_token;
    "delete_directory": delete_directory(organization: Uuid, directory: Uuid) -> Done = directories::setup::delete;
    "list_directory_requests": list_requests(organization: Uuid, directory: Uuid) -> Vec<DirectoryRequest>
        = directories::setup::list_requests;
}

/// Before the rest is folded away.
const REQUESTS_SHOWN: usize = 5;

pub fn page() -> AnyView {
    loaded_in_organization(
        |page_url| async move {
            let id = page_url.organization;
            let (directories, roles) = try_join!(list_directories(id), list_roles(id))?;
            let requests =
                futures::future::try_join_all(directories.iter().map(|one| list_requests(id, one.id))).await?;
            Ok((directories, requests, roles))
        },
        |viewer, (directories, requests, roles)| {
            let roles: Arc<[Role]> = roles.into();
            let none = directories.is_empty().then(|| {
                panel(vec![empty(say!("access_directories.empty_title"), say!("access_directories.empty_text"))])
            });
            let cards =
                directories.into_iter().zip(requests).map(|(one, requests)| card(&viewer, &roles, one, requests));
            let create = viewer.has(Feature::Directories).then(|| {
                primary(say!("access_directories.connect"), opens((viewer.clone(), roles.clone(), None), editor))
            });
            let parts = seats::missing_feature(&viewer, Feature::Directories).into_iter().chain(none).chain(cards);
            titled(say!("access_directories.title"))
                .lead(say!("access_directories.lead"))
                .action(create)
                .page(parts.collect())
        },
    )
}

fn items(viewer: &Viewer, roles: &Arc<[Role]>, directory: &Directory) -> Vec<MenuItem> {
    let ids = (viewer.id, directory.id);
    let replace = submit(ids, |(id, directory)| async move { show(replace_token(id, directory).await?, credentials) });
    let delete = submit(ids, |(id, directory)| async move {
        delete_directory(id, directory).await?;
        done(say!("access_directories.disconnected"))
    });
    let consequence = say!("access_directories.disconnect_consequence");
    vec![
        MenuItem::Do(say!("button.edit"), opens((viewer.clone(), roles.clone(), Some(directory.clone())), editor)),
        MenuItem::Do(
            say!("access_directories.replace_token"),
            confirm(
                say!("access_directories.replace_title"),
                say!("access_directories.replace_consequence"),
                say!("access_directories.replace_submit"),
                replace,
            ),
        ),
        MenuItem::Destroy(
            say!("access_directories.disconnect"),
            confirm(
                say!("access_directories.disconnect_title", name = directory.name),
                consequence,
                say!("access_directories.disconnect"),
                delete,
            ),
        ),
    ]
}

fn card(viewer: &Viewer, roles: &Arc<[Role]>, directory: Directory, requests: Vec<DirectoryRequest>) -> AnyView {
    let actions = menu(directory.id, &directory.name, items(viewer, roles, &directory));
    let given =
        Vec::from_iter(roles.iter().filter(|role| directory.roles.contains(&role.id)).map(|role| role.name.clone()));
    let waiting = (directory.awaiting_invitation > 0).then(|| {
        let text = say!("access_directories.invitations_waiting", count = directory.awaiting_invitation);
        notice(Tone::Warning, vec![paragraph(text)])
    });
    let unproved = (directory.awaiting_proof > 0).then(|| {
        notice(
            Tone::Warning,
            vec![paragraph(say!("access_directories.awaiting_proof", count = directory.awaiting_proof))],
        )
    });
    let (refused, answered): (Vec<_>, Vec<_>) = requests.into_iter().partition(|request| request.refusal.is_some());
    let users = say!("access_directories.active_users", count = directory.active_users);
    let groups = say!("access_directories.groups", count = directory.groups);
    let parts = views![
        facts(vec![
            (say!("access_directories.manages"), Some(say!("access_directories.users_and_groups", users, groups))),
            (
                say!("access_directories.starting_roles"),
                Some(if given.is_empty() { say!("access_directories.no_role").to_owned() } else { listed(&given) })
            ),
            (say!("access_directories.on_deactivation"), Some(directory.on_deactivate.label().to_owned())),
            (say!("access_directories.last_request"), Some(ago_or_never(directory.last_request_at))),
        ]),
        labelled_copyable(say!("access_directories.url"), directory.url),
        waiting,
        unproved,
        request_list(say!("access_directories.refused_requests"), refused),
        request_list(say!("access_directories.latest_requests"), answered),
    ];
    titled(directory.name).action(actions).card(stack(parts))
}

fn request_list(title: &'static str, mut requests: Vec<DirectoryRequest>) -> Option<AnyView> {
    let list = |requests: Vec<DirectoryRequest>| {
        let rows = requests.into_iter().map(|one| {
            let outcome = match (&one.refusal, one.is_partial) {
                (Some(_), false) => badge(Tone::Bad, say!("access_directory_requests.refused")),
                (Some(_), true) => badge(Tone::Warning, say!("access_directory_requests.partial")),
                (None, _) => badge(Tone::Good, say!("access_directory_requests.done")),
            };
            views![two_lines(one.request, one.subject), two_lines(outcome, one.refusal), moment(one.at)]
        });
        table(
            &[
                Column::Words(say!("access_directory_requests.request_column")),
                Column::Words(say!("access_directory_requests.outcome_column")),
                Column::Words(say!("access_directory_requests.time_column")),
            ],
            rows.collect(),
            ().into_any(),
        )
    };
    let earlier = requests.split_off(requests.len().min(REQUESTS_SHOWN));
    let earlier = (!earlier.is_empty())
        .then(|| folded(say!("access_directory_requests.earlier", count = earlier.len()), list(earlier)));
    (!requests.is_empty()).then(|| stack(views![subheading(title), list(requests), earlier]))
}

fn editor((viewer, roles, directory): (Viewer, Arc<[Role]>, Option<Directory>)) -> AnyView {
    let (title, label) = if directory.is_some() {
        (say!("access_directory_editor.edit_title"), say!("button.save"))
    } else {
        (say!("access_directory_editor.new_title"), say!("access_directory_editor.connect"))
    };
    let organization = viewer.id;
    let roles = KnownRoles::new(&roles);
    let editing = Editing::new(directory, (), move |(), older| async move {
        let all = roles.reload_beside(organization, list_directories(organization)).await?;
        one_of(all, say!("access_directory_editor.gone"), |one| one.id == older.id)
    })
    .without_version();
    let name = editing.text("name", |one| one.name.clone());
    let on_deactivate = editing.text_or("onDeactivate", Deactivation::Suspend.name(), |one| one.on_deactivate.name());
    let given = editing.choices_or("roles", viewer.access.default_role.as_slice(), |one| &one.roles);
    let send = submit(organization, move |id| async move {
        let on_deactivate = on_deactivate.choice().filter(|_| on_deactivate.is_changed());
        let input = DirectoryInput { name: name.patch(), roles: given.patch(), on_deactivate };
        match editing.read(|one| one.id) {
            Some(directory) => {
                let saved = update_directory(id, directory, input).await?;
                done(say!("access_directory_editor.saved", name = saved.name))
            }
            None => show(
                create_directory(id, DirectoryInput { roles: Patch::Set(given.ids()), ..input }).await?,
                credentials,
            ),
        }
    });
    let fields = vec![
        name.field(say!("label.name")).hint(say!("access_directory_editor.name_hint")).required().input(),
        on_deactivate
            .field(say!("access_directory_editor.on_deactivation"))
            .hint(say!("access_directory_editor.on_deactivation_hint"))
            .choose::<Deactivation>(None),
        role_boxes(&viewer, roles, given, OwnerBox::Hidden),
        muted(say!("access_directory_editor.roles_hint")),
    ];
    editing.draft.form(label, send).dialog(title, fields)
}

fn credentials(directory: Directory) -> AnyView {
    let parts = vec![
        paragraph(say!("access_directory_credentials.instruction")),
        labelled_copyable(say!("access_directory_credentials.url"), directory.url),
        labelled_copyable(say!("access_directory_credentials.token"), directory.token.unwrap_or_default()),
        muted(say!("access_directory_credentials.only_once")),
    ];
    last_showing(say!("access_directory_credentials.title", name = directory.name), parts)
}
