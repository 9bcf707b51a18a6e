use crate::ui::prelude::*;
use std::sync::Arc;

server_functions! {
    "decide_in_review": decide(organization: Uuid, review: Uuid, input: DecisionInput) -> Review
        = reviews::deciding::decide;
}

#[derive(Clone)]
pub struct Deciding {
    pub viewer: Viewer,
    pub review: Uuid,
    pub roles: Arc<[Role]>,
}

#[derive(Clone)]
struct Draft {
    deciding: Deciding,
    decision: ReviewDecision,
    members: Vec<Party>,
    /// The frozen roles, where there is one member.
    held: Vec<Uuid>,
}

async fn send(draft: Draft, form: FormValues) -> Result<AfterAction> {
    let input = DecisionInput {
        members: draft.members.iter().filter_map(|member| member.id).collect(),
        decision: Some(draft.decision),
        roles: Some(form.ticked("roles")),
        reason: form.optional("reason"),
    };
    decide(draft.deciding.viewer.id, draft.deciding.review, input).await.map(|_| AfterAction::default())
}

/// For those who are ticked.
pub fn buttons(deciding: &Deciding, members: Vec<Party>) -> Vec<AnyView> {
    let draft = |decision| Draft { deciding: deciding.clone(), decision, members: members.clone(), held: Vec::new() };
    ReviewDecision::ALL.iter().map(|&decision| button(decision.label(), opens(draft(decision), editor))).collect()
}

impl Draft {
    fn about(item: &ReviewItem, deciding: &Deciding, decision: ReviewDecision) -> Self {
        let members = vec![Party::member(item.member_id, &item.full_name)];
        Self { deciding: deciding.clone(), decision, members, held: item.roles.clone() }
    }
}

/// The usual decision takes one click.
pub fn keep_button(deciding: &Deciding, item: &ReviewItem) -> AnyView {
    let needs_reason = item.is_inactive || item.member_id == deciding.viewer.access.member_id;
    let keep = Draft::about(item, deciding, ReviewDecision::Keep);
    button("Keep", if needs_reason { opens(keep, editor) } else { runs(submit(keep, send)) })
}

pub fn choices(deciding: &Deciding, item: &ReviewItem) -> AnyView {
    let choice = |&decision: &ReviewDecision| {
        MenuItem::Do(decision.label(), opens(Draft::about(item, deciding, decision), editor))
    };
    menu(item.member_id, &item.full_name, ReviewDecision::ALL.iter().map(choice).collect())
}

fn editor(draft: Draft) -> AnyView {
    let (submit, Draft { deciding: Deciding { viewer, roles, .. }, decision, members, held }) =
        (submit(draft.clone(), send), draft);
    let names = Vec::from_iter(members.iter().map(|member| member.name.clone()));
    let whom = if let [one] = &names[..] { one.clone() } else { count(names.len(), "member") };
    form_dialog(format!("{}: {whom}", decision.label()), "Save decision", submit, move || {
        let option = |role: &Role| {
            let is_checked = held.contains(&role.id);
            let is_disabled = !is_checked && !viewer.holds_all_of(role);
            let note = is_disabled.then(|| "Holds permissions that you do not.".to_owned());
            BoxOption { value: role.id.to_string(), label: role.name.clone(), note, is_checked, is_disabled }
        };
        let is_own = members.iter().any(|member| member.id == Some(viewer.access.member_id));
        let own = "You are reviewing yourself. The evidence will say so.";
        views![
            (names.len() > 1).then(|| paragraph(listed(&names) + ".")),
            is_own.then(|| notice(Tone::Warning, vec![paragraph(own)])),
            (decision == ReviewDecision::Change).then(|| {
                option_boxes("roles", "Roles", viewer.access.one_role_per_member, roles.iter().map(option).collect())
            }),
            field("reason", "Reason").hint("It goes into the evidence. Nothing changes until the sign-off.").area(),
        ]
    })
}
