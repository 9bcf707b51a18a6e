use super::stand_ins::*;
use crate::tests::support::*;

#[tokio::test]
async fn only_the_right_record_proves_a_domain() {
    let Customer { team, dns, .. } = Customer::with_domain(&[]).await;
    let domain = team.owner.post(&team.at("/domains"), json!({ "name": " @Bücher.Example.org. " })).await.created();
    assert_eq!(domain["name"], "bücher.example.org");
    assert_eq!(domain["recordName"], "_sso-verification.xn--bcher-kva.example.org");
    team.owner
        .post(&team.at("/domains"), json!({ "name": "xn--bcher-kva.example.org" }))
        .await
        .refused(409, "NAME_TAKEN");

    let verify = async || team.owner.post(&team.at(&format!("/domains/{}/verify", domain.id())), json!({})).await;
    assert!(text(&verify().await.refused(422, "DOMAIN_NOT_VERIFIED")["detail"]).starts_with("There is no TXT record"));
    dns.add_text(&domain["recordName"], &["something else"]);
    assert!(text(&verify().await.refused(422, "DOMAIN_NOT_VERIFIED")["detail"]).contains("another value"));
    let value = text(&domain["recordValue"]);
    dns.add_text(&domain["recordName"], &[&value[..20], &value[20..]]);
    assert!(verify().await.ok()["verifiedAt"].is_string());
}

#[tokio::test]
async fn public_mail_domains_and_other_things_are_refused() {
    let team = Server::start().await.team().await;
    let names = ["gmail.com", "GMAIL.com.", "ｇmail.com", "yahoo.co.jp", "hotmail.fr", "com", "", "a@example.com"];
    for name in names.into_iter().chain(["https://example.com", "*.example.com", "127.0.0.1"]) {
        team.owner.post(&team.at("/domains"), json!({ "name": name })).await.invalid("name");
    }
    team.owner.post(&team.at("/domains"), json!({ "name": "live.example.com" })).await.created();
}

#[tokio::test]
async fn a_domain_belongs_to_one_organization() {
    let customer = Customer::with_domain(&[]).await;
    let server = &customer.server;
    let admin = customer.server.platform_admin().await;
    let rival = server.team_of(server.sign_up("rival").await, json!({ "name": "Rival" })).await;
    customer.prove(&rival, "example.com").await.refused(409, "DOMAIN_TAKEN");
    let claim = rival.owner.get(&rival.at("/domains")).await.list()[0].id();
    let vouch = async || admin.post(&format!("/admin{}/domains/{claim}/vouch", rival.at("")), json!({})).await;
    vouch().await.refused(409, "DOMAIN_TAKEN");

    // A deleted organization has it until someone else proves it.
    customer.team.owner.delete(&customer.team.at("")).await.ok();
    assert_eq!(vouch().await.ok()["isVouchedFor"], true);
    customer.team.owner.post(&customer.team.at("/restore"), json!({})).await.ok();
    assert_eq!(customer.team.owner.get(&customer.team.at("/domains")).await.list(), [] as [Value; 0]);

    let (first, second) =
        tokio::join!(customer.prove(&rival, "example.net"), customer.prove(&customer.team, "example.net"));
    assert_eq!((first.status.min(second.status), first.status.max(second.status)), (200, 409));
}
