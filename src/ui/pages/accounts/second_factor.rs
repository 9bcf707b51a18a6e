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
    let heading = titled(say!("account_second_factor.title")).lead(say!("account_second_factor.lead"));
    if !account.has_second_factor {
        return heading
            .action(button(say!("account_second_factor.set_up"), asking(Step::Begin)))
            .card(row(vec![badge(Tone::Plain, say!("account_second_factor.off"))]));
    }
    heading
        .action(button(say!("account_second_factor.renew"), asking(Step::RenewCodes)))
        .action(destructive(say!("account_second_factor.turn_off"), asking(Step::TurnOff)))
        .card(row(vec![
            badge(Tone::Good, say!("account_second_factor.on")),
            muted(say!("account_second_factor.codes_left", count = account.recovery_codes_left)),
        ]))
}

fn password_dialog((account, step): (Account, Step)) -> AnyView {
    let (title, text, label) = match step {
        Step::Begin => (
            say!("account_second_factor.set_up_title"),
            say!("account_second_factor.set_up_text"),
            say!("account_second_factor.set_up_submit"),
        ),
        Step::RenewCodes => (
            say!("account_second_factor.renew"),
            say!("account_second_factor.renew_text"),
            say!("account_second_factor.renew_submit"),
        ),
        Step::TurnOff => (
            say!("account_second_factor.turn_off_title"),
            say!("account_second_factor.turn_off_text"),
            say!("account_second_factor.turn_off"),
        ),
    };
    let draft = Draft::new();
    let password = draft.passing("currentPassword");
    let send = submit(step, move |step| async move {
        let proof = Reauthentication { current_password: password.get() };
        match step {
            Step::Begin => show(begin_second_factor(proof).await?, enrolment_dialog),
            Step::RenewCodes => show(renew_recovery_codes(proof).await?, codes_dialog),
            Step::TurnOff => {
                disable_second_factor(proof).await?;
                done(say!("account_second_factor.turned_off"))
            }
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
        view! { <img class="qr" src=setup.qr_code alt=say!("account_enrolment.qr_code") /> },
        muted(say!("account_enrolment.key_hint")),
        copyable(say!("account_enrolment.key"), setup.secret),
        code.field(say!("account_enrolment.code")).autocomplete("one-time-code").required().input(),
    ];
    draft.form(say!("account_enrolment.submit"), send).dialog(say!("account_enrolment.title"), fields)
}

fn codes_dialog(recovery: RecoveryCodes) -> AnyView {
    let text = say!("account_recovery_codes.explanation");
    let codes = recovery.codes.join("\n");
    let shown = NodeRef::<leptos::html::Pre>::new();
    let select = move || {
        if let (Ok(Some(selection)), Some(shown)) = (window().get_selection(), shown.get_untracked()) {
            let _ = selection.select_all_children(&shown);
        }
    };
    let file = format!("data:text/plain,{}%0A", recovery.codes.join("%0A"));
    let label = say!("account_recovery_codes.download");
    let download = view! { <a class="button" href=file download="muster-recovery-codes.txt">{label}</a> };
    let ways = row(views![copy_button(codes.clone(), select), download]);
    last_showing(
        say!("account_recovery_codes.title"),
        views![paragraph(text), view! { <pre node_ref=shown>{codes}</pre> }, ways],
    )
}
