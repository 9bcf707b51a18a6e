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
                panel(vec![empty("No directory yet", "Entra ID, Okta and others can keep your member list for you.")])
            });
            let cards =
                directories.into_iter().zip(requests).map(|(one, requests)| card(&viewer, &roles, one, requests));
            let create = viewer
                .has(Feature::Directories)
                .then(|| primary("Connect a directory", opens((viewer.clone(), roles.clone(), None), editor)));
            let parts = seats::missing_feature(&viewer, Feature::Directories).into_iter().chain(none).chain(cards);
            titled("Directory sync")
                .lead("Your directory adds, updates and deactivates members and groups, by SCIM.")
                .action(create)
                .page(parts.collect())
        },
    )
}

fn items(viewer: &Viewer, roles: &Arc<[Role]>, directory: &Directory) -> Vec<MenuItem> {
    let ids = (viewer.id, directory.id);
    let replace = submit(ids, |(id, directory)| async move { show(replace_token(id, directory).await?, credentials) });
    let delete = submit(ids, |(id, directory)| async move {
        delete_directory(id, directory).await.and(done("The directory is disconnected."))
    });
    let consequence = "Its members and groups stay, and are yours to keep. Its open invitations need resending, and \
        those whom it deactivated before they joined are removed.";
    vec![
        MenuItem::Do("Edit", opens((viewer.clone(), roles.clone(), Some(directory.clone())), editor)),
        MenuItem::Do(
            "Replace the token",
            confirm("Replace the token?", "The present one stops working at once.", "Replace", replace),
        ),
        MenuItem::Destroy(
            "Disconnect",
            confirm(format!("Disconnect {}?", directory.name), consequence, "Disconnect", delete),
        ),
    ]
}

fn card(viewer: &Viewer, roles: &Arc<[Role]>, directory: Directory, requests: Vec<DirectoryRequest>) -> AnyView {
    let actions = menu(directory.id, &directory.name, items(viewer, roles, &directory));
    let given =
        Vec::from_iter(roles.iter().filter(|role| directory.roles.contains(&role.id)).map(|role| role.name.clone()));
    let waiting = (directory.awaiting_invitation > 0).then(|| {
        let members = count(directory.awaiting_invitation, "invitation");
        let text = format!("{members} will go out as the daily limit allows. With single sign-on, none is needed.");
        notice(Tone::Warning, vec![paragraph(text)])
    });
    let (refused, answered): (Vec<_>, Vec<_>) = requests.into_iter().partition(|request| request.refusal.is_some());
    let parts = views![
        facts(vec![
            (
                "Manages",
                Some(format!("{}, {}", count(directory.active_users, "active user"), count(directory.groups, "group")))
            ),
            ("New members get", Some(if given.is_empty() { "No role".to_owned() } else { listed(&given) })),
            ("On deactivation", Some(directory.on_deactivate.label().to_owned())),
            ("Last request", Some(ago_or_never(directory.last_request_at))),
        ]),
        labelled_copyable("SCIM URL", directory.url),
        waiting,
        request_list("Refused", refused),
        request_list("Latest requests", answered),
    ];
    titled(directory.name).action(actions).card(stack(parts))
}

fn request_list(title: &'static str, mut requests: Vec<DirectoryRequest>) -> Option<AnyView> {
    let list = |requests: Vec<DirectoryRequest>| {
        let rows = requests.into_iter().map(|one| {
            let outcome = if one.refusal.is_some() { badge(Tone::Bad, "Refused") } else { badge(Tone::Good, "Done") };
            views![two_lines(one.request, one.subject), two_lines(outcome, one.refusal), moment(one.at)]
        });
        table(
            &[Column::Words("Request"), Column::Words("Outcome"), Column::Words("When")],
            rows.collect(),
            ().into_any(),
        )
    };
    let earlier = requests.split_off(requests.len().min(REQUESTS_SHOWN));
    let earlier = (!earlier.is_empty()).then(|| folded(format!("{} earlier", earlier.len()), list(earlier)));
    (!requests.is_empty()).then(|| stack(views![subheading(title), list(requests), earlier]))
}

fn editor((viewer, roles, directory): (Viewer, Arc<[Role]>, Option<Directory>)) -> AnyView {
    let (title, label) =
        if directory.is_some() { ("Edit the directory", "Save") } else { ("Connect a directory", "Connect") };
    let (organization, roles) = (viewer.id, KnownRoles::new(&roles));
    let editing = Editing::new(directory, (), move |(), older| async move {
        let all = roles.reload_beside(organization, list_directories(organization)).await?;
        one_of(all, "This directory has been deleted.", |one| one.id == older.id)
    })
    .without_version();
    let name = editing.text("name", |one| one.name.clone());
    let on_deactivate = editing.text_or("onDeactivate", Deactivation::Suspend.name(), |one| one.on_deactivate.name());
    let given = editing.choices_or("roles", viewer.access.default_role.as_slice(), |one| &one.roles);
    let send = submit(organization, move |id| async move {
        let on_deactivate = on_deactivate.choice().filter(|_| on_deactivate.is_changed());
        let input = DirectoryInput { name: name.patch(), roles: given.patch(), on_deactivate };
        match editing.read(|one| one.id) {
            Some(directory) => done(format!("{} is saved.", update_directory(id, directory, input).await?.name)),
            None => show(
                create_directory(id, DirectoryInput { roles: Patch::Set(given.ids()), ..input }).await?,
                credentials,
            ),
        }
    });
    let fields = vec![
        name.field("Name").hint("The activity page names it, such as Okta.").required().input(),
        on_deactivate
            .field("When it deactivates someone")
            .hint("A suspended member keeps their roles and their seat.")
            .choose::<Deactivation>(None),
        role_boxes(&viewer, roles, given, OwnerBox::Hidden),
        muted("New members start with these roles. Give further ones to the directory's groups."),
    ];
    editing.draft.form(label, send).dialog(title, fields)
}

fn credentials(directory: Directory) -> AnyView {
    let parts = vec![
        paragraph("Enter these in your directory's provisioning settings."),
        labelled_copyable("SCIM URL", directory.url),
        labelled_copyable("Token", directory.token.unwrap_or_default()),
        muted("Copy the token now: it is shown only once."),
    ];
    last_showing(format!("Set up {}", directory.name), parts)
}
