use crate::api::prelude::*;
use server::capital::{holdings, legends, security_types};
use server::organizations::{self, dashboard, deletion, logo};
use server::{audit, documents, exports, presets, seats};

pub fn routes() -> Vec<Route> {
    let own = routes! { "Organizations" under "/api/v1";
        /// Lists the presets that an organization can be created with.
        GET "/presets" list_presets => Whole(presets::list());
        /// Lists the languages that an organization can choose for its mail.
        GET "/mail-languages" list_mail_languages => Whole(organizations::mail_languages());
        /// Lists the organizations in which the caller has access, and on request their other memberships.
        GET "/organizations" list_organizations => Paged(organizations::list_filtered(Query(filter)));
        /// Creates an organization, with the caller as its owner. A manage key names the owner instead.
        POST "/organizations" create_organization => CreatedOrFound(organizations::ensure(Json(input)));
        /// Lists the deleted organizations that the caller can restore.
        GET "/deleted-organizations" list_restorable => Paged(deletion::list_restorable());
    };
    let one = routes! { "Organizations" under "/api/v1/organizations/{organization}";
        /// The organization. Needs viewOrganization.
        GET "" get_organization => Bare(organizations::get(Path(organization)));
        /// Changes the fields given. Needs editOrganizationDetails.
        PUT "" update_organization => Bare(organizations::update(Path(organization), Json(input)));
        /// The same as PUT.
        PATCH "" patch_organization => Bare(organizations::update(Path(organization), Json(input)));
        /// Deletes it. Needs an owner, who can restore it for 30 days.
        DELETE "" delete_organization => Bare(deletion::delete(Path(organization), Json(input)));
        /// Restores a deleted organization. Needs an owner.
        POST "/restore" restore_organization => Bare(deletion::restore(Path(organization)));
        /// The dashboard. Needs viewOrganization; each part needs the right to its source.
        GET "/dashboard" get_dashboard => Bare(dashboard::get(Path(organization)));
        /// The logo, for any member.
        GET "/logo" get_logo => File(logo::get(Path(organization)));
        /// Sets the logo: PNG, JPEG or WebP. Needs editOrganizationDetails.
        PUT "/logo" set_logo => Bare(logo::set(Path(organization), LogoFile(bytes)));
        /// Removes the logo. Needs editOrganizationDetails.
        DELETE "/logo" delete_logo => Bare(logo::delete(Path(organization)));
        /// Seats used and allowed. Needs viewOrganization.
        GET "/seats" get_seats => Bare(seats::get(Path(organization)));
        /// Lists seats that nobody uses: suspended members, ended access, and invitations that came to nothing.
        /// Needs editMembers.
        GET "/seats/freeable" list_freeable_seats => Whole(seats::freeable(Path(organization)));
        /// The plan, and the others. Needs editBilling.
        GET "/plan" get_billing => Bare(seats::billing(Path(organization)));
    };
    let trail = routes! { "Audit trail" under "/api/v1/organizations/{organization}/audit";
        /// Lists entries, newest first: all with editMembers or auditView, and otherwise the caller's own.
        GET "" list_audit => Bare(audit::list(Path(organization), Query(filter), Query(paging)));
        /// The same entries as CSV.
        GET "/export" export_audit
            => Streamed(exports::spool_audit_trail_in(Path(organization), Query(filter), Query(zone)));
        /// The five members who made the most changes in the last 30 days. Needs editMembers or auditView.
        GET "/most-active" list_most_active => Whole(audit::most_active(Path(organization)));
        /// The length and last hash of the chain. Needs editMembers or auditView.
        GET "/head" get_audit_head => Bare(audit::head(Path(organization)));
    };
    let documents = routes! { "Documents" under "/api/v1/organizations/{organization}";
        /// Lists versions: the agreement's with viewGoverningDocuments, templates' with viewDocuments.
        GET "/documents" list_documents => Bare(documents::list(Path(organization)));
        /// Adds a version of the operating agreement or of a template. Needs editDocuments.
        POST "/documents" upload_document
            => Created(documents::upload(Path(organization), Query(input), DocumentFile(bytes)));
        /// Downloads content that the caller could list, under the name of the newest version that has it.
        GET "/documents/{hash}" download_document => File(documents::download(Path(organization), Path(hash)));
        /// Downloads a version that the caller could list, under its own name.
        GET "/document-versions/{version}" download_document_version
            => File(documents::download_version(Path(organization), Path(version)));
        /// Drops a version. Needs deleteDocuments.
        DELETE "/document-versions/{version}" drop_document_version
            => Bare(documents::drop_version(Path(organization), Path(version)));
        /// Lists the current template of each type. Needs viewDocuments.
        GET "/templates" list_templates => Whole(documents::list_templates(Path(organization)));
        /// Replaces the templates of the types given. Needs editDocuments.
        PUT "/templates" put_templates => Whole(documents::put_templates(Path(organization), Json(input)));
    };
    let capital = routes! { "Capital" under "/api/v1/organizations/{organization}";
        /// Lists security types. Needs viewCapTable.
        GET "/security-types" list_security_types => Paged(security_types::list(Path(organization)));
        /// Creates a security type. Needs editCapTable.
        POST "/security-types" create_security_type => Created(security_types::create(Path(organization), Json(input)));
        /// Replaces a security type. Needs editCapTable.
        PUT "/security-types/{securityType}" update_security_type
            => Bare(security_types::update(Path(organization), Path(id), Json(input)));
        /// Deletes a security type that has no holdings. Needs editCapTable.
        DELETE "/security-types/{securityType}" delete_security_type
            => Bare(security_types::delete(Path(organization), Path(id)));
        /// Lists legends. Needs viewCapTable.
        GET "/legends" list_legends => Paged(legends::list(Path(organization)));
        /// Creates a legend. Needs editCapTable.
        POST "/legends" create_legend => Created(legends::create(Path(organization), Json(input)));
        /// Replaces a legend. Needs editCapTable.
        PUT "/legends/{legend}" update_legend => Bare(legends::update(Path(organization), Path(legend), Json(input)));
        /// Deletes a legend. Needs editCapTable.
        DELETE "/legends/{legend}" delete_legend => Bare(legends::delete(Path(organization), Path(legend)));
        /// Lists holdings. Needs viewCapTable.
        GET "/holdings" list_holdings => Bare(holdings::list(Path(organization), Query(paging)));
        /// Lists each holder's total and share, largest first. Needs viewCapTable.
        GET "/holdings/by-holder" list_stakes => Bare(holdings::stakes(Path(organization), Query(paging)));
        /// Finds members to issue units to, by name. Needs editCapTable.
        GET "/holdings/candidates" list_holding_candidates
            => Whole(holdings::candidates(Path(organization), Query(search)));
        /// Issues units to a member. Needs editCapTable.
        POST "/holdings" issue_holding => Created(holdings::issue(Path(organization), Json(input)));
        /// Replaces a holding. Needs editCapTable.
        PUT "/holdings/{holding}" update_holding
            => Bare(holdings::update(Path(organization), Path(holding), Json(input)));
        /// Deletes a holding. Needs editCapTable.
        DELETE "/holdings/{holding}" delete_holding => Bare(holdings::delete(Path(organization), Path(holding)));
        /// Lists one member's holdings. Needs viewCapTable.
        GET "/members/{member}/holdings" list_member_holdings
            => Paged(holdings::of_member(Path(organization), Path(member)));
        /// Lists the caller's own holdings. Needs viewSelf.
        GET "/portfolio" get_portfolio => Paged(holdings::portfolio(Path(organization)));
    };
    [own, one, trail, documents, capital].concat()
}
