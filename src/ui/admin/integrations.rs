//! Platform keys and webhooks.

use super::{delivery_cell, frame};
use crate::ui::prelude::*;
use crate::ui::tokens::secret_dialog;

server_functions! {
    "list_keys": list_keys() -> Vec<PlatformKey> = tokens::list_keys;
    "create_key": create_key(input: PlatformKeyInput) -> NewToken = tokens::create_key;
    "revoke_key": revoke_key(key: Uuid) -> Done = tokens::revoke_key;
    "list_webhooks": list_webhooks() -> Vec<Webhook> = webhooks::list;
    "create_webhook": create_webhook(input: WebhookInput) -> Webhook = webhooks::create;
    "delete_webhook": delete_webhook(webhook: Uuid) -> Done = webhooks::delete;
    "list_webhook_deliveries": list_webhook_deliveries(paging: Paging) -> Page<WebhookDelivery>
        = webhooks::list_deliveries;
    "replay_webhook_delivery": replay_webhook_delivery(delivery: Uuid) -> Done = webhooks::replay;
}

pub fn page() -> AnyView {
    loaded(
        |page_url| async move { try_join!(list_keys(), list_webhooks(), list_webhook_deliveries(page_url.paging(20))) },
        |page_url, (keys, webhooks, deliveries)| {
            frame("/integrations", vec![key_card(keys), webhook_card(webhooks), delivery_card(&page_url, deliveries)])
        },
    )
}

fn key_card(keys: Vec<PlatformKey>) -> AnyView {
    let rows = keys.into_iter().map(|key| {
        let send = submit(key.id, |id, _| async move { revoke_key(id).await.and(done("The key is revoked.")) });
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
    let creation = |()| {
        let send = submit((), |(), form| async move {
            show(
                (
                    "Key",
                    create_key(PlatformKeyInput { name: form.text("name"), scope: form.choice("scope") }).await?.token,
                ),
                secret_dialog,
            )
        });
        form_dialog("New platform key", "Create key", send, || {
            vec![field("name", "Name").required().input(), field("scope", "It may").choose(None, None::<KeyScope>)]
        })
    };
    titled("Platform keys")
        .lead("For your own application's checks or backend, or your billing system.")
        .action(button("New key", opens((), creation)))
        .card(table(&["Key", "Last used", "_Actions"], rows.collect(), muted("None.")))
}

fn webhook_card(webhooks: Vec<Webhook>) -> AnyView {
    let rows = webhooks.into_iter().map(|webhook| {
        let send =
            submit(webhook.id, |id, _| async move { delete_webhook(id).await.and(done("The webhook is removed.")) });
        let remove = confirm("Remove this webhook?", "Its deliveries go too, sent or not.", "Remove", send);
        let topics: Vec<_> = webhook.topics.iter().filter_map(|topic| Topic::parse(topic)).map(Choice::label).collect();
        let state = if webhook.is_disabled {
            two_lines(badge(Tone::Bad, "Off"), Some("It answered 410. A replay turns it on.".to_owned()))
        } else {
            badge(Tone::Good, "On")
        };
        views![two_lines(webhook.url, Some(topics.join(" · "))), state, destructive("Remove", remove)]
    });
    let creation = |()| {
        let send = submit((), |(), form| async move {
            let topics = form.ticked::<String>("topics").iter().filter_map(|topic| Topic::parse(topic)).collect();
            show(
                (
                    "Signing secret",
                    create_webhook(WebhookInput { url: form.text("url"), topics: Some(topics) })
                        .await?
                        .secret
                        .unwrap_or_default(),
                ),
                secret_dialog,
            )
        });
        let topics = Topic::ALL.iter().map(|topic| BoxOption {
            value: topic.name().to_owned(),
            label: topic.label().to_owned(),
            is_checked: true,
            ..BoxOption::default()
        });
        form_dialog("New webhook", "Add webhook", send, || {
            vec![
                field("url", "URL").kind("url").required().input(),
                option_boxes("topics", "Send changes to", false, topics.collect()),
            ]
        })
    };
    titled("Webhooks").action(button("New webhook", opens((), creation))).card(table(
        &["Receiver", "State", "_Actions"],
        rows.collect(),
        muted("None."),
    ))
}

fn delivery_card(page_url: &PageUrl, deliveries: Page<WebhookDelivery>) -> AnyView {
    let rows =
        deliveries.data.into_iter().map(|one| {
            let replay = runs(submit(one.id, |id, _| async move {
                replay_webhook_delivery(id).await.and(done("It is queued again."))
            }));
            views![
                two_lines(one.event, Some(one.url)),
                delivery_cell(one.delivery, one.reason),
                ago(one.created_at),
                one.attempts.to_string(),
                button("Replay", replay)
            ]
        });
    let list = table(
        &["Event", "Delivery", "Queued", "#Tries", "_Actions"],
        rows.collect(),
        muted("None in the last 30 days."),
    );
    titled("Deliveries").card(vec![list, pager(page_url, &deliveries.meta)])
}
