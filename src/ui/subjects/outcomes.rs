//! What became of each one in an act on several. The refused stay in their form for another try.

use crate::ui::prelude::*;

#[derive(Clone, PartialEq)]
pub struct Line {
    who: String,
    outcome: Outcome,
}

impl Line {
    fn is_refused(&self) -> bool {
        self.outcome.code.is_some()
    }

    /// None where there is nothing to say but that it is done.
    fn view(self) -> Option<AnyView> {
        let Self { who, outcome: Outcome { invite_url, reason, note, changed, .. } } = self;
        Some(match (invite_url, reason) {
            (Some(url), _) => {
                two_lines(views![who.clone(), copyable(say!("people_outcomes.link_for", who), url)], note)
            }
            (None, Some(reason)) => two_lines(
                row(views![badge(Tone::Bad, say!("people_outcomes.refused")), who]),
                Some(without_ids(&reason)),
            ),
            (None, None) if !changed => {
                two_lines(row(views![badge(Tone::Plain, say!("people_outcomes.already_so")), who]), note)
            }
            (None, None) => two_lines(row(views![badge(Tone::Good, say!("people_outcomes.done")), who]), Some(note?)),
        })
    }
}

/// `members` gives the names of those who were chosen from a list.
pub fn lines_of(outcomes: Vec<Outcome>, members: &[Party]) -> Vec<Line> {
    let line = |outcome: Outcome| {
        let name = members.iter().find(|member| member.id == outcome.member_id).map(|member| member.name.clone());
        Line { who: name.or(outcome.email.clone()).unwrap_or_default(), outcome }
    };
    outcomes.into_iter().map(line).collect()
}

/// "2 invited, 1 refused".
fn tally(lines: &[Line]) -> String {
    let [mut invited, mut done, mut unchanged, mut refused] = [0; 4];
    for Line { outcome, .. } in lines {
        match (outcome.code, outcome.changed, &outcome.invite_url) {
            (Some(_), ..) => refused += 1,
            (None, false, _) => unchanged += 1,
            (None, true, Some(_)) => invited += 1,
            (None, true, None) => done += 1,
        }
    }
    let counts = [
        (invited > 0).then(|| say!("people_outcomes.count_invited", count = invited)),
        (done > 0).then(|| say!("people_outcomes.count_done", count = done)),
        (unchanged > 0).then(|| say!("people_outcomes.count_already_so", count = unchanged)),
        (refused > 0).then(|| say!("people_outcomes.count_refused", count = refused)),
    ];
    Vec::from_iter(counts.into_iter().flatten()).join(say!("words.list_separator"))
}

fn list(lines: Vec<Line>) -> AnyView {
    let (refused, others): (Vec<_>, Vec<_>) = lines.into_iter().partition(Line::is_refused);
    stack(refused.into_iter().chain(others).filter_map(Line::view).collect())
}

pub fn outcomes_dialog(lines: Vec<Line>) -> AnyView {
    report(tally(&lines), vec![list(lines)])
}

/// The outcomes of a form's tries so far.
#[derive(Clone, Copy, Default)]
pub struct Outcomes(RwSignal<Vec<Line>>);

impl Outcomes {
    /// Ends the form if nobody is left over. A toast is enough where it was simply done for everyone.
    pub fn take(self, latest: Vec<Line>, destination: Option<String>) -> Result<AfterAction> {
        let earlier = self.0.try_get_untracked().into_iter().flatten().filter(|line| !line.is_refused());
        let lines = Vec::from_iter(earlier.chain(latest));
        if lines.iter().any(Line::is_refused) {
            // If the form has been closed meanwhile, the refusals still need a place.
            return self.0.try_set(lines).map_or_else(partly_done, |lines| show(lines, outcomes_dialog));
        }
        let is_plain =
            |Line { outcome, .. }: &Line| outcome.changed && outcome.note.is_none() && outcome.invite_url.is_none();
        match destination {
            _ if lines.iter().all(is_plain) => done(say!("people_outcomes.done_for_all", count = lines.len())),
            Some(destination) => show_at(destination, lines, outcomes_dialog),
            None => show(lines, outcomes_dialog),
        }
    }

    pub fn is_empty(self) -> bool {
        self.0.try_with(Vec::is_empty) != Some(false)
    }

    pub fn lack_a_seat(self) -> bool {
        let lacks = |line: &Line| line.outcome.code == Some(Code::SeatLimitReached);
        self.0.try_with(|lines| lines.iter().any(lacks)) == Some(true)
    }

    /// Stands in the form. It takes the focus when it appears, and so comes into sight.
    pub fn view(self) -> AnyView {
        let draw = |lines: Vec<Line>| {
            let element = NodeRef::<leptos::html::Div>::new();
            Effect::new(move || _ = element.get().map(|element| element.focus()));
            let parts =
                views![view! { <h2>{tally(&lines)}</h2> }, muted(say!("people_outcomes.refused_stay")), list(lines)];
            view! { <div node_ref=element class="outcomes" tabindex="-1">{stack(parts)}</div> }.into_any()
        };
        live(move || Some(self.0.get()).filter(|lines| !lines.is_empty()), draw)
    }
}

/// The members for whom it is done, or was already so.
pub fn settled(outcomes: &[Outcome]) -> Vec<Uuid> {
    outcomes.iter().filter(|outcome| outcome.code.is_none()).filter_map(|outcome| outcome.member_id).collect()
}
