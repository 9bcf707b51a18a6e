use crate::ui::prelude::*;
use crate::ui::subjects::accounts::current_password;

server_functions! {
    "begin_second_factor": begin_second_factor(input: Reauthentication) -> SecondFactorSetup
        = accounts::second_factor::begin;
    "confirm_second_factor": confirm_second_factor(input: SecondFactorCode) -> RecoveryCodes
        = accounts::second_factor::confirm;
    "renew_recovery_codes": renew_recovery_codes(input: Reauthentication) -> RecoveryCodes
        = accounts::second_factor::renew_recovery_codes;
    "disable_second_factor": disable_second_factor(input: Reauthentication) -> Done = accounts::second_factor::disable;
}

#[derive(Clone, Copy)]
enum Step {
    Begin,
    RenewCodes,
    TurnOff,
}

pub fn card(account: &Account) -> AnyView {
    let asking = |step| opens((account.clone(), step), password_dialog);
    let heading = titled("Two-step sign-in").lead("A code from an authenticator app, on top of your usual sign-in.");
    if !account.has_second_factor {
        return heading.action(button("Set up", asking(Step::Begin))).card(row(vec![badge(Tone::Plain, "Off")]));
    }
    heading
        .action(button("New recovery codes", asking(Step::RenewCodes)))
        .action(destructive("Turn off", asking(Step::TurnOff)))
        .card(row(vec![
            badge(Tone::Good, "On"),
            muted(format!("{} left", count(account.recovery_codes_left, "recovery code"))),
        ]))
}

fn password_dialog((account, step): (Account, Step)) -> AnyView {
    let (title, text, label) = match step {
        Step::Begin => ("Set up two-step sign-in", "You will need an authenticator app.", "Continue"),
        Step::RenewCodes => ("New recovery codes", "Your present codes will stop working.", "Make new codes"),
        Step::TurnOff => {
            ("Turn off two-step sign-in?", "Organizations that require it will be closed to you.", "Turn off")
        }
    };
    let draft = Draft::new();
    let password = draft.passing("currentPassword");
    let send = submit(step, move |step| async move {
        let proof = Reauthentication { current_password: password.get() };
        match step {
            Step::Begin => show(begin_second_factor(proof).await?, enrolment_dialog),
            Step::RenewCodes => show(renew_recovery_codes(proof).await?, codes_dialog),
            Step::TurnOff => disable_second_factor(proof).await.and_then(|_| done("Two-step sign-in is off.")),
        }
    });
    draft.form(label, send).dialog(title, views![paragraph(text), current_password(password, &account)])
}

fn enrolment_dialog(setup: SecondFactorSetup) -> AnyView {
    let draft = Draft::new();
    let code = draft.text("code");
    let send = submit((), move |()| async move {
        show(confirm_second_factor(SecondFactorCode { code: code.get() }).await?, codes_dialog)
    });
    let fields = views![
        view! { <img class="qr" src=setup.qr_code alt="QR code for your authenticator app" /> },
        muted("Or type this key into the app:"),
        copyable("Key", setup.secret),
        code.field("Code from the app").autocomplete("one-time-code").required().input(),
    ];
    draft.form("Turn on", send).dialog("Scan this with your app", fields)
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
