//! Why a member holds each permission: across the organization, or on one resource.

use crate::ui::prelude::*;
use crate::ui::subjects::resources::{list_resources, type_title};

server_functions! {
    "check_permissions": check_permissions(organization: Uuid, input: PermissionsQuestion) -> HeldPermissions
        = permissions::held_on;
}

pub fn explanation_table<'a>(
    viewer: &Viewer,
    explanations: impl Iterator<Item = &'a Explanation>,
    blocked_by: Option<Block>,
) -> AnyView {
    let rows = explanations.map(|one| {
        let state = match (one.allowed, one.sources.iter().any(|source| source.kind == SourceKind::Deny)) {
            (true, _) => badge(Tone::Good, say!("people_profile.allowed")),
            (false, true) => badge(Tone::Bad, say!("people_profile.denied")),
            (false, false) if one.sources.is_empty() => badge(Tone::Plain, say!("resource_explaining.not_held")),
            (false, false) => badge(Tone::Plain, say!("people_profile.not_now")),
        };
        views![viewer.words(&one.permission), state, Source::all_in_words(&one.sources, one.more_sources).join(" · ")]
    });
    let blocked = blocked_by
        .map(|block| notice(Tone::Warning, vec![paragraph(say!("people_profile.blocked", reason = block.label()))]));
    let headers = [
        Column::Words(say!("people_profile.permission")),
        Column::Words(say!("people_profile.state")),
        Column::Words(say!("people_profile.why")),
    ];
    let title = match viewer.has_resources() {
        true => say!("resource_grants.no_permissions_title"),
        false => say!("people_profile.no_permissions_title"),
    };
    let none = empty(title, say!("people_profile.no_permissions_text"));
    views![blocked, table(&headers, rows.collect(), none)].into_any()
}

/// An option's value is `type/id`, and a type's name has no slash.
async fn find(viewer: Viewer, text: String, cursor: Option<String>) -> Result<Found> {
    let filter = ResourceFilter { q: Some(text), ..ResourceFilter::default() };
    let found = list_resources(viewer.id, filter, Paging { cursor, ..Paging::first(20) }).await?.map(|one| {
        let note = say!("resource_explaining.type_and_id", kind = type_title(&viewer, &one.kind), id = one.id);
        BoxOption::new(format!("{}/{}", one.kind, one.id), one.name, Some(note))
    });
    Ok(Found { options: found.data, next_cursor: found.meta.next_cursor })
}

pub fn on_a_resource((viewer, member): (Viewer, Member)) -> AnyView {
    let chosen = Draft::new().choices::<String>("resource", []).single(true);
    let answer = RwSignal::new(None::<Result<HeldPermissions>>);
    let latest = Latest::default();
    let organization = viewer.id;
    Effect::new(move || {
        answer.set(None);
        let Some((kind, id)) =
            chosen.get().first().and_then(|one| one.split_once('/')).map(|(kind, id)| (kind.to_owned(), id.to_owned()))
        else {
            return latest.forget();
        };
        let resource = Some(CheckedResource { kind, id, ..CheckedResource::default() });
        let question = PermissionsQuestion { resource, member: Some(member.id), explain: true, ..Default::default() };
        latest.ask(check_permissions(organization, question), move |reply| answer.set(Some(reply)));
    });
    let seeker = viewer.clone();
    let picker = Picker::new(chosen, move |text, cursor| find(seeker.clone(), text, cursor));
    let result = redrawn(move || match answer.try_get().flatten() {
        Some(Ok(held)) => {
            let all = held.explanation.unwrap_or_default();
            explanation_table(&viewer, all.iter(), all.first().and_then(|first| first.blocked_by))
        }
        Some(Err(error)) => notice(Tone::Bad, vec![paragraph(in_a_persons_words(&error))]),
        None if chosen.get().is_empty() => muted(say!("resource_explaining.choose")),
        None => muted(say!("kit_page.loading")),
    });
    let parts = views![picker.view(say!("resource_grants.resource")), view! { <div aria-live="polite">{result}</div> }];
    report(say!("resource_explaining.title", name = member.full_name), parts)
}
