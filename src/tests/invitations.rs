use super::support::*;

const EXPIRE: &str = "UPDATE invitations SET expires_at = now() WHERE status <= 2";

async fn status_of(team: &Team, member: &Value) -> [Value; 2] {
    let member = team.owner.get(&team.member(&member.id())).await.ok();
    [member["status"].clone(), member["invitation"]["status"].clone()]
}

#[tokio::test]
async fn from_the_mail_to_membership() {
    let server = Server::start_with(&["--public-url", "https://team.example.com"]).await;
    let team = server.team().await;
    let legal = team.role_named("Legal").await;
    let body = json!({ "email": "ann+x@example.com", "roles": [legal], "message": "Welcome" });
    let invited = team.owner.with("host", "forged.example").post(&team.at("/members/invite"), body).await.created();
    assert_eq!(invited["invitation"]["delivery"], "notConfigured");
    let token = server.mailed_token("ann+x@example.com", "invitations").await;
    assert_eq!(invited["inviteUrl"], format!("https://team.example.com/invitations/{token}"));

    for (method, prefix) in [("GET", ""), ("HEAD", ""), ("GET", "/api/v1"), ("HEAD", "/api/v1")] {
        server.stranger().request(method, &format!("{prefix}{}", link_of(&invited)), "").await.is(200);
    }
    let preview = server.stranger().get(&link_of(&invited)).await.ok();
    assert_eq!(
        [&preview["organizationName"], &preview["roles"], &preview["hasExistingAccount"]],
        [&json!("Sample Co"), &json!(["Legal"]), &json!(false)]
    );
    assert_eq!(status_of(&team, &invited).await, ["pending", "invited"], "a scanner spends nothing");

    let ann = server.sign_up("ann+x").await;
    assert_eq!(status_of(&team, &invited).await, ["pending", "registered"], "a matching address links nothing");
    assert_eq!(ann.accept(&invited).await.ok()["roles"], json!([legal]));
    assert_eq!(status_of(&team, &invited).await, ["active", "joined"]);
    assert_eq!(ann.get("/me/account").await.ok()["emailVerified"], false, "the sender saw this link too");
    ann.accept(&invited).await.refused(404, "NOT_FOUND");
    assert_eq!(server.count("mails WHERE sealed IS NOT NULL AND invitation_id IS NOT NULL").await, 0);
}

#[tokio::test]
async fn each_refusal_has_its_own_error() {
    let team = Server::start().await.team().await;
    let bob = team.join("bob", &[]).await;
    let listed = team.add(json!({ "fullName": "Ann Example", "email": "Ann@Example.com" })).await;
    assert_eq!(team.invite("ann@example.com", &[]).await.created().id(), listed);
    team.invite("ANN@example.com", &[]).await.refused(409, "INVITATION_PENDING");
    team.invite("Owner@example.com", &[]).await.refused(400, "CANNOT_INVITE_SELF");
    team.invite("bob@example.com", &[]).await.refused(409, "COMPANY_MEMBER_EXISTS");
    team.invite("bob at example.com", &[]).await.invalid("email");
    team.owner
        .post(&format!("{}/resend-invitation", team.member(&bob.member)), json!({}))
        .await
        .refused(422, "MEMBER_NOT_PENDING");

    let pasted = json!({ "addresses": "Cy Sample <cy@example.com>; CY@example.com\nbob@example.com, slip" });
    let outcomes = team.owner.post(&team.at("/invitations"), pasted).await.list();
    assert_eq!(each(&outcomes, "outcome"), ["invited", "refused", "refused"]);
    assert_eq!(team.owner.get(&team.member(&text(&outcomes[0]["memberId"]))).await.ok()["fullName"], "Cy Sample");
}

#[tokio::test]
async fn inviting_again_works_after_every_kind_of_ending() {
    let server = Server::start().await;
    let team = server.team().await;
    for (ending, expected) in [
        ("expiry", ["pending", "expired"]),
        ("revocation", ["listed", "revoked"]),
        ("decline", ["listed", "declined"]),
        ("bounce", ["pending", "bounced"]),
        ("removal", ["removed", "revoked"]),
        ("correction", ["listed", "revoked"]),
    ] {
        let email = format!("{ending}@example.com");
        let person = server.sign_up(ending).await;
        let first = team.invite(&email, &[]).await.created();
        match ending {
            "expiry" => server.sql(EXPIRE).await,
            "bounce" => server.sql("UPDATE invitations SET status = 4 WHERE status = 1").await,
            "revocation" => drop(team.owner.delete(&format!("{}/invitation", team.member(&first.id()))).await.ok()),
            "decline" => drop(server.stranger().post(&format!("{}/decline", link_of(&first)), json!({})).await.ok()),
            "removal" => drop(team.owner.delete(&team.member(&first.id())).await.ok()),
            _ => drop(team.change(&first.id(), json!({ "email": "corrected@example.com" })).await.ok()),
        }
        assert_eq!(status_of(&team, &first).await, expected, "{ending}");
        person.accept(&first).await.is(if ending == "expiry" { 410 } else { 404 });
        person.accept(&team.invite(&email, &[]).await.created()).await.ok();
    }
}

#[tokio::test]
async fn resending_kills_the_old_link_and_its_queued_mail() {
    let server = Server::start().await;
    let team = server.team().await;
    let first = team.invite("ann@example.com", &[]).await.created();
    let revoked = team.invite("bob@example.com", &[]).await.created();
    server.sql(EXPIRE).await;
    let expired = server.stranger().get(&link_of(&first)).await.refused(410, "INVITATION_EXPIRED");
    assert_eq!(
        expired["detail"],
        "Your invitation to Sample Co has expired. Ask owner (owner@example.com) to send a new one."
    );
    assert_eq!(team.owner.get(&team.at("/seats/freeable")).await.list().len(), 2);

    let second = team.owner.post(&format!("{}/resend-invitation", team.member(&first.id())), json!({})).await.ok();
    team.owner.delete(&format!("{}/invitation", team.member(&revoked.id()))).await.ok();
    server.stranger().get(&link_of(&first)).await.refused(404, "NOT_FOUND");
    let mails = server.mail_to("ann@example.com").await;
    assert!(mails.len() == 1 && mails[0].contains(&link_of(&second)));
    assert_eq!(server.mail_to("bob@example.com").await.len(), 0);
    assert_eq!(server.count("invitations WHERE status = 1 AND expires_at > now() + interval '167 hours'").await, 1);
}

#[tokio::test]
async fn another_address_may_accept_unless_the_policy_forbids_it() {
    let server = Server::start().await;
    let team = server.team().await;
    let home = server.sign_up("home").await;
    let invited = team.invite("work@example.com", &[]).await.created();
    home.accept(&invited).await.ok();
    let member = team.owner.get(&team.member(&invited.id())).await.ok();
    assert_eq!([&member["email"], &member["fullName"]], ["home@example.com", "home"]);
    let entry = &team.owner.get(&team.at("/audit")).await.list()[0]["after"];
    assert_eq!([&entry["invitedEmail"], &entry["email"]], ["work@example.com", "home@example.com"]);

    team.owner.put(&team.at(""), json!({ "requireMatchingEmail": true })).await.ok();
    let invited = team.invite("ann@example.com", &[]).await.created();
    home.accept(&invited).await.refused(409, "COMPANY_MEMBER_EXISTS");
    let ann = server.sign_up("ann").await;
    for refused in [&server.sign_up("other").await, &ann] {
        refused.accept(&invited).await.refused(403, "FORBIDDEN");
    }
    ann.post("/me/email/confirm", json!({ "token": server.mailed_token("ann@example.com", "confirm-email").await }))
        .await
        .ok();
    ann.accept(&invited).await.ok();
}

#[tokio::test]
async fn an_invitation_dies_with_its_senders_right() {
    let server = Server::start().await;
    let team = server.team().await;
    let sender = team.join_holding("sender", &["editMembers"]).await;
    let ann = server.sign_up("ann").await;
    let invited = sender.post(&team.at("/members/invite"), json!({ "email": "ann@example.com" })).await.created();
    team.change(&sender.member, json!({ "roles": [] })).await.ok();
    ann.accept(&invited).await.refused(403, "ESCALATION_DENIED");
    assert_eq!(
        team.owner.get(&team.at("/members?status=pending")).await.list()[0]["invitation"]["needsResending"],
        true
    );
    ann.accept(&team.owner.post(&format!("{}/resend-invitation", team.member(&invited.id())), json!({})).await.ok())
        .await
        .ok();
}

#[tokio::test]
async fn ses_bounces_are_matched_on_our_own_header() {
    let server = Server::start_with(&["--bounce-secret", "secret"]).await;
    let team = server.team().await;
    let admin = server.platform_admin().await;
    let sns = server
        .stranger()
        .with("authorization", "Basic c25zOnNlY3JldA==")
        .with("content-type", "text/plain; charset=UTF-8");
    let challenged = server.stranger().post("/mail/ses-bounces", json!({})).await.is(401);
    assert!(challenged.header("www-authenticate").starts_with("Basic"), "SNS sends its password only when challenged");

    for (index, (type_field, bounce_type, is_recipient, is_raw, expected)) in [
        ("notificationType", "Permanent", true, false, "bounced"),
        ("eventType", "Permanent", true, true, "bounced"),
        ("notificationType", "Transient", true, false, "invited"),
        ("notificationType", "Permanent", false, false, "invited"),
    ]
    .into_iter()
    .enumerate()
    {
        let email = format!("p{index}@example.com");
        let invited = team.invite(&email, &[]).await.created();
        let mail = server.mail_to(&email).await.remove(0);
        let id = &mail.split_once("X-Muster-Mail: ").unwrap().1[..36];
        let second = if is_recipient { email.to_uppercase() } else { "nobody@example.com".to_owned() };
        let notification = json!({
            type_field: "Bounce",
            "bounce": {
                "bounceType": bounce_type,
                "bouncedRecipients": [{
                    "emailAddress": "first@example.com",
                }, { "emailAddress": second, "diagnosticCode": "smtp; 550 unknown" }],
            },
            "mail": { "messageId": "replaced-by-ses", "headers": [{ "name": "x-muster-mail", "value": id }] },
        });
        let body =
            if is_raw { notification } else { json!({ "Type": "Notification", "Message": notification.to_string() }) };
        for _ in 0..2 {
            sns.post("/mail/ses-bounces", body.clone()).await.ok();
        }
        assert_eq!(status_of(&team, &invited).await[1], expected, "case {index}");
    }
    assert_eq!(
        each(admin.get("/admin/overview").await.ok()["failedMail"].as_array().unwrap(), "reason"),
        ["smtp; 550 unknown"; 2]
    );
    sns.post("/mail/ses-bounces", json!({ "Type": "Notification", "Message": "Not JSON" })).await.ok();
    sns.post("/mail/ses-bounces", json!({ "Type": "SubscriptionConfirmation", "SubscribeURL": "not a URL" }))
        .await
        .invalid("SubscribeURL");

    server.sql("UPDATE invitations SET created_at = now() - interval '4 days'").await;
    assert_eq!(admin.get("/admin/overview").await.ok()["waitingInvitations"].as_array().unwrap().len(), 2);
}

#[tokio::test]
async fn an_account_and_its_address_are_one_invitee() {
    let server = Server::start().await;
    let team = server.team().await;
    let ann = server.sign_up("ann").await;
    let bo = server.sign_up("bo").await;
    team.add(json!({ "fullName": "Ann", "user": ann.user })).await;
    team.invite("ANN@example.com", &[]).await.refused(409, "INVITATION_PENDING");
    team.invite("bo@example.com", &[]).await.created();
    let by_account = json!({ "fullName": "Bo", "user": bo.user });
    team.owner.post(&team.at("/members"), by_account).await.refused(409, "INVITATION_PENDING");

    server.sign_up("cy").await;
    let file = "Name,Email,User\nAnn,ann@example.com,\nBo,,bo@example.com\nCy,,cy@example.com\nCy,cy@example.com,";
    let report = team.owner.upload("POST", &team.at("/members/import?invite=true"), file).await.ok();
    assert_eq!(each(report["rows"].as_array().unwrap(), "outcome"), ["skipped", "skipped", "invited", "skipped"]);

    let listed = team.add(json!({ "fullName": "Ann again", "email": "ann@example.com" })).await;
    let outcomes = team.owner.post(&team.at("/invitations"), json!({ "members": [listed] })).await.list();
    assert_eq!(each(&outcomes, "code"), ["INVITATION_PENDING"]);
}

#[tokio::test]
async fn a_resend_to_an_account_goes_to_its_present_address() {
    let server = Server::start().await;
    let team = server.team().await;
    let ann = server.sign_up("ann").await;
    let member = team.add(json!({ "fullName": "Ann", "user": ann.user })).await;
    server.sql("UPDATE users SET email = 'moved@example.com' WHERE email = 'ann@example.com'").await;
    let resent = team.owner.post(&format!("{}/resend-invitation", team.member(&member)), json!({})).await.ok();
    assert_eq!(
        format!("/invitations/{}", server.mailed_token("moved@example.com", "invitations").await),
        link_of(&resent)
    );
}
