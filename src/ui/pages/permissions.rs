//! The matrix of roles by permissions, and who holds each.

use crate::ui::prelude::*;
use crate::ui::subjects::impact::save_role;
use crate::ui::subjects::roles::list_roles;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

server_functions! {
    "list_described_holders": list_holders(organization: Uuid, permission: String, paging: Paging) -> Page<Candidate>
        = permissions::described_holders;
}

type Data = (Vec<Role>, Option<Page<Candidate>>);

async fn load(page_url: PageUrl) -> Result<Data> {
    let holders = async {
        let Some(permission) = page_url.text("permission") else { return Ok(None) };
        let load = |paging| list_holders(page_url.organization, permission.clone(), paging);
        page_within(page_url.paging(50), load).await.map(Some)
    };
    try_join!(list_roles(page_url.organization), holders)
}

pub fn page() -> AnyView {
    steady_in_organization(load, |viewer, _, page| {
        let lead = match viewer.holds(EDIT_MEMBERS) {
            true => say!("access_permissions.lead_for_editors"),
            false => say!("access_permissions.lead"),
        };
        let matrix = Matrix { page, waiting: RwSignal::default(), in_turn: InTurn::default(), saved: Arc::default() };
        titled(say!("access_permissions.title"))
            .lead(lead)
            .action(external_button(say!("button.export_csv"), viewer.api("/permissions/export")))
            .page(vec![
                page.panel(|viewer, (_, holders)| {
                    holders.as_ref().map(|holders| holder_card(viewer, holders)).into_any()
                }),
                panel(vec![page.panel(move |viewer, (roles, _)| matrix.view(viewer, roles))]),
            ])
    })
}

fn holder_card(viewer: &Viewer, holders: &Page<Candidate>) -> AnyView {
    let one = |holder: &Candidate| person(&holder.name, viewer.member_path(holder.id), Some(holder.detail.clone()));
    let people = match &holders.data[..] {
        [] => muted(say!("access_permissions.no_holders")),
        all => columns(all.iter().map(one).collect()),
    };
    titled(viewer.words(&viewer.page_url.text("permission").unwrap_or_default()))
        .lead(say!("access_permissions.held_by", count = holders.meta.total))
        .action(link_button(say!("access_permissions.close"), viewer.path("/permissions")))
        .card(vec![people, pager(&viewer.page_url, &holders.meta)])
}

/// One permission at a time, so that who gains and loses what is exact.
#[derive(Clone, PartialEq)]
struct Tick {
    role: Uuid,
    permission: String,
    is_wanted: bool,
}

#[derive(Clone)]
struct Matrix {
    page: Loaded<Data>,
    /// Oldest first. The boxes show these until the server has answered.
    waiting: RwSignal<Vec<Tick>>,
    in_turn: InTurn,
    /// The latest replies, which the waiting ticks go on from even if the page has been left.
    saved: Arc<Mutex<BTreeMap<Uuid, Role>>>,
}

impl Matrix {
    fn newest(&self, role: Role) -> Role {
        let mut saved = self.saved.lock().unwrap_or_else(PoisonError::into_inner);
        let newest = saved.remove(&role.id).filter(|known| known.version > role.version).unwrap_or(role);
        saved.insert(newest.id, newest.clone());
        newest
    }

    fn tick(&self, viewer: Viewer, role: Role, tick: Tick) {
        self.waiting.update(|waiting| waiting.push(tick.clone()));
        let matrix = self.clone();
        let origin = Origin::here();
        self.in_turn.run(async move {
            match matrix.save_with_retry(&viewer, role, &tick).await {
                Ok(then) => then.carry_out(origin),
                Err(error) => {
                    let reason = in_a_persons_words(&error);
                    let text =
                        say!("access_permissions.not_changed", permission = viewer.words(&tick.permission), reason);
                    Ui::get().say(if error.code == Code::Unavailable { reason } else { text }, true);
                    Ui::get().reload();
                }
            }
            matrix.waiting.try_update(|waiting| waiting.remove(0));
        });
    }

    /// A tick says what it wants of one box, so after someone else's change it is simply made again.
    async fn save_with_retry(&self, viewer: &Viewer, mut role: Role, tick: &Tick) -> Result<AfterAction> {
        const TRIES: u32 = 3;
        for _ in 1..TRIES {
            match self.save(viewer, role, tick).await {
                Err(error) if error.code == Code::VersionConflict => {
                    role = one_of(list_roles(viewer.id).await?, say!("access_permissions.role_gone"), |role| {
                        role.id == tick.role
                    })?;
                }
                other => return other,
            }
        }
        self.save(viewer, role, tick).await
    }

    async fn save(&self, viewer: &Viewer, role: Role, tick: &Tick) -> Result<AfterAction> {
        let data = (self.clone(), viewer.clone(), self.newest(role), tick.clone());
        let send = submit(data, |(matrix, viewer, role, tick)| async move {
            let (input, summary) = change_for(&viewer, &role, &tick);
            let Some(saved) = save_role(&viewer, role.id, input, Some(summary.clone())).await? else {
                return not_sent();
            };
            let saved = matrix.newest(saved);
            matrix.page.update(|(roles, _)| {
                roles.iter_mut().filter(|role| role.id == saved.id).for_each(|role| role.clone_from(&saved));
            });
            done(summary)
        });
        Tries::default().run(&send).await
    }

    fn cell(&self, viewer: &Viewer, role: &Arc<Role>, permission: &Permission, waiting: &[Tick]) -> AnyView {
        let waiting = waiting.iter().rfind(|tick| tick.role == role.id && tick.permission == permission.name);
        let is_held = waiting.map_or_else(|| role.permissions.contains(&permission.name), |tick| tick.is_wanted);
        let mark = is_held.then(|| icon("check"));
        if !role.is_editable() || !viewer.covers(role) || !viewer.holds(&permission.name) {
            let answer = if is_held { say!("access_permissions.held") } else { say!("access_permissions.not_held") };
            return view! { <td>{mark} <span class="unseen">{answer}</span></td> }.into_any();
        }
        let ui = Ui::get();
        let label = say!("access_permissions.box_label", role = role.name, permission = permission.description);
        let tick = Tick { role: role.id, permission: permission.name.clone(), is_wanted: !is_held };
        let matrix = self.clone();
        let viewer = viewer.clone();
        let role = role.clone();
        view! {
            <td>
                <button
                    type="button"
                    role="checkbox"
                    aria-checked=if is_held { "true" } else { "false" }
                    aria-busy=waiting.map(|_| "true")
                    aria-label=label
                    disabled=move || !ui.is_hydrated.get()
                    on:click=move |_| matrix.tick(viewer.clone(), (*role).clone(), tick.clone())
                >
                    {mark}
                </button>
            </td>
        }
        .into_any()
    }

    fn view(&self, viewer: &Viewer, roles: &[Role]) -> AnyView {
        let roles = Vec::from_iter(roles.iter().cloned().map(Arc::new));
        let waiting = self.waiting.get();
        let head = roles
            .iter()
            .map(|role| view! { <th scope="col">{link(&role.name, viewer.role_path(role.id))}</th> })
            .collect_view();
        let row = |permission: Permission| {
            let cells = roles.iter().map(|role| self.cell(viewer, role, &permission, &waiting)).collect_view();
            let holders = link(permission.description, viewer.page_url.with("permission", &permission.name));
            view! { <tr><th scope="row">{holders}</th> {cells}</tr> }
        };
        let areas =
            by_area(&viewer.access.catalogue, Permission::is_in_editors).into_iter().map(|(area, permissions)| {
                view! {
                    <tbody>
                        <tr class="area"><th scope="rowgroup" colspan=roles.len() + 1><span>{area}</span></th></tr>
                        {permissions.into_iter().map(row).collect_view()}
                    </tbody>
                }
            });
        view! {
            <div class="matrix" role="region" aria-label=say!("access_permissions.matrix_label") tabindex="0">
                <table>
                    <thead><tr><th scope="col">{say!("access_permissions.permission_column")}</th> {head}</tr></thead>
                    {areas.collect_view()}
                </table>
            </div>
        }
        .into_any()
    }
}

/// The change, and a sentence for it. A tick also gives what its permission suggests.
fn change_for(viewer: &Viewer, role: &Role, Tick { permission, is_wanted, .. }: &Tick) -> (RoleInput, String) {
    let mut permissions = role.permissions.clone();
    permissions.retain(|held| held != permission);
    let mut changed = vec![permission.clone()];
    if *is_wanted {
        let suggested =
            viewer.access.catalogue.iter().find(|one| one.name == *permission).and_then(|one| one.suggests.clone());
        changed.extend(suggested.filter(|suggested| viewer.holds(suggested) && !permissions.contains(suggested)));
        permissions.extend(changed.clone());
    }
    let quoted = |name: &String| say!("access_permissions.quoted", permission = viewer.words(name));
    let words = listed(&Vec::from_iter(changed.iter().map(quoted)));
    let summary = match is_wanted {
        true => say!("access_permissions.role_gains", role = role.name, permissions = words),
        false => say!("access_permissions.role_loses", role = role.name, permissions = words),
    };
    let input = RoleInput {
        permissions: Patch::Set(permissions),
        keep_internal: true,
        version: Some(role.version),
        ..RoleInput::default()
    };
    (input, summary)
}
