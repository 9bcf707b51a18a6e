use crate::ui::prelude::*;
use std::sync::Arc;

server_functions! {
    "decide_in_review": decide(organization: Uuid, review: Uuid, input: DecisionInput) -> Review
        = reviews::deciding::decide;
    // An endpoint of its own, since an attempt has one idempotency key for each.
    "replace_decision": replace_decision(organization: Uuid, review: Uuid, input: DecisionInput) -> Review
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
    /// Where there is one member.
    item: Option<ReviewItem>,
}

impl Verdict {
    fn about(item: &ReviewItem, deciding: &Deciding, decision: ReviewDecision) -> Self {
        let members = vec![Party::member(item.member_id, &item.full_name)];
        Self { deciding: deciding.clone(), decision, members, item: Some(item.clone()) }
    }

    async fn send(self, details: DecisionInput) -> Result<AfterAction> {
        let Deciding { viewer, review, selection, .. } = self.deciding;
        let members = Vec::from_iter(self.members.iter().filter_map(|member| member.id));
        let input = DecisionInput { members: members.clone(), decision: Some(self.decision), ..details };
        match decide(viewer.id, review, input.clone()).await {
            Err(standing) if standing.code == Code::AlreadyDecided => {
                if !may_replace(standing.detail).await {
                    return partly_done();
                }
                replace_decision(viewer.id, review, DecisionInput { replace: true, ..input }).await?
            }
            decided => decided?,
        };
        selection.set(members, false);
        Ok(AfterAction::default())
    }
}

async fn may_replace(standing: String) -> bool {
    let title = say!("access_review_decision.replace_title").to_owned();
    Question { title, label: say!("access_review_decision.replace"), is_destructive: true }
        .ask(move || vec![paragraph(standing.clone()), muted(say!("access_review_decision.replace_hint"))])
        .await
}

/// For those who are ticked.
pub fn buttons(deciding: &Deciding, members: Vec<Party>) -> Vec<AnyView> {
    let verdict = |decision| Verdict { deciding: deciding.clone(), decision, members: members.clone(), item: None };
    ReviewDecision::ALL.iter().map(|&decision| button(decision.label(), opens(verdict(decision), editor))).collect()
}

/// The usual decision takes one click.
pub fn keep_button(deciding: &Deciding, item: &ReviewItem) -> AnyView {
    let needs_reason = item.is_inactive || item.member_id == deciding.viewer.access.member_id;
    let keep = Verdict::about(item, deciding, ReviewDecision::Keep);
    button(
        say!("access_review_decision.keep"),
        if needs_reason { opens(keep, editor) } else { runs(submit(keep, |keep| keep.send(DecisionInput::default()))) },
    )
}

pub fn choices(deciding: &Deciding, item: &ReviewItem) -> AnyView {
    let choice = |&decision: &ReviewDecision| {
        MenuItem::Do(decision.label(), opens(Verdict::about(item, deciding, decision), editor))
    };
    let is_bound = item.member_id == deciding.viewer.access.member_id
        && !item.is_self_review
        && item.decision.is_some_and(|decision| decision != ReviewDecision::Keep);
    if is_bound {
        let why = MenuItem::Disabled(say!("access_review_decision.keep"), say!("access_review_decision.own_stands"));
        return menu(item.member_id, &item.full_name, vec![why]);
    }
    menu(item.member_id, &item.full_name, ReviewDecision::ALL.iter().map(choice).collect())
}

/// What a member is to hold afterwards.
#[derive(Clone, Copy)]
struct Proposal {
    roles: Choices,
    overrides: Choices,
    /// For several members, whose overrides differ.
    keeps_all_overrides: Flag,
    taken_grants: Choices,
}

fn allowed_by_override(item: &ReviewItem) -> Vec<String> {
    item.overrides.iter().filter(|(_, allowed)| **allowed).map(|(permission, _)| permission.clone()).collect()
}

impl Proposal {
    /// It begins as the present decision has it, or else as it was frozen.
    fn new(draft: Draft, viewer: &Viewer, item: Option<&ReviewItem>) -> Self {
        let roles = item.map(|item| item.new_roles.clone().unwrap_or_else(|| item.roles.clone()));
        let overrides = item.into_iter().flat_map(|item| {
            allowed_by_override(item).into_iter().filter(|permission| !item.taken_overrides.contains(permission))
        });
        Self {
            roles: draft.choices("roles", roles.unwrap_or_default()).single(viewer.access.one_role_per_member),
            overrides: draft.choices("keepOverrides", overrides),
            keeps_all_overrides: draft.flag("keepsAllOverrides", false),
            taken_grants: draft.choices("takeGrants", item.into_iter().flat_map(|item| &item.taken_grants)),
        }
    }

    /// A role that has been deleted can neither be kept nor given.
    fn input(self, known: &[Role]) -> DecisionInput {
        let roles = self.roles.ids().into_iter().filter(|id| known.iter().any(|role| role.id == *id));
        let keep_overrides = (!self.keeps_all_overrides.is_on()).then(|| self.overrides.get().into_iter().collect());
        DecisionInput {
            roles: Some(roles.collect()),
            keep_overrides,
            take_grants: self.taken_grants.ids(),
            ..DecisionInput::default()
        }
    }

    fn fields(self, viewer: &Viewer, roles: &[Role], item: Option<&ReviewItem>) -> Vec<AnyView> {
        let option = |role: &Role| {
            let through = item.into_iter().flat_map(|item| &item.group_roles).filter(|held| held.role_id == role.id);
            let groups = Vec::from_iter(through.map(|held| held.group_name.clone()));
            let adds = |item: &ReviewItem| {
                !item.roles.contains(&role.id)
                    && (role.is_system || role.permissions.iter().any(|one| !item.permissions.contains(one)))
            };
            let note = match groups.is_empty() {
                false => Some(say!("access_review_decision.through_groups", groups = listed(&groups))),
                true => item.is_some_and(adds).then(|| say!("access_review_decision.role_widens").to_owned()),
            };
            BoxOption::new(role.id, &role.name, note)
        };
        let roles = option_boxes(self.roles, say!("label.roles"), Vec::from_iter(roles.iter().map(option)).into());
        let overrides = match item.map(allowed_by_override) {
            None => Some(self.keeps_all_overrides.field(say!("access_review_decision.keep_all_overrides")).input()),
            Some(allowed) => (!allowed.is_empty()).then(|| {
                let options =
                    allowed.iter().map(|permission| BoxOption::new(permission, viewer.words(permission), None));
                option_boxes(self.overrides, say!("access_review_decision.overrides"), Vec::from_iter(options).into())
            }),
        };
        let own_grants = item.into_iter().flat_map(|item| &item.grants).filter(|grant| grant.member.is_some());
        let own_grants = Vec::from_iter(own_grants.map(|grant| BoxOption::new(grant.id, grant.in_words(), None)));
        let grants = (!own_grants.is_empty())
            .then(|| option_boxes(self.taken_grants, say!("resource_reviews.grants_to_end"), own_grants.into()));
        views![roles, overrides, grants]
    }
}

fn editor(verdict: Verdict) -> AnyView {
    let Verdict { deciding: Deciding { viewer, roles, .. }, decision, members, item } = verdict.clone();
    let draft = Draft::new();
    let proposal = (decision == ReviewDecision::Change).then(|| Proposal::new(draft, &viewer, item.as_ref()));
    let earlier_reason =
        item.as_ref().filter(|item| item.decision == Some(decision)).and_then(|item| item.reason.clone());
    let reason = draft.text_from("reason", earlier_reason);
    let send = submit(verdict, move |verdict| {
        let details = proposal.map(|proposal| proposal.input(&verdict.deciding.roles)).unwrap_or_default();
        verdict.send(DecisionInput { reason: reason.optional(), ..details })
    });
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
        proposal.map(|proposal| proposal.fields(&viewer, &roles, item.as_ref())),
        reason.field(say!("access_review_decision.reason")).hint(say!("access_review_decision.reason_hint")).area(),
    ];
    draft.form(say!("access_review_decision.submit"), send).dialog(title, fields)
}
