//! The dialogs for a security type, and for a holding.

use crate::ui::prelude::*;

server_functions! {
    "list_security_types": list_security_types(organization: Uuid) -> Vec<SecurityType> = capital::security_types::list;
    "create_security_type": create_security_type(organization: Uuid, input: SecurityTypeInput) -> SecurityType
        = capital::security_types::create;
    "update_security_type": update_security_type(organization: Uuid, security_type: Uuid, input: SecurityTypeInput)
        -> SecurityType = capital::security_types::update;
    "find_holding_candidates": find_holding_candidates(organization: Uuid, search: Search) -> Vec<Candidate>
        = capital::holdings::described_candidates;
    "get_holding": get_holding(organization: Uuid, holding: Uuid) -> Holding = capital::holdings::get;
    "issue_holding": issue_holding(organization: Uuid, input: HoldingInput) -> Holding = capital::holdings::issue;
    "update_holding": update_holding(organization: Uuid, holding: Uuid, input: HoldingInput) -> Holding
        = capital::holdings::update;
}

/// Takes `10,000,000` as the page prints it. Any other comma stays, to be refused: `12,50` is not 1250.
fn number(entry: Text) -> Result<Decimal> {
    let typed = entry.get().trim().to_owned();
    let plain = typed.replace(',', "");
    let is_grouped = plain.is_ascii() && !plain.starts_with('0') && grouped(&plain) == typed;
    if typed.contains(',') && !is_grouped {
        return Err(Error::invalid(&entry.name(), say!("company_security_type_editor.stray_comma")));
    }
    Ok(Decimal(plain))
}

pub fn type_editor((organization, legends, existing): (Uuid, Options, Option<SecurityType>)) -> AnyView {
    let title = if existing.is_some() {
        say!("company_security_type_editor.edit_title")
    } else {
        say!("company_security_type_editor.new_title")
    };
    let editing = Editing::new(existing, organization, |organization, older| async move {
        one_of(list_security_types(organization).await?, say!("company_security_type_editor.gone"), |one| {
            one.id == older.id
        })
    });
    let name = editing.text("name", |one| one.name.clone());
    let class = editing.text("class", |one| one.class.clone());
    let authorized = editing.text("authorizedUnits", |one| grouped(&one.authorized_units.0));
    let legend = editing.text("legendId", |one| one.legend_id);
    let send = submit(organization, move |id| async move {
        let input = SecurityTypeInput {
            name: name.get(),
            class: class.get(),
            authorized_units: number(authorized)?,
            legend_id: legend.parsed()?,
            version: editing.read(|one| one.version),
        };
        match editing.read(|one| one.id) {
            Some(one) => update_security_type(id, one, input).await?,
            None => create_security_type(id, input).await?,
        };
        done(say!("company_security_type_editor.saved"))
    });
    let fields = vec![
        name.field(say!("label.name")).required().input(),
        class
            .field(say!("company_security_type_editor.class"))
            .hint(say!("company_security_type_editor.class_hint"))
            .required()
            .input(),
        authorized.field(say!("company_security_type_editor.authorized")).required().input(),
        legend
            .field(say!("company_security_type_editor.legend"))
            .select(Some(say!("company_security_type_editor.no_legend")), legends),
    ];
    editing.draft.form(say!("button.save"), send).dialog(title, vec![columns(fields)])
}

pub fn holding_editor((organization, types, existing): (Uuid, Options, Option<Holding>)) -> AnyView {
    let title = if existing.is_some() {
        say!("company_holding_editor.edit_title")
    } else {
        say!("company_holding_editor.new_title")
    };
    let editing = Editing::new(existing, organization, |organization, older| get_holding(organization, older.id));
    let holder = editing.choices("memberId", |one| std::slice::from_ref(&one.member_id)).single(true);
    let holder = Picker::new(holder, move |text, _| async move {
        find_holding_candidates(organization, Search { q: Some(text) }).await.map(Found::from)
    })
    .knowing(move || editing.read(|one| BoxOption::new(one.member_id, &one.member_name, None)));
    let first_type = types.first().map(|(id, _)| id);
    let security = editing.text_or("securityTypeId", first_type, |one| one.security_type_id.to_string());
    let units = editing.text("units", |one| grouped(&one.units.0));
    let amount = editing.text("amountPaid", |one| grouped(&one.amount_paid.0));
    let currency = editing.text_or("currency", "USD", |one| one.currency.clone());
    let date = editing.text("date", |one| one.date.to_string());
    let send = submit(organization, move |id| async move {
        let input = HoldingInput {
            member_id: holder.choices.ids().pop(),
            security_type_id: security.parsed()?,
            units: number(units)?,
            amount_paid: number(amount)?,
            currency: currency.get(),
            date: date.parsed()?,
            version: editing.read(|one| one.version),
        };
        match editing.read(|one| one.id) {
            Some(one) => update_holding(id, one, input).await?,
            None => issue_holding(id, input).await?,
        };
        done(say!("company_holding_editor.saved"))
    });
    let fields = vec![
        security.field(say!("company_holding_editor.security")).select(None, types),
        units.field(say!("company_holding_editor.units")).required().input(),
        amount.field(say!("company_holding_editor.amount_paid")).required().input(),
        currency.field(say!("company_holding_editor.currency")).required().input(),
        date.field(say!("company_holding_editor.date"))
            .kind("date")
            .hint(say!("company_holding_editor.date_hint"))
            .required()
            .input(),
    ];
    editing
        .draft
        .form(say!("company_holding_editor.submit"), send)
        .dialog(title, vec![holder.view(say!("company_holding_editor.holder")), columns(fields)])
}
