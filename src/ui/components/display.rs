//! The parts that only show something.

use super::links::link;
use super::reactive::live;
use crate::ui::basics::*;
use leptos_meta::Title;

/// Turns a list of unlike things into views.
macro_rules! views {
    ($($part:expr),* $(,)?) => { vec![$($part.into_any()),*] };
}
pub(crate) use views;

/// Like `say!`, with a view at each placeholder: `say_with_views!("shell.need_help", address = link(…))`.
macro_rules! say_with_views {
    ($key:literal, $($name:ident $(= $view:expr)?),+ $(,)?) => {
        views_at_placeholders(
            $crate::model::texts::plain(text_key!($key $(, $name)+)),
            vec![$((stringify!($name), text_argument!($name $(= $view)?))),+],
        )
    };
}
pub(crate) use say_with_views;

/// Behind [`say_with_views!`].
pub fn views_at_placeholders(text: &'static str, mut views: Vec<(&str, AnyView)>) -> AnyView {
    let mut parts = Vec::new();
    for piece in text.split_inclusive('}') {
        let placeholder = piece.strip_suffix('}').and_then(|piece| piece.rsplit_once('{'));
        let (words, name) = placeholder.unwrap_or((piece, ""));
        parts.extend((!words.is_empty()).then(|| words.into_any()));
        let place = views.iter().position(|(known, _)| *known == name);
        parts.extend(place.map(|place| views.swap_remove(place).1));
    }
    parts.into_any()
}

/// Text for `<title>` and `<textarea>`, whose content Leptos writes into the page without escaping it.
pub fn escaped_on_server(text: &str) -> String {
    if cfg!(feature = "ssr") { text.replace('&', "&amp;").replace('<', "&lt;") } else { text.to_owned() }
}

pub fn icon(name: &'static str) -> AnyView {
    view! { <svg class="icon" aria-hidden="true"><use href=format!("/icons.svg#{name}")></use></svg> }.into_any()
}

pub struct Heading {
    title: String,
    lead: Option<AnyView>,
    back: Option<(&'static str, String)>,
    actions: Vec<AnyView>,
}

/// Starts a page or a card: `titled("Roles").lead("…").action(…).page(views![…])`.
pub fn titled(title: impl Into<String>) -> Heading {
    Heading { title: title.into(), lead: None, back: None, actions: Vec::new() }
}

impl Heading {
    pub fn lead(self, lead: impl Into<String>) -> Self {
        Self { lead: Some(lead.into()).filter(|lead| !lead.is_empty()).map(muted), ..self }
    }

    /// On a page that is drawn once, a lead that follows its data.
    pub fn live_lead(self, lead: impl Fn() -> Option<String> + Send + Sync + 'static) -> Self {
        Self { lead: Some(live(lead, muted)), ..self }
    }

    pub fn back(self, label: &'static str, href: String) -> Self {
        Self { back: Some((label, href)), ..self }
    }

    pub fn action(mut self, action: impl Into<Option<AnyView>>) -> Self {
        self.actions.extend(action.into());
        self
    }

    pub fn page(self, parts: Vec<AnyView>) -> AnyView {
        view! {
            <Title text=self.title.clone() />
            <header class="page-heading">
                <div>
                    {self.back.map(|(label, href)| view! { <a class="back" href=href>{label}</a> })}
                    <h1>{self.title}</h1>
                    {self.lead}
                </div>
                {row(self.actions)}
            </header>
            <div class="stack wide">{parts}</div>
        }
        .into_any()
    }

    pub fn card(self, content: impl IntoView + 'static) -> AnyView {
        self.erased_card(content.into_any())
    }

    fn erased_card(self, content: AnyView) -> AnyView {
        view! {
            <section class="card">
                <header>
                    <div><h2>{self.title}</h2> {self.lead}</div>
                    {row(self.actions)}
                </header>
                {content}
            </section>
        }
        .into_any()
    }
}

pub fn message_page(title: &'static str, text: String, way_on: AnyView) -> AnyView {
    view! {
        <Title text=title />
        <div class="empty"><h1>{title}</h1> <p>{text}</p> {way_on}</div>
    }
    .into_any()
}

pub fn empty(title: &'static str, text: &'static str) -> AnyView {
    view! { <div class="empty"><strong>{title}</strong> <p>{text}</p></div> }.into_any()
}

fn wrapped(class: &'static str, parts: Vec<AnyView>) -> AnyView {
    view! { <div class=class>{parts}</div> }.into_any()
}

pub fn stack(parts: Vec<AnyView>) -> AnyView {
    wrapped("stack", parts)
}

pub fn row(parts: Vec<AnyView>) -> AnyView {
    wrapped("row", parts)
}

/// Side by side where there is room.
pub fn columns(parts: Vec<AnyView>) -> AnyView {
    wrapped("columns", parts)
}

pub fn panel(parts: Vec<AnyView>) -> AnyView {
    wrapped("card", parts)
}

/// Divides a long dialog.
pub fn subheading(text: impl Into<String>) -> AnyView {
    view! { <h3>{text.into()}</h3> }.into_any()
}

/// Hidden until its summary is clicked.
pub fn folded(summary: String, content: AnyView) -> AnyView {
    view! { <details><summary>{summary}</summary> {content}</details> }.into_any()
}

pub fn paragraph(text: impl Into<String>) -> AnyView {
    view! { <p>{text.into()}</p> }.into_any()
}

pub fn muted(text: impl Into<String>) -> AnyView {
    view! { <p class="muted">{text.into()}</p> }.into_any()
}

pub fn code(text: String) -> AnyView {
    view! { <code>{text}</code> }.into_any()
}

#[derive(Clone, Copy)]
pub enum Tone {
    Plain,
    Accent,
    Good,
    Warning,
    Bad,
}

impl Tone {
    fn class(self, of: &str) -> String {
        format!("{of} {}", ["plain", "accent", "good", "warning", "bad"][self as usize])
    }
}

pub fn badge(tone: Tone, text: impl Into<String>) -> AnyView {
    described_badge(tone, text, None)
}

/// A badge that says more when it is pointed at, and to a screen reader.
pub fn described_badge(tone: Tone, text: impl Into<String>, description: Option<String>) -> AnyView {
    view! { <span class=tone.class("badge") title=description>{text.into()}</span> }.into_any()
}

pub fn notice(tone: Tone, parts: Vec<AnyView>) -> AnyView {
    view! { <div class=tone.class("notice")>{parts}</div> }.into_any()
}

pub fn avatar(name: &str, picture: Option<String>) -> AnyView {
    let initials: String = name
        .split_whitespace()
        .filter_map(|word| word.chars().find(|letter| letter.is_alphanumeric()))
        .take(2)
        .collect();
    let hue = name.bytes().fold(0_u8, |sum, byte| sum.wrapping_mul(31).wrapping_add(byte)) % 6;
    match picture {
        Some(url) => view! { <img class="avatar" src=url alt="" /> }.into_any(),
        None => view! { <span class=format!("avatar hue-{hue}") aria-hidden="true" data-initials=initials></span> }
            .into_any(),
    }
}

/// A main line with a quieter one beneath.
pub fn two_lines(main: impl IntoView + 'static, second: Option<String>) -> AnyView {
    wrapped(
        "two-lines",
        views![view! { <span>{main.into_any()}</span> }, second.map(|text| view! { <small>{text}</small> })],
    )
}

pub fn person(name: &str, href: String, second: Option<String>) -> AnyView {
    wrapped("person", vec![avatar(name, None), two_lines(link(name, href), second)])
}

/// Labelled values. Those that are missing are left out.
pub fn facts(facts: Vec<(&'static str, Option<String>)>) -> AnyView {
    let facts =
        facts.into_iter().filter_map(|(label, value)| Some(view! { <div><dt>{label}</dt><dd>{value?}</dd></div> }));
    view! { <dl class="facts">{facts.collect_view()}</dl> }.into_any()
}

pub fn figure(label: impl Into<String>, value: String, below: impl Into<Option<AnyView>>) -> AnyView {
    view! { <div class="figure"><span>{label.into()}</span> <strong>{value}</strong> {below.into()}</div> }.into_any()
}

/// A figure that leads to what it counts.
pub fn linked_figure(label: &'static str, value: String, href: String, is_current: bool) -> AnyView {
    view! {
        <a class="figure tile" href=href aria-current=is_current.then_some("true")>
            <span>{label}</span> <strong>{value}</strong>
        </a>
    }
    .into_any()
}

pub fn figures(parts: Vec<AnyView>) -> AnyView {
    wrapped("figures", parts)
}

pub fn bullets(items: Vec<AnyView>) -> AnyView {
    view! { <ul class="bullets">{items.into_iter().map(|item| view! { <li>{item}</li> }).collect_view()}</ul> }
        .into_any()
}
