//! Who may call what. A new route or server function fails the tests until it has a line here.

use super::fixture::Fixture;
use crate::model::permission::*;
use crate::server::presets::permission_id;
use crate::tests::support::*;
use std::collections::BTreeMap;

#[derive(Clone, Copy, PartialEq)]
pub enum Needs {
    Nothing,
    /// Any session, token or key. What each then learns has tests of its own.
    Credential,
    Session,
    /// The user that the path names.
    ThatUser,
    Membership,
    /// A member, and not their token.
    Person,
    AnyOf(&'static [&'static str]),
    /// The same, where the thing does not exist for anyone else.
    Sight(&'static [&'static str]),
    AllOf(&'static [&'static str]),
    Owner,
    /// The same, for a route whose refusals are pages.
    OwnerInBrowser,
    PlatformAdmin,
    ManageKey,
    AccessToken,
    Directory,
}

pub struct Case {
    pub name: &'static str,
    pub needs: Needs,
    pub is_write: bool,
    pub body: Value,
    pub filter: Value,
    pub file: Option<&'static [u8]>,
    pub parameters: BTreeMap<&'static str, String>,
    /// Who succeeds, and with what status, where it is not the usual.
    pub actor: Option<Actor>,
    pub status: Option<u16>,
}

fn read(name: &'static str, needs: Needs) -> Case {
    Case {
        name,
        needs,
        is_write: false,
        body: json!({}),
        filter: json!({}),
        file: None,
        parameters: BTreeMap::new(),
        actor: None,
        status: None,
    }
}

fn write(name: &'static str, needs: Needs) -> Case {
    Case { is_write: true, ..read(name, needs) }
}

impl Case {
    fn body(self, body: Value) -> Self {
        Self { body, ..self }
    }

    fn filter(self, filter: Value) -> Self {
        Self { filter, ..self }
    }

    fn file(self, bytes: &'static [u8]) -> Self {
        Self { file: Some(bytes), ..self }
    }

    fn at(mut self, parameter: &'static str, value: &str) -> Self {
        self.parameters.insert(parameter, value.to_owned());
        self
    }

    fn by(self, actor: &Actor) -> Self {
        Self { actor: Some(actor.clone()), ..self }
    }

    fn answers(self, status: u16) -> Self {
        Self { status: Some(status), ..self }
    }
}

#[rustfmt::skip]
pub fn cases(fixture: &Fixture) -> Vec<Case> {
    use Needs::*;
    const SEE: Needs = AnyOf(&[VIEW_ORGANIZATION]);
    const SETTINGS: Needs = AnyOf(&[EDIT_ORGANIZATION]);
    const SEE_TEAM: Needs = AnyOf(&[VIEW_MEMBERS]);
    const MANAGE: Needs = AnyOf(&[EDIT_MEMBERS]);
    const REVIEW: Needs = AllOf(&[VIEW_MEMBERS, EDIT_MEMBERS]);
    const SEE_FOLDER: Needs = Sight(&[EDIT_MEMBERS, "signing", "fullVoting"]);
    const SHARE: Needs = AnyOf(&["signing", EDIT_MEMBERS]);
    const SEE_CAPITAL: Needs = AnyOf(&[VIEW_CAP_TABLE]);
    const KEEP_CAPITAL: Needs = AnyOf(&[EDIT_CAP_TABLE]);
    const SEE_DOCUMENTS: Needs = AnyOf(&[VIEW_DOCUMENTS, VIEW_GOVERNING_DOCUMENTS]);

    let id = |name: &str| &fixture.parameters[name];
    let named = || json!({ "name": "New name" });
    let password = || json!({ "currentPassword": PASSWORD });
    let full_name = || json!({ "fullName": "New name" });
    let security = || json!({ "name": "New", "class": "B", "authorizedUnits": "5" });
    let legend = || json!({ "name": "New", "text": "New" });
    let holding = || json!({
        "memberId": id("member"),
        "securityTypeId": id("issued"),
        "units": "2",
        "amountPaid": "0",
        "currency": "EUR",
        "date": "2024-01-02",
    });
    let question = || json!({
        "subject": { "type": "user", "id": id("user") },
        "action": { "name": VIEW_SELF },
        "resource": { "type": "organization", "id": id("organization") },
    });
    let rename = || json!({ "Operations": [{ "op": "replace", "path": "displayName", "value": "New" }] });
    let check = || json!({ "permission": VIEW_SELF, "member": id("member") });
    let folder = || json!({ "type": "folder", "id": "plans" });
    let about_folder = || json!({
        "subject": { "type": "user", "id": id("user") },
        "action": { "name": "signing" },
        "resource": folder(),
    });

    vec![
        read("health", Nothing),
        read("readiness", Nothing),
        read("get_openapi", Nothing),
        read("get_reference", Nothing),
        read("get_product_logo", Nothing).answers(404),
        read("get_product_style", Nothing),
        read("authzen_configuration", Nothing),
        read("receive_bounce", Credential)
            .by(&fixture.server.stranger().with("authorization", "Basic c25zOnNlY3JldA==")),
        read("report_bounces", Credential)
            .by(&fixture.server.stranger().with("authorization", "Basic c25zOnNlY3JldA==")),

        read("sign_in_options", Nothing),
        read("get_visitor", Nothing),
        write("register", Nothing).body(json!({ "email": "new@example.com", "fullName": "New", "password": PASSWORD })),
        write("login", Nothing).body(json!({ "email": "holder@example.com", "password": PASSWORD })),
        write("finish_login", Credential).body(json!({ "code": id("recoveryCode") })).by(&fixture.half_signed_in),
        write("logout", Nothing).by(&fixture.holder),
        write("request_reset", Nothing).body(json!({ "email": "owner@example.com" })),
        write("reset_password", Nothing).body(json!({ "token": "resetToken", "password": "another password" })),
        read("start_single_sign_on", Nothing).answers(404),
        read("give_address", Nothing).body(json!({ "email": "new@example.com" })).answers(401),
        read("preview_reset", Nothing).at("token", "resetToken"),
        read("finish_single_sign_on", Nothing).answers(303),

        read("me", Session),
        read("get_account", Session),
        write("update_profile", Session).body(full_name()),
        write("delete_account", Session).body(password()),
        write("change_password", Session).body(json!({ "currentPassword": PASSWORD, "password": "another password" })),
        write("change_email", Session).body(json!({ "currentPassword": PASSWORD, "email": "other@example.com" })),
        write("resend_confirmation", Session),
        read("cancel_email_change", Session),
        write("confirm_email", Session).body(json!({ "token": "confirmToken" })),
        read("list_sessions", Session),
        write("end_session", Session),
        write("end_other_sessions", Session),
        write("begin_second_factor", Session).body(password()),
        write("confirm_second_factor", Session).body(json!({ "code": totp(id("totpSecret"), 0) })),
        write("renew_recovery_codes", Session).body(password()).by(&fixture.enrolled),
        write("disable_second_factor", Session).body(password()).by(&fixture.enrolled),
        write("disconnect_identity", Session),
        read("disconnect_organization", Session).answers(404),

        read("list_presets", Session),
        read("list_mail_languages", Credential),
        read("list_organizations", Session),
        read("last_organization", Session),
        read("list_restorable", Session),
        write("create_organization", Session).body(named()),
        write("restore_organization", Session).at("organization", id("deleted")).by(&fixture.owner),
        read("get_own_access", Membership),
        read("get_organization", SEE),
        read("get_dashboard", SEE),
        write("update_organization", SETTINGS).body(named()),
        write("patch_organization", SETTINGS).body(named()),
        write("delete_organization", Owner),
        read("get_logo", Membership),
        write("set_logo", SETTINGS).file(PNG),
        write("delete_logo", SETTINGS),
        read("get_seats", SEE),
        read("list_freeable_seats", MANAGE),
        read("get_billing", AnyOf(&[EDIT_BILLING])),
        read("list_audit", Membership),
        read("export_audit", Membership),
        read("list_acts", Membership),
        read("find_trail_members", AnyOf(&[EDIT_MEMBERS, AUDIT_VIEW])),
        read("list_most_active", AnyOf(&[EDIT_MEMBERS, AUDIT_VIEW])),
        read("get_audit_head", AnyOf(&[EDIT_MEMBERS, AUDIT_VIEW])),

        read("list_members", SEE_TEAM),
        read("get_team_figures", SEE_TEAM),
        read("export_members", SEE_TEAM),
        read("get_member", SEE_TEAM),
        read("get_roster", SEE_TEAM),
        read("get_member_profile", SEE_TEAM),
        read("get_member_permissions", SEE_TEAM),
        read("get_access_log", MANAGE),
        write("create_member", MANAGE).body(full_name()),
        write("update_member", MANAGE).body(full_name()),
        write("patch_member", MANAGE).body(full_name()),
        write("remove_member", MANAGE),
        write("erase_member", MANAGE).at("member", id("removed")),
        write("suspend_member", MANAGE),
        write("give_role", MANAGE).body(json!({ "role": id("role") })),
        write("take_role", MANAGE).at("member", id("wearer")).at("role", id("worn")),
        read("find_heirs", Owner),
        read("find_reviewers", SEE_TEAM),
        write("reactivate_member", MANAGE).at("member", id("suspended")),
        write("change_members", MANAGE).body(json!({ "action": "suspend", "members": [id("member")] })),
        write("import_members", MANAGE).file(b"Name\nImported"),
        write("stream_import", MANAGE).file(b"Name\nImported"),
        write("transfer_ownership", Owner).body(json!({ "member": id("member") })),

        write("invite", MANAGE).body(json!({ "email": "new@example.com" })),
        read("count_seats_needed", MANAGE),
        write("invite_many", MANAGE).body(json!({ "addresses": "new@example.com" })),
        write("resend_invitation", MANAGE).at("member", id("pending")),
        write("revoke_invitation", MANAGE).at("member", id("pending")),
        read("preview_invitation", Nothing),
        read("get_invitation_logo", Nothing),
        write("decline_invitation", Nothing),
        write("accept_invitation", Session).by(&fixture.enrolled),

        read("list_groups", SEE_TEAM),
        read("get_group", SEE_TEAM),
        write("create_group", MANAGE).body(named()),
        write("update_group", MANAGE).body(named()),
        write("delete_group", MANAGE),
        read("preview_group_change", REVIEW),

        read("list_roles", SEE_TEAM),
        read("list_uncounted_roles", SEE_TEAM),
        read("list_offered_roles", SEE_TEAM),
        read("get_role", SEE_TEAM),
        read("preview_role_change", MANAGE),
        write("create_role", MANAGE).body(named()),
        write("update_role", MANAGE).body(named()),
        write("patch_role", MANAGE).body(named()),
        write("delete_role", MANAGE),
        write("set_role_holders", MANAGE).body(json!({ "members": [id("member")] })),
        write("adopt_role", MANAGE).body(json!({ "role": id("offered") })),
        write("approve_role", MANAGE).at("role", id("adopted")).body(json!({ "permissions": [EDIT_MEMBERS] })),

        read("check", SEE_TEAM).body(check()),
        read("check_batch", SEE_TEAM).body(json!({ "checks": [check()] })),
        read("list_permissions", SEE),
        read("export_permissions", SEE_TEAM),
        read("list_holders", SEE_TEAM),
        read("list_described_holders", SEE_TEAM),
        read("authzen_evaluation", Credential).body(question()),
        read("authzen_evaluations", Credential).body(question()),
        read("authzen_search_subjects", Credential).body(question()),
        read("authzen_search_resources", Credential).body(question()),
        read("authzen_search_actions", Credential).body(question()),

        read("list_resource_types", Membership),
        read("list_resources", Membership),
        read("get_resource", SEE_FOLDER),
        read("get_sharing", SEE_FOLDER),
        write("put_resource", Owner).body(json!({ "inherits": false })),
        write("set_inheritance", Owner).body(json!({ "inherits": false })),
        write("delete_resource", Owner),
        write("apply_resource_batch", Owner).body(json!({ "delete": [folder()] })),
        read("list_resource_grants", SHARE),
        read("find_grantees", SHARE),
        write("give_grant", SHARE).body(json!({ "member": id("member"), "role": id("role") })),
        write("end_grant", SHARE),
        read("list_grants", SEE_TEAM).filter(json!({ "member": id("member") })),
        read("check_resources", SEE_TEAM)
            .body(json!({ "permission": "signing", "type": "folder", "member": id("member") })),
        read("check_members", SEE_TEAM).body(json!({ "permission": "signing", "resource": folder() })),
        read("check_permissions", SEE_TEAM).body(json!({ "resource": folder(), "member": id("member") })),
        read("authzen_org_configuration", Nothing),
        read("authzen_org_evaluation", Credential).body(about_folder()),
        read("authzen_org_evaluations", Credential).body(about_folder()),
        read("authzen_org_subjects", Credential).body(about_folder()),
        read("authzen_org_resources", Credential).body(about_folder()),
        read("authzen_org_actions", Credential).body(about_folder()),
        read("list_tokens", Person),
        write("create_token", Person).body(named()),
        write("revoke_token", Person).at("token", id("memberToken")),

        read("list_documents", SEE_DOCUMENTS),
        read("download_document", SEE_DOCUMENTS),
        read("download_document_version", AnyOf(&[VIEW_GOVERNING_DOCUMENTS, VIEW_DOCUMENTS])),
        write("upload_document", AnyOf(&[EDIT_DOCUMENTS])).file(b"new"),
        write("drop_document_version", AnyOf(&[DELETE_DOCUMENTS])),
        read("list_templates", AnyOf(&[VIEW_DOCUMENTS])),
        write("put_templates", AnyOf(&[EDIT_DOCUMENTS]))
            .body(json!({ "templates": [{ "type": "new", "content": "new" }] })),

        read("list_security_types", SEE_CAPITAL),
        write("create_security_type", KEEP_CAPITAL).body(security()),
        write("update_security_type", KEEP_CAPITAL).body(security()),
        write("delete_security_type", KEEP_CAPITAL),
        read("list_legends", SEE_CAPITAL),
        write("create_legend", KEEP_CAPITAL).body(legend()),
        write("update_legend", KEEP_CAPITAL).body(legend()),
        write("delete_legend", KEEP_CAPITAL),
        read("list_holdings", SEE_CAPITAL),
        read("get_holding", SEE_CAPITAL),
        read("list_stakes", SEE_CAPITAL),
        read("find_holding_candidates", KEEP_CAPITAL),
        read("list_holding_candidates", KEEP_CAPITAL),
        write("issue_holding", KEEP_CAPITAL).body(holding()),
        write("update_holding", KEEP_CAPITAL).body(holding()),
        write("delete_holding", KEEP_CAPITAL),
        read("list_member_holdings", SEE_CAPITAL),
        read("get_portfolio", AnyOf(&[VIEW_SELF])),

        read("team_list_members", SEE_TEAM),
        read("team_get_member", SEE_TEAM),
        write("team_create_member", MANAGE).body(full_name()),
        write("team_update_member", MANAGE).body(full_name()),
        write("team_remove_member", MANAGE),
        write("team_remove_user", MANAGE),
        write("team_invite_members", MANAGE).body(json!({ "members": [id("listed")] })),
        read("team_get_member_limit", SEE),
        read("team_get_user_permissions", SEE),
        read("team_list_own_records", ThatUser),
        write("team_create_role", MANAGE).body(json!({ "role": "New", "permission": [permission_id(EDIT_MEMBERS)] })),
        write("team_update_role", MANAGE).body(json!({ "newRole": "New" })),
        read("team_list_roles", SEE_TEAM),
        read("team_get_role", SEE_TEAM),
        write("team_delete_role", MANAGE),
        write("team_set_role_holders", MANAGE).body(json!({ "member": [id("member")] })),

        write("company_invite", MANAGE).body(json!({ "email": "new@example.com", "role": "EMPTY" })),
        write("company_resend_invitation", MANAGE).at("member", id("pending")),
        read("company_list_members", SEE_TEAM),
        write("company_update_member", MANAGE).body(json!({ "role": "EMPTY" })),
        write("company_remove_member", MANAGE),
        write("invoicing_invite", MANAGE).body(json!({ "email": "new@example.com", "role_id": id("role") })),
        write("invoicing_resend_invite", MANAGE).body(json!({ "member_id": id("pending") })),
        write("invoicing_remove", MANAGE).body(json!({ "member_id": id("member") })),
        write("invoicing_change_role", MANAGE).body(json!({ "member_id": id("member"), "role_id": id("role") })),

        write("put_vouched_user", ManageKey).body(json!({ "email": "other@example.com", "fullName": "New name" })),
        read("get_vouched_user", ManageKey),
        write("delete_vouched_user", ManageKey),
        write("create_portal_link", ManageKey).body(json!({ "organization": id("organization") })),
        write("enter_portal", Nothing).at("token", id("portalToken")).answers(303),
        write("create_join_link", ManageKey).at("externalId", "unused").body(json!({ "email": "holder@example.com" })),
        read("preview_join", Nothing).answers(404),
        read("accept_join", Session).body(password()).answers(404),
        read("list_events", ManageKey),
        write("move_in", ManageKey).body(json!({ "accounts": [{ "externalId": "new", "email": "new@example.com" }] })),

        read("openid_configuration", Nothing),
        read("oauth_configuration", Nothing),
        read("introspect_token", Nothing).answers(401),
        read("get_waiting_sign_in", Session),
        read("list_signing_keys", Nothing),
        read("authorize", Nothing).answers(400),
        read("authorize_by_form", Nothing).answers(303),
        write("resume_authorization", Nothing).by(&fixture.owner).answers(303),
        read("get_organization_choice", Session),
        write("create_organization_and_resume", Session).body(named()),
        read("accept_waiting_invitation", Session).answers(404),
        read("exchange_tokens", Nothing).answers(401),
        read("revoke_application_token", Nothing).answers(401),
        read("userinfo", AccessToken),
        read("userinfo_by_form", AccessToken),
        read("sign_out", Nothing).answers(303),
        read("sign_out_by_form", Nothing).answers(303),
        read("resume_sign_out", Nothing).answers(303),
        write("logout_and_go_on", Nothing).body(json!({ "next": "/" })).by(&fixture.holder),
        read("open_application", Nothing).answers(303),
        read("list_applications", PlatformAdmin),
        write("create_application", PlatformAdmin)
            .body(json!({ "name": "New", "redirectUris": ["https://app.example/callback"] })),
        write("update_application", PlatformAdmin).body(json!({ "name": "Renamed" })),
        write("add_application_secret", PlatformAdmin),
        read("drop_application_secret", PlatformAdmin).answers(404),
        write("revoke_application", PlatformAdmin),

        read("list_domains", Owner),
        write("add_domain", Owner).body(json!({ "name": "example.org" })),
        read("verify_domain", Owner).at("domain", id("verifiedDomain")),
        write("remove_domain", Owner),
        read("get_single_sign_on", Owner),
        write("set_sign_in_policy", Owner).body(json!({ "newcomerRole": id("role") })),
        write("enter_provider", Owner).body(json!({ "issuer": "https://127.0.0.1:9", "clientId": "new" })),
        write("discard_provider", Owner),
        write("disconnect_provider", Owner),
        read("list_all_domains", PlatformAdmin),
        write("vouch_for_domain", PlatformAdmin),
        write("take_domain_away", PlatformAdmin),
        read("has_provider", Nothing),
        read("start_sign_in_by_address", Nothing).answers(303),
        read("start_organization_sign_in", Nothing).answers(404),
        read("try_provider", OwnerInBrowser).answers(303),
        read("finish_organization_sign_in", Nothing).answers(303),
        read("connect_account", Nothing).answers(303),
        read("choose_another_account", Nothing).answers(303),
        read("get_pending_connection", Nothing).answers(404),
        read("mail_connection_link", Nothing).answers(404),
        read("consent_to_connection", Nothing).answers(404),

        read("list_directories", Owner),
        write("create_directory", Owner).body(named()),
        write("update_directory", Owner).body(named()),
        write("replace_directory_token", Owner),
        write("delete_directory", Owner),
        read("list_directory_requests", Owner),
        read("scim_configuration", Directory),
        read("scim_list_types", Directory),
        read("scim_get_type", Directory).at("resource", "User"),
        read("scim_list_schemas", Directory),
        read("scim_get_schema", Directory).at("resource", "urn:ietf:params:scim:schemas:core:2.0:User"),
        read("scim_search", Directory),
        read("scim_list_users", Directory),
        read("scim_search_users", Directory),
        write("scim_create_user", Directory).body(json!({ "userName": "new" })),
        read("scim_get_user", Directory),
        write("scim_replace_user", Directory).body(json!({ "userName": "new", "displayName": "New" })),
        write("scim_patch_user", Directory).body(rename()),
        write("scim_delete_user", Directory),
        read("scim_list_groups", Directory),
        read("scim_search_groups", Directory),
        write("scim_create_group", Directory).body(json!({ "displayName": "New" })),
        read("scim_get_group", Directory).at("resource", id("syncedGroup")),
        write("scim_replace_group", Directory).at("resource", id("syncedGroup")).body(json!({ "displayName": "New" })),
        write("scim_patch_group", Directory).at("resource", id("syncedGroup")).body(rename()),
        write("scim_delete_group", Directory).at("resource", id("syncedGroup")),

        read("list_reviews", SEE_TEAM),
        read("start_review", REVIEW).answers(422),
        read("get_review", REVIEW),
        write("cancel_review", REVIEW),
        read("list_review_items", REVIEW),
        write("decide_in_review", REVIEW).body(json!({ "decision": "keep", "members": [id("member")] })),
        write("replace_decision", REVIEW).body(json!({ "decision": "keep", "members": [id("member")] })),
        write("sign_off_review", REVIEW),
        read("export_review", REVIEW),
        read("export_review_grants", REVIEW),
        read("get_review_schedule", SEE_TEAM),
        write("set_review_schedule", REVIEW).body(json!({ "isQuarterly": true })),

        read("get_platform_overview", PlatformAdmin),
        read("list_all_organizations", PlatformAdmin),
        read("list_platform_audit", PlatformAdmin),
        write("set_plan", PlatformAdmin).body(json!({ "plan": "enterprise" })),
        write("set_legacy_data_room", PlatformAdmin).body(json!({ "legacyDataRoom": true })),
        read("list_platform_permissions", PlatformAdmin),
        read("list_platform_roles", PlatformAdmin),
        write("create_platform_role", PlatformAdmin).body(named()),
        write("update_platform_role", PlatformAdmin).at("role", id("offered")).body(named()),
        write("delete_platform_role", PlatformAdmin).at("role", id("offered")),
        read("list_keys", PlatformAdmin),
        write("create_key", PlatformAdmin).body(json!({ "name": "New", "scope": "billing" })),
        write("revoke_key", PlatformAdmin),
        read("list_webhooks", PlatformAdmin),
        write("create_webhook", PlatformAdmin).body(json!({ "url": "http://127.0.0.1:9/unused" })),
        write("delete_webhook", PlatformAdmin),
        read("list_webhook_deliveries", PlatformAdmin),
        write("replay_webhook_delivery", PlatformAdmin),
    ]
}
