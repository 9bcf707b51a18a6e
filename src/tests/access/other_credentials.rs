//! Every route that needs a credential, called with each of those that no member holds. A change here is a change to
//! what they open. Read it before accepting it.

use super::cases::{Needs, cases};
use super::fixture::{FLAGS, Fixture};
use super::{Door, call};
use crate::api::all_routes;

#[tokio::test]
async fn other_credentials_by_actions() {
    let fixture = Fixture::build().await;
    let routes = all_routes();
    let mut server = fixture.server.copy(FLAGS).await;
    let columns = [
        ("manage key", &fixture.manager),
        ("portal elsewhere", &fixture.portal),
        ("other provider", &fixture.lent),
        ("directory", &fixture.directory),
        ("access token", &fixture.access_token),
    ];
    let mut table = format!("{:<30}{}\n", "", columns.map(|(name, _)| format!("{name:<18}")).concat().trim_end());
    for case in cases(&fixture).iter().filter(|case| case.needs != Needs::Nothing) {
        let Some(route) = routes.iter().find(|route| route.name == case.name) else { continue };
        let mut line = format!("{:<30}", case.name);
        for (name, actor) in columns {
            let by_key = "audit_entries WHERE actor_type = 'key' AND actor_name = 'Backend'";
            let before = server.count(by_key).await;
            let reply = call(&Door::Route(route), case, &fixture, &actor.on(&server)).await;
            assert!(reply.status < 500, "{} with the {name}: {}", case.name, reply.text);
            line += &format!("{:<18}", reply.status);
            if reply.status < 300 && case.is_write {
                assert_eq!(server.count(by_key).await > before, name == "manage key", "who did {}", case.name);
                std::mem::replace(&mut server, fixture.server.copy(FLAGS).await).discard().await;
            }
        }
        table += &format!("{}\n", line.trim_end());
    }
    insta::assert_snapshot!(table);
}
