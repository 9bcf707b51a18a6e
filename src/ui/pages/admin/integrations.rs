//! Platform keys and webhooks.

use super::{delivery_cell, frame};
use crate::ui::prelude::*;
use crate::ui::subjects::secrets::{key_dialog, signing_secret_dialog};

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
            let state = filters
                .entry("delivery")
                .field(say!("platform_deliveries.state"))
                .unlabelled()
                .select(Some(say!("platform_deliveries.any_state")), options_of(&states));
            let deliveries = page.part(|page_url, (.., deliveries)| delivery_list(page_url, deliveries.clone()));
            let parts = vec![
                page.part(|_, (keys, ..)| key_card(keys.clone())),
                page.part(|_, (_, webhooks, _)| webhook_card(webhooks.clone())),
                titled(say!("platform_deliveries.title")).card(vec![filters.view(vec![state]), deliveries]),
            ];
            frame("/integrations", parts)
        },
    )
}

fn new_key_dialog((): ()) -> AnyView {
    let draft = Draft::new();
    let name = draft.text("name");
    let scope = draft.text_from("scope", KeyScope::Check.name());
    let send = submit((), move |()| async move {
        let key = create_key(PlatformKeyInput { name: name.get(), scope: scope.choice() }).await?;
        show(key.token, key_dialog)
    });
    let fields = vec![
        name.field(say!("label.name")).required().input(),
        scope.field(say!("platform_new_key.scope")).choose::<KeyScope>(None),
    ];
    draft.form(say!("platform_new_key.submit"), send).dialog(say!("platform_new_key.title"), fields)
}

fn webhook_dialog((): ()) -> AnyView {
    let draft = Draft::new();
    let url = draft.text("url");
    let topics = draft.choices("topics", Topic::ALL.iter().map(|topic| topic.name()));
    let send = submit((), move |()| async move {
        let topics = topics.get().iter().filter_map(|topic| Topic::parse(topic)).collect();
        let webhook = create_webhook(WebhookInput { url: url.get(), topics: Some(topics) }).await?;
        show(webhook.secret.unwrap_or_default(), signing_secret_dialog)
    });
    let boxes = Vec::from_iter(Topic::ALL.iter().map(|topic| BoxOption::new(topic.name(), topic.label(), None)));
    let fields = vec![
        url.field(say!("platform_new_webhook.url")).kind("url").required().input(),
        option_boxes(topics, say!("platform_new_webhook.topics"), boxes.into()),
    ];
    draft.form(say!("platform_new_webhook.submit"), send).dialog(say!("platform_new_webhook.title"), fields)
}

fn key_card(keys: Vec<PlatformKey>) -> AnyView {
    let rows = keys.into_iter().map(|key| {
        let send = submit(key.id, |id| async move {
            revoke_key(id).await?;
            done(say!("platform_keys.revoked"))
        });
        let revoke = confirm(
            say!("platform_keys.revoke_title", name = key.name),
            say!("platform_keys.revoke_consequence"),
            say!("button.revoke"),
            send,
        );
        views![
            two_lines(key.name, Some(key.scope.label().to_owned())),
            ago_or_never(key.last_used_at),
            destructive(say!("button.revoke"), revoke)
        ]
    });
    titled(say!("platform_keys.title"))
        .lead(say!("platform_keys.lead"))
        .action(button(say!("platform_keys.new"), opens((), new_key_dialog)))
        .card(table(
            &[
                Column::Words(say!("platform_keys.key_column")),
                Column::Words(say!("platform_keys.last_used_column")),
                Column::actions(),
            ],
            rows.collect(),
            muted(say!("label.none")),
        ))
}

fn webhook_card(webhooks: Vec<Webhook>) -> AnyView {
    let rows = webhooks.into_iter().map(|webhook| {
        let send = submit(webhook.id, |id| async move {
            delete_webhook(id).await?;
            done(say!("platform_webhooks.removed"))
        });
        let remove = confirm(
            say!("platform_webhooks.remove_title"),
            say!("platform_webhooks.remove_consequence"),
            say!("button.remove"),
            send,
        );
        let topics: Vec<_> = webhook.topics.iter().filter_map(|topic| Topic::parse(topic)).map(Choice::label).collect();
        let state = if webhook.is_disabled {
            two_lines(
                badge(Tone::Bad, say!("platform_webhooks.off")),
                Some(say!("platform_webhooks.off_reason").to_owned()),
            )
        } else {
            badge(Tone::Good, say!("platform_webhooks.on"))
        };
        views![two_lines(webhook.url, Some(topics.join(" · "))), state, destructive(say!("button.remove"), remove)]
    });
    titled(say!("platform_webhooks.title"))
        .action(button(say!("platform_webhooks.new"), opens((), webhook_dialog)))
        .card(table(
            &[
                Column::Words(say!("platform_webhooks.receiver_column")),
                Column::Words(say!("platform_webhooks.state_column")),
                Column::actions(),
            ],
            rows.collect(),
            muted(say!("label.none")),
        ))
}

fn delivery_list(page_url: &PageUrl, deliveries: Page<WebhookDelivery>) -> AnyView {
    let rows = deliveries.data.into_iter().map(|one| {
        let replay = runs(submit(one.id, |id| async move {
            replay_webhook_delivery(id).await?;
            done(say!("platform_deliveries.replayed"))
        }));
        views![
            two_lines(one.event, Some(one.url)),
            delivery_cell(one.delivery, one.reason),
            ago(one.created_at),
            one.attempts.to_string(),
            button(say!("platform_deliveries.replay"), replay)
        ]
    });
    let list = table(
        &[
            Column::Words(say!("platform_deliveries.event_column")),
            Column::Words(say!("platform_deliveries.delivery_column")),
            Column::Words(say!("platform_deliveries.queued_column")),
            Column::Numbers(say!("platform_deliveries.tries_column")),
            Column::actions(),
        ],
        rows.collect(),
        muted(say!("platform_deliveries.empty")),
    );
    vec![list, pager(page_url, &deliveries.meta)].into_any()
}
