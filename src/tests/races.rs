//! Two server instances on one database, each race run several times over.

use super::support::*;
use futures::future::join_all;

const ROUNDS: usize = 10;

async fn two_servers() -> [Server; 2] {
    let one = Server::start().await;
    [one.beside(&[]).await.unwrap(), one]
}

/// Sends the requests at once, to the two servers in turn. Returns each outcome's code, or status, sorted.
async fn race(servers: &[Server; 2], requests: Vec<(&Actor, &'static str, String, Value)>) -> Vec<String> {
    let tasks = requests.into_iter().enumerate().map(|(index, (actor, method, path, body))| {
        let actor = actor.on(&servers[index % 2]);
        tokio::spawn(async move { actor.upload(method, &path, body.to_string()).await })
    });
    let replies = join_all(tasks).await.into_iter().map(Result::unwrap);
    let mut outcomes: Vec<_> =
        replies.map(|reply| reply.json["code"].as_str().map_or(reply.status.to_string(), str::to_owned)).collect();
    outcomes.sort();
    outcomes
}

fn expected(winners: (usize, &str), losers: (usize, &str)) -> Vec<String> {
    [winners, losers].iter().flat_map(|(count, outcome)| vec![outcome.to_string(); *count]).collect()
}

async fn fresh_teams(server: &Server) -> Vec<Team> {
    let owner = server.sign_up("owner").await;
    join_all((0..ROUNDS).map(|_| server.team_of(owner.clone(), json!({ "name": "Race" })))).await
}

#[tokio::test(flavor = "multi_thread")]
async fn twelve_invitations_for_three_seats_admit_three() {
    let servers = two_servers().await;
    for team in fresh_teams(&servers[0]).await {
        team.limit_to(4).await;
        let requests = (0..12).map(|n| {
            (&team.owner, "POST", team.at("/members/invite"), json!({ "email": format!("p{n}@example.com") }))
        });
        assert_eq!(race(&servers, requests.collect()).await, expected((3, "201"), (9, "SEAT_LIMIT_REACHED")));
        assert_eq!(servers[0].count(&format!("members WHERE organization_id = '{}'", team.id)).await, 4);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn two_owners_leaving_at_once_leave_one() {
    let servers = two_servers().await;
    for (round, team) in fresh_teams(&servers[0]).await.into_iter().enumerate() {
        let other = team.second_owner(&format!("other{round}")).await;
        let requests = [&team.owner, &other].map(|owner| (owner, "DELETE", team.member("me"), json!({})));
        assert_eq!(race(&servers, requests.into()).await, ["200", "COMPANY_LAST_ADMIN"]);
        assert_eq!(servers[0].count(&format!("lasting_owners WHERE organization_id = '{}'", team.id)).await, 1);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn six_invitations_of_one_address_make_one() {
    let servers = two_servers().await;
    for team in fresh_teams(&servers[0]).await {
        let requests = ["ann", "Ann", "ANN", "aNn", "anN", "ann"].map(|name| {
            (&team.owner, "POST", team.at("/members/invite"), json!({ "email": format!("{name}@example.com") }))
        });
        assert_eq!(race(&servers, requests.into()).await, expected((1, "201"), (5, "INVITATION_PENDING")));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn two_accepts_of_one_token_make_one_member() {
    let servers = two_servers().await;
    let people = [servers[0].sign_up("one").await, servers[0].sign_up("other").await];
    for team in fresh_teams(&servers[0]).await {
        let link = link_of(&team.invite("someone@example.com", &[]).await.created());
        let requests = people.iter().map(|person| (person, "POST", format!("{link}/accept"), json!({})));
        assert_eq!(race(&servers, requests.collect()).await, ["200", "NOT_FOUND"]);
        assert_eq!(
            servers[0].count(&format!("members WHERE organization_id = '{}' AND status = 'active'", team.id)).await,
            2
        );
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn twenty_six_new_organizations_make_twenty() {
    let servers = two_servers().await;
    for round in 0..3 {
        let user = servers[0].sign_up(&format!("user{round}")).await;
        let requests = (0..26).map(|_| (&user, "POST", "/organizations".to_owned(), json!({ "name": "One of many" })));
        assert_eq!(
            race(&servers, requests.collect()).await,
            expected((20, "201"), (6, "COMPANY_MEMBER_LIMIT_REACHED"))
        );
        assert_eq!(servers[0].count(&format!("organizations WHERE creator_id = '{}'", user.user)).await, 20);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn concurrent_issues_never_pass_the_authorized_units() {
    let servers = two_servers().await;
    for team in fresh_teams(&servers[0]).await {
        let security = team
            .owner
            .post(&team.at("/security-types"), json!({ "name": "Common", "class": "Common", "authorizedUnits": "100" }))
            .await
            .created();
        let holding = json!({
            "memberId": team.owner.member,
            "securityTypeId": security.id(),
            "units": "30",
            "amountPaid": "0",
            "currency": "USD",
            "date": "2024-01-01",
        });
        let requests = (0..8).map(|_| (&team.owner, "POST", team.at("/holdings"), holding.clone()));
        assert_eq!(race(&servers, requests.collect()).await, expected((3, "201"), (5, "AUTHORIZED_UNITS_EXCEEDED")));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_daily_allowance_holds_across_processes() {
    let flags = ["--invitations-per-day", "4"];
    let one = Server::start_with(&flags).await;
    let team = one.team().await;
    let servers = [one.beside(&flags).await.unwrap(), one];
    let first = team.invite("first@example.com", &[]).await.created();
    let resend = format!("{}/resend-invitation", team.member(&first.id()));
    team.owner.post(&resend, json!({})).await.ok();
    let requests = (0..8)
        .map(|n| (&team.owner, "POST", team.at("/members/invite"), json!({ "email": format!("p{n}@example.com") })));
    assert_eq!(race(&servers, requests.collect()).await, expected((2, "201"), (6, "RATE_LIMITED")));
    assert!(
        team.owner.post(&resend, json!({})).await.is(429).header("retry-after").parse::<u32>().unwrap() > 23 * 3600
    );
    servers[0].sql("UPDATE invitations SET created_at = now() - interval '25 hours'").await;
    team.owner.post(&resend, json!({})).await.ok();
}

#[tokio::test(flavor = "multi_thread")]
async fn organizations_that_share_with_each_other_do_not_deadlock() {
    let servers = two_servers().await;
    let teams = &fresh_teams(&servers[0]).await[..2];
    let mut roles = Vec::new();
    for (index, team) in teams.iter().enumerate() {
        let role = team
            .owner
            .post(&team.at("/roles"), json!({ "name": format!("Shared {index}"), "isShared": true }))
            .await
            .created()
            .id();
        teams[1 - index].owner.post(&teams[1 - index].at("/roles/adopt"), json!({ "role": role })).await.created();
        roles.push(team.role(&role));
    }
    let requests =
        (0..20).map(|n| (&teams[0].owner, "PUT", roles[n % 2].clone(), json!({ "description": n.to_string() })));
    assert_eq!(race(&servers, requests.collect()).await, vec!["200"; 20]);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_account_that_is_deleted_while_it_joins_leaves_nothing_behind() {
    let servers = two_servers().await;
    let team = servers[0].team().await;
    let ann = servers[0].sign_up("ann").await;
    let elsewhere = servers[0].team_of(team.owner.clone(), json!({ "name": "B" })).await;
    let invited = team.invite("ann@example.com", &[]).await.created();

    // Both commits stop at their audit entry, by when the deletion has yet to see them.
    let chains = servers[0]
        .hold(&format!("SELECT FROM audit_chains WHERE organization_id <> '{}' FOR UPDATE", uuid::Uuid::nil()))
        .await;
    let by_account = json!({ "fullName": "Ann", "user": ann.user });
    let members = elsewhere.at("/members");
    let deleting = async {
        servers[0]
            .wait_for(
                "(SELECT FROM pg_stat_activity WHERE datname = current_database() AND query LIKE \
            '%audit_chains%' AND wait_event_type = 'Lock' HAVING count(*) = 2) waiting",
            )
            .await;
        let release = async {
            servers[0]
                .wait_for(
                    "pg_stat_activity WHERE datname = current_database() AND query LIKE '%FROM users%' \
                AND wait_event_type = 'Lock'",
                )
                .await;
            chains.rollback().await.unwrap();
        };
        tokio::join!(ann.delete_account(), release).0
    };
    let (accepted, added, deleted) =
        tokio::join!(ann.accept(&invited), elsewhere.owner.post(&members, by_account), deleting);
    let _ = accepted.ok();
    let added = added.created();
    let _ = deleted.ok();
    assert_eq!(team.owner.get(&team.member(&invited.id())).await.ok()["status"], "removed");
    servers[0].sign_up("finder").await.accept(&added).await.refused(404, "NOT_FOUND");
}

#[tokio::test(flavor = "multi_thread")]
async fn with_sign_up_closed_one_link_makes_one_account() {
    let (open, closed) = (Server::start().await, ["--open-signup", "false"]);
    let team = open.team().await;
    let servers = [open.beside(&closed).await.unwrap(), open.beside(&closed).await.unwrap()];
    let stranger = servers[0].stranger();
    let registration = |name: &str, invited: &Value| {
        let token = link_of(invited).replace("/invitations/", "");
        json!({ "email": format!("{name}@example.com"), "fullName": name, "password": PASSWORD, "invitation": token })
    };
    let invited = team.invite("ann@example.com", &[]).await.created();
    stranger.post("/auth/register", registration("owner", &invited)).await.refused(409, "EMAIL_TAKEN");
    let requests = ["a", "b", "c", "d", "e"]
        .map(|name| (&stranger, "POST", "/auth/register".to_owned(), registration(name, &invited)));
    assert_eq!(race(&servers, requests.into()).await, expected((1, "201"), (4, "FORBIDDEN")));

    let for_an_account = json!({ "fullName": "Bo", "user": open.sign_up("bo").await.user });
    let for_an_account = team.owner.post(&team.at("/members"), for_an_account).await.created();
    stranger.post("/auth/register", registration("f", &for_an_account)).await.refused(403, "FORBIDDEN");
}
