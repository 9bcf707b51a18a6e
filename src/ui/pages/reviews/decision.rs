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
    pub selection: Selection,
}

#[derive(Clone)]
struct Verdict {
    deciding: Deciding,
    decision: ReviewDecision,
    members: Vec<Party>,
    /// The frozen roles, where there is one member.
    held: Vec<Uuid>,
}

impl Verdict {
    fn about(item: &ReviewItem, deciding: &Deciding, decision: ReviewDecision) -> Self {
        let members = vec![Party::member(item.member_id, &item.full_name)];
        Self { deciding: deciding.clone(), decision, members, held: item.roles.clone() }
    }

    async fn send(self, roles: Vec<Uuid>, reason: Option<String>) -> Result<AfterAction> {
        let members = Vec::from_iter(self.members.iter().filter_map(|member| member.id));
        let input =
            DecisionInput { members: members.clone(), decision: Some(self.decision), roles: Some(roles), reason };
        decide(self.deciding.viewer.id, self.deciding.review, input).await?;
        self.deciding.selection.set(members, false);
        Ok(AfterAction::default())
    }
}

/// For those who are ticked.
pub fn buttons(deciding: &Deciding, members: Vec<Party>) -> Vec<AnyView> {
    let verdict =
        |decision| Verdict { deciding: deciding.clone(), decision, members: members.clone(), held: Vec::new() };
    ReviewDecision::ALL.iter().map(|&decision| button(decision.label(), opens(verdict(decision), editor))).collect()
}

/// The usual decision takes one click.
pub fn keep_button(deciding: &Deciding, item: &ReviewItem) -> AnyView {
    let needs_reason = item.is_inactive || item.member_id == deciding.viewer.access.member_id;
    let keep = Verdict::about(item, deciding, ReviewDecision::Keep);
    button(
        say!("access_review_decision.keep"),
        if needs_reason { opens(keep, editor) } else { runs(submit(keep, |keep| keep.send(Vec::new(), None))) },
    )
}

pub fn choices(deciding: &Deciding, item: &ReviewItem) -> AnyView {
    let choice = |&decision: &ReviewDecision| {
        MenuItem::Do(decision.label(), opens(Verdict::about(item, deciding, decision), editor))
    };
    menu(item.member_id, &item.full_name, ReviewDecision::ALL.iter().map(choice).collect())
}

fn editor(verdict: Verdict) -> AnyView {
    let Verdict { deciding: Deciding { viewer, roles, .. }, decision, members, held } = verdict.clone();
    let draft = Draft::new();
    let chosen = draft.choices("roles", &held).single(viewer.access.one_role_per_member);
    let reason = draft.text("reason");
    let send = submit(verdict, move |verdict| {
        verdict.send(if decision == ReviewDecision::Change { chosen.ids() } else { Vec::new() }, reason.optional())
    });
    let option = |role: &Role| {
        let is_disabled = !held.contains(&role.id) && !viewer.holds_all_of(role);
        let note = is_disabled.then(|| say!("access_review_decision.role_beyond_you").to_owned());
        BoxOption { is_disabled, ..BoxOption::new(role.id, &role.name, note) }
    };
    let names = Vec::from_iter(members.iter().map(|member| member.name.clone()));
    let title = match &names[..] {
        [member] => say!("access_review_decision.title", decision = decision.label(), member),
        all => say!("access_review_decision.title_for_several", decision = decision.label(), count = all.len()),
    };
    let is_own = members.iter().any(|member| member.id == Some(viewer.access.member_id));
    let own = say!("access_review_decision.own_warning");
    let fields = views![
        (names.len() > 1).then(|| paragraph(say!("access_review_decision.members", names = listed(&names)))),
        is_own.then(|| notice(Tone::Warning, vec![paragraph(own)])),
        (decision == ReviewDecision::Change).then(|| option_boxes(
            chosen,
            say!("label.roles"),
            Vec::from_iter(roles.iter().map(option)).into()
        )),
        reason.field(say!("access_review_decision.reason")).hint(say!("access_review_decision.reason_hint")).area(),
    ];
    draft.form(say!("access_review_decision.submit"), send).dialog(title, fields)
}
