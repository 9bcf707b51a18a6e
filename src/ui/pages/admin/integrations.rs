//! Platform keys and webhooks.

use super::{delivery_cell, frame};
use crate::ui::prelude::*;
use crate::ui::subjects::secrets::secret_dialog;

server_functions! {
    "list_keys": list_keys() -> Vec<PlatformKey> = tokens::list_keys;
    "create_key": create_key(input: PlatformKeyInput) -> NewToken = tokens::create_key;
    "revoke_key": revoke_key(key: Uuid) -> Done = tokens::revoke_key;
    "list_webhooks": list_webhooks() -> Vec<Webhook> = webhooks::list;
    "create_webhook": create_webhook(input: WebhookInput) -> Webhook = webhooks::create;
    "delete_webhook": delete_webhook(webhook: Uuid) -> Done = webhooks::delete;
    "list_webhook_deliveries": list_webhook_deliveries(filter: DeliveryFilter, paging: Paging)
        -> Page<WebhookDelivery> = webhooks::find_deliveries;
    "replay_webhook_delivery": replay_webhook_delivery(delivery: Uuid) -> Done = webhooks::replay;
}

pub fn page() -> AnyView {
    steady(
        |page_url| async move {
            let delivery = page_url.text("delivery").and_then(|state| Delivery::parse(&state));
            let deliveries = |paging| list_webhook_deliveries(DeliveryFilter { delivery }, paging);
            try_join!(list_keys(), list_webhooks(), page_within(page_url.paging(20), deliveries))
        },
        |page| {
            let filters = Filters::in_the_url();
            let states =
                [Delivery::Queued, Delivery::Sent, Delivery::Failed].map(|state| (state.name(), state.label()));
            let state =
                filters.entry("delivery").field("State").unlabelled().select(Some("In any state"), options_of(&states));
            let deliveries = page.part(|page_url, (.., deliveries)| delivery_list(page_url, deliveries.clone()));
            let parts = vec![
                page.part(|_, (keys, ..)| key_card(keys.clone())),
                page.part(|_, (_, webhooks, _)| webhook_card(webhooks.clone())),
                titled("Deliveries").card(vec![filters.view(vec![state]), deliveries]),
            ];
            frame("/integrations", parts)
        },
    )
}

fn key_dialog((): ()) -> AnyView {
    let draft = Draft::new();
    let (name, scope) = (draft.text("name"), draft.text_from("scope", KeyScope::Check.name()));
    let send = submit((), move |()| async move {
        let key = create_key(PlatformKeyInput { name: name.get(), scope: scope.choice() }).await?;
        show(("Key", key.token), secret_dialog)
    });
    let fields = vec![name.field("Name").required().input(), scope.field("It may").choose::<KeyScope>(None)];
    draft.form("Create key", send).dialog("New platform key", fields)
}

fn webhook_dialog((): ()) -> AnyView {
    let draft = Draft::new();
    let (url, topics) = (draft.text("url"), draft.choices("topics", Topic::ALL.iter().map(|topic| topic.name())));
    let send = submit((), move |()| async move {
        let topics = topics.get().iter().filter_map(|topic| Topic::parse(topic)).collect();
        let webhook = create_webhook(WebhookInput { url: url.get(), topics: Some(topics) }).await?;
        show(("Signing secret", webhook.secret.unwrap_or_default()), secret_dialog)
    });
    let boxes = Vec::from_iter(Topic::ALL.iter().map(|topic| BoxOption::new(topic.name(), topic.label(), None)));
    let fields =
        vec![url.field("URL").kind("url").required().input(), option_boxes(topics, "Send changes to", boxes.into())];
    draft.form("Add webhook", send).dialog("New webhook", fields)
}

fn key_card(keys: Vec<PlatformKey>) -> AnyView {
    let rows = keys.into_iter().map(|key| {
        let send = submit(key.id, |id| async move { revoke_key(id).await.and(done("The key is revoked.")) });
        let revoke = confirm(
            format!("Revoke {}?", key.name),
            "Programs that use it are refused from their next request.",
            "Revoke",
            send,
        );
        views![
            two_lines(key.name, Some(key.scope.label().to_owned())),
            ago_or_never(key.last_used_at),
            destructive("Revoke", revoke)
        ]
    });
    titled("Platform keys")
        .lead("For your own application's checks or backend, or your billing system.")
        .action(button("New key", opens((), key_dialog)))
        .card(table(
            &[Column::Words("Key"), Column::Words("Last used"), Column::actions()],
            rows.collect(),
            muted("None."),
        ))
}

fn webhook_card(webhooks: Vec<Webhook>) -> AnyView {
    let rows = webhooks.into_iter().map(|webhook| {
        let send =
            submit(webhook.id, |id| async move { delete_webhook(id).await.and(done("The webhook is removed.")) });
        let remove = confirm("Remove this webhook?", "Its deliveries go too, sent or not.", "Remove", send);
        let topics: Vec<_> = webhook.topics.iter().filter_map(|topic| Topic::parse(topic)).map(Choice::label).collect();
        let state = if webhook.is_disabled {
            two_lines(badge(Tone::Bad, "Off"), Some("It answered 410. A replay turns it on.".to_owned()))
        } else {
            badge(Tone::Good, "On")
        };
        views![two_lines(webhook.url, Some(topics.join(" · "))), state, destructive("Remove", remove)]
    });
    titled("Webhooks").action(button("New webhook", opens((), webhook_dialog))).card(table(
        &[Column::Words("Receiver"), Column::Words("State"), Column::actions()],
        rows.collect(),
        muted("None."),
    ))
}

fn delivery_list(page_url: &PageUrl, deliveries: Page<WebhookDelivery>) -> AnyView {
    let rows = deliveries.data.into_iter().map(|one| {
        let replay =
            runs(submit(
                one.id,
                |id| async move { replay_webhook_delivery(id).await.and(done("It is queued again.")) },
            ));
        views![
            two_lines(one.event, Some(one.url)),
            delivery_cell(one.delivery, one.reason),
            ago(one.created_at),
            one.attempts.to_string(),
            button("Replay", replay)
        ]
    });
    let list = table(
        &[
            Column::Words("Event"),
            Column::Words("Delivery"),
            Column::Words("Queued"),
            Column::Numbers("Tries"),
            Column::actions(),
        ],
        rows.collect(),
        muted("None in the last 30 days."),
    );
    vec![list, pager(page_url, &deliveries.meta)].into_any()
}
