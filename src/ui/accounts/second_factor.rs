use super::{current_password, reauthentication};
use crate::ui::prelude::*;

server_functions! {
    "begin_second_factor": begin_second_factor(input: Reauthentication) -> SecondFactorSetup
        = accounts::second_factor::begin;
    "confirm_second_factor": confirm_second_factor(input: SecondFactorCode) -> RecoveryCodes
        = accounts::second_factor::confirm;
    "renew_recovery_codes": renew_recovery_codes(input: Reauthentication) -> RecoveryCodes
        = accounts::second_factor::renew_recovery_codes;
    "disable_second_factor": disable_second_factor(input: Reauthentication) -> Done = accounts::second_factor::disable;
}

pub fn card(account: &Account) -> AnyView {
    let asking = |title, text, label, send| opens((account.clone(), title, text, label, send), password_dialog);
    let heading = titled("Two-step sign-in").lead("A code from an authenticator app, on top of your usual sign-in.");
    if !account.has_second_factor {
        let begin = submit((), |(), form| async move {
            show(begin_second_factor(reauthentication(&form)).await?, enrolment_dialog)
        });
        let set_up = asking("Set up two-step sign-in", "You will need an authenticator app.", "Continue", begin);
        return heading.action(button("Set up", set_up)).card(row(vec![badge(Tone::Plain, "Off")]));
    }
    let renew =
        submit((), |(), form| async move { show(renew_recovery_codes(reauthentication(&form)).await?, codes_dialog) });
    let disable = submit((), |(), form| async move {
        disable_second_factor(reauthentication(&form)).await.and(done("Two-step sign-in is off."))
    });
    heading
        .action(button(
            "New recovery codes",
            asking("New recovery codes", "Your present codes will stop working.", "Make new codes", renew),
        ))
        .action(destructive(
            "Turn off",
            asking(
                "Turn off two-step sign-in?",
                "Organizations that require it will be closed to you.",
                "Turn off",
                disable,
            ),
        ))
        .card(row(vec![
            badge(Tone::Good, "On"),
            muted(format!("{} left", count(account.recovery_codes_left, "recovery code"))),
        ]))
}

fn password_dialog(
    (account, title, text, label, send): (Account, &'static str, &'static str, &'static str, Submit),
) -> AnyView {
    form_dialog(title, label, send, move || views![paragraph(text), current_password(&account)])
}

fn enrolment_dialog(setup: SecondFactorSetup) -> AnyView {
    let send = submit((), |(), form| async move {
        show(confirm_second_factor(SecondFactorCode { code: form.text("code") }).await?, codes_dialog)
    });
    form_dialog("Scan this with your app", "Turn on", send, move || {
        views![
            view! { <img class="qr" src=setup.qr_code alt="QR code for your authenticator app" /> },
            muted("Or type this key into the app:"),
            copyable("Key", setup.secret),
            field("code", "Code from the app").autocomplete("one-time-code").required().input(),
        ]
    })
}

fn codes_dialog(recovery: RecoveryCodes) -> AnyView {
    let text = "Each signs you in once if you lose your app. Keep them somewhere safe: they are not shown again.";
    let (codes, shown) = (recovery.codes.join("\n"), NodeRef::<leptos::html::Pre>::new());
    let select = move || {
        if let (Ok(Some(selection)), Some(shown)) = (window().get_selection(), shown.get_untracked()) {
            let _ = selection.select_all_children(&shown);
        }
    };
    let file = format!("data:text/plain,{}%0A", recovery.codes.join("%0A"));
    let download = view! { <a class="button" href=file download="muster-recovery-codes.txt">"Download"</a> };
    let ways = row(views![copy_button(codes.clone(), select), download]);
    last_showing("Save your recovery codes", views![paragraph(text), view! { <pre node_ref=shown>{codes}</pre> }, ways])
}
