use super::*;

#[tokio::test]
async fn a_sharer_gives_and_takes_only_what_they_hold_there() {
    let studio = Studio::open().await;
    let (ann, bo) = (studio.team.join("ann", &[]).await, studio.team.join("bo", &[]).await);
    studio.give_to(&ann, &studio.lead, "middle").await;
    let to_bo = |role: &str| json!({ "member": bo.member, "role": role });
    let given = ann.post(&studio.at("low", "/grants"), to_bo(&studio.viewer)).await.created();
    assert_eq!(ann.post(&studio.at("low", "/grants"), to_bo(&studio.viewer)).await.ok(), given);
    ann.post(&studio.at("low", "/grants"), to_bo(&studio.editor)).await.refused(403, "ESCALATION_DENIED");
    ann.post(&studio.at("top", "/grants"), to_bo(&studio.viewer)).await.refused(404, "NOT_FOUND");
    bo.post(&studio.at("low", "/grants"), to_bo(&studio.viewer)).await.refused(403, "FORBIDDEN");
    // Only what a role gives on resources counts.
    let manager = studio.team.new_role("Manager", &[VIEW, "editMembers"]).await;
    ann.post(&studio.at("low", "/grants"), to_bo(&manager)).await.created();
    assert!(!studio.team.may(&bo.member, "editMembers").await);

    let beyond = studio.give_to(&bo, &studio.editor, "low").await.id();
    let above = studio.give_to(&bo, &studio.viewer, "top").await.id();
    ann.delete(&studio.at("low", &format!("/grants/{beyond}"))).await.refused(403, "ESCALATION_DENIED");
    ann.delete(&studio.at("low", &format!("/grants/{above}"))).await.refused(404, "NOT_FOUND");
    assert_eq!(ann.delete(&studio.at("low", &format!("/grants/{}", given.id()))).await.ok(), given);

    let listed = ann.get(&studio.at("low", "/grants")).await.list();
    let places = Vec::from_iter(listed.iter().map(|grant| grant["resource"]["name"].clone()));
    assert_eq!(json!(places), json!(["The middle", "The low", "The low", null]));
}

#[tokio::test]
async fn what_one_gives_oneself_ends_with_what_one_holds() {
    let studio = Studio::open().await;
    let ann = studio.team.join("ann", &[]).await;
    let design = studio.group("Design", &[&ann]).await;
    studio.give("top", json!({ "member": ann.member, "role": studio.lead, "endsAt": FUTURE })).await;
    let path = studio.at("top", "/grants");
    for (role, status) in [(&studio.viewer, 201), (&studio.lead, 200)] {
        let own = ann.post(&path, json!({ "member": ann.member, "role": role, "endsAt": null })).await.is(status);
        assert_eq!(own.json["endsAt"], FUTURE);
    }
    for mut grant in [json!({ "group": design }), json!({ "everyone": true })] {
        grant["role"] = json!(studio.viewer);
        ann.post(&path, grant.clone()).await.refused(403, "ESCALATION_DENIED");
        grant["endsAt"] = json!(FUTURE);
        ann.post(&path, grant).await.created();
    }
}

#[tokio::test]
async fn a_grant_ends_by_the_clock_and_can_be_given_anew() {
    let studio = Studio::open().await;
    let ann = studio.team.join("ann", &[]).await;
    let grant = json!({ "member": ann.member, "role": studio.viewer, "endsAt": FUTURE });
    let first = studio.give("low", grant).await;
    let without_end = json!({ "member": ann.member, "role": studio.viewer });
    assert_eq!(studio.key.post(&studio.at("low", "/grants"), without_end.clone()).await.ok()["endsAt"], FUTURE);
    studio.server.sql("UPDATE grants SET ends_at = now()").await;
    assert!(studio.viewed_by(&ann.member).await.is_empty());
    assert!(studio.key.get(&studio.at("low", "/grants")).await.list().is_empty());

    let second = studio.give("low", without_end).await;
    assert!(second.id() != first.id() && second["endsAt"].is_null());
    let past = json!({ "everyone": true, "role": studio.viewer, "endsAt": "2001-01-01T00:00:00Z" });
    studio.key.post(&studio.at("low", "/grants"), past).await.invalid("endsAt");

    studio.server.sql("UPDATE grants SET ends_at = now()").await;
    crate::server::jobs::tidy(&studio.server.app).await.unwrap();
    assert_eq!(studio.server.count("grants").await, 0);
}

#[tokio::test]
async fn grants_go_with_their_member_group_or_role_and_each_is_recorded() {
    let studio = Studio::open().await;
    let (team, owner) = (&studio.team, &studio.team.owner);
    let (ann, bo) = (team.join("ann", &[]).await, team.join("bo", &[]).await);
    let (old, older) = (team.new_role("Old", &[VIEW]).await, team.new_role("Older", &[VIEW]).await);
    let design = studio.group("Design", &[&bo]).await;
    studio.give_to(&ann, &studio.viewer, "top").await;
    studio.give("top", json!({ "group": design, "role": studio.viewer })).await;
    studio.give_to(&bo, &older, "apart").await;
    studio.give_to(&bo, &old, "low").await;
    studio.give("low", json!({ "member": bo.member, "role": studio.editor, "endsAt": FUTURE })).await;
    assert_eq!(owner.post(&format!("{}/impact", team.role(&old)), json!({})).await.ok()["grants"], 1);

    owner.delete(&team.member(&ann.member)).await.ok();
    owner.delete(&team.at(&format!("/groups/{design}"))).await.ok();
    owner.delete(&team.role(&older)).await.ok();
    owner.delete(&format!("{}?replacement={}", team.role(&old), studio.editor)).await.ok();
    let left = owner.get(&team.at(&format!("/grants?member={}", bo.member))).await.list();
    assert_eq!((each(&left, "roleName"), &left[0]["endsAt"]), (vec!["Editor".to_owned()], &Value::Null));
    assert_eq!(studio.server.count("grants").await, 1);
    let ended = studio.entries("resource.grant_ended").await;
    let whose = Vec::from_iter(ended.iter().map(|entry| text(&entry["target"]["name"])));
    assert_eq!(whose, ["ann", "Design", "bo", "bo"]);
    let page = owner.page(&format!("/organization/{}/activity", team.id)).await.text;
    for sentence in
        ["removed ann", "deleted the group Design", "deleted the role Old<", "gave bo the role Old on The low"]
    {
        assert!(page.contains(sentence), "{sentence}");
    }
}

#[tokio::test]
async fn a_guest_is_not_everyone_and_never_an_owner() {
    let studio = Studio::open().await;
    let team = &studio.team;
    studio.give("top", json!({ "everyone": true, "role": studio.viewer })).await;
    let grants = json!([{ "resource": project("low"), "role": studio.viewer }]);
    let invitation = json!({ "email": "gil@example.com", "isGuest": true, "grants": grants });
    let invited = team.owner.post(&team.at("/members/invite"), invitation).await.created();
    assert!(invited["isGuest"] == true && studio.viewed_by(&invited.id()).await.is_empty());
    studio.server.sign_up("gil").await.accept(&invited).await.ok();
    assert_eq!(studio.viewed_by(&invited.id()).await, ["low"]);

    let owner_role = team.role_named("Owner").await;
    team.change(&invited.id(), json!({ "roles": [owner_role] })).await.invalid("isGuest");
    team.change(&team.owner.member, json!({ "isGuest": true })).await.invalid("isGuest");
    team.change(&invited.id(), json!({ "roles": [owner_role], "isGuest": false })).await.ok();
    assert!(studio.server.try_sql("UPDATE members SET is_guest = true").await.is_err());
    team.change(&invited.id(), json!({ "roles": [], "isGuest": true })).await.ok();

    let absent =
        json!({ "email": "new@example.com", "grants": [{ "resource": project("absent"), "role": studio.viewer }] });
    team.owner.post(&team.at("/members/invite"), absent).await.invalid("grants[0]");
    assert_eq!(studio.server.count("members").await, 2);
}

#[tokio::test]
async fn a_sharer_finds_names_but_no_addresses_and_a_guest_needs_a_whole_address() {
    let studio = Studio::open().await;
    let (ann, gil) = (studio.team.join("ann", &[]).await, studio.guest("gil", &[]).await);
    studio.team.invite("private@example.com", &[]).await.created();
    studio.group("Design", &[]).await;
    let found = async |seeker: &Actor, q: &str| {
        let arguments = json!({
            "organization": studio.team.id, "resource_type": "project", "resource_id": "top", "search": { "q": q },
        });
        let found = seeker.request("POST", "/ui/find_grantees", arguments.to_string()).await.ok();
        [&found["members"], &found["groups"]].map(|all| each(all.as_array().unwrap(), "name")).concat()
    };
    for seeker in [&ann, &gil] {
        studio.give_to(seeker, &studio.lead, "top").await;
        assert!(found(seeker, "example.com").await.is_empty());
    }
    assert_eq!(found(&ann, "").await, ["ann", "gil", "owner", "Design"]);
    assert!(found(&gil, "").await.is_empty());
    assert_eq!(found(&gil, "ann@example.com").await, ["ann"]);
}

#[tokio::test]
async fn a_portal_link_opens_on_a_sharing_page() {
    let studio = Studio::open().await;
    let vic = json!({ "user": studio.key.vouch_for("vic").await, "roles": [studio.lead] });
    studio.key.post(&studio.team.at("/members"), vic).await.created();
    studio.put("50%25%20%C3%A9", json!({ "name": "Half" })).await.created();
    let link = |resource| {
        studio.key.post("/admin/users/vic/portal-link", json!({ "organization": studio.team.id, "resource": resource }))
    };
    link(json!({ "type": "planet", "id": "x" })).await.invalid("resource.type");
    let url = url::Url::parse(&text(&link(project("50% é")).await.created()["url"])).unwrap();
    let entered = studio.server.stranger().page(url.path()).await.is(303);
    let page = entered.header("location").to_owned();
    assert!(studio.server.stranger().taking(entered).page(&page).await.is(200).text.contains("Who has access"));
}

#[tokio::test]
async fn a_sharer_who_has_lost_their_grant_gets_no_stored_reply() {
    let studio = Studio::open().await;
    let (ann, bo) = (studio.team.join("ann", &[]).await, studio.team.join("bo", &[]).await);
    let own = studio.give_to(&ann, &studio.lead, "top").await.id();
    let (keyed, grant) = (ann.with("idempotency-key", "a key"), json!({ "member": bo.member, "role": studio.viewer }));
    let share = async || keyed.post(&studio.at("low", "/grants"), grant.clone()).await;
    assert_eq!(share().await.created(), share().await.created());
    studio.key.delete(&studio.at("top", &format!("/grants/{own}"))).await.ok();
    share().await.refused(403, "FORBIDDEN");
}

#[tokio::test]
async fn a_roles_impact_names_those_who_hold_it_by_a_grant() {
    let studio = Studio::open().await;
    let ann = studio.team.join("ann", &[]).await;
    studio.give_to(&ann, &studio.editor, "top").await;
    studio.give_to(&ann, &studio.editor, "apart").await;
    studio.give("low", json!({ "group": studio.group("Design", &[]).await, "role": studio.editor })).await;
    let proposal = json!({ "permissions": [VIEW, "projects.share", "viewMembers"] });
    let impact = studio.team.owner.post(&format!("{}/impact", studio.team.role(&studio.editor)), proposal).await.ok();
    assert_eq!(
        impact["onResources"],
        json!({ "gained": ["projects.share"], "lost": ["tasks.edit"], "grantees": 2, "names": ["Design", "ann"] })
    );
}
