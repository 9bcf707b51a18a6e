//! A write's reply reveals nothing private that the caller could not read and did not send.
//! `access` also replays every write as someone who may do nothing else, and searches its reply.

use super::support::*;

#[tokio::test]
async fn a_member_comes_back_with_what_was_sent_or_may_be_read() {
    let team = Server::start().await.team().await;
    let editor = team.join_holding("editor", &["editMembers"]).await;
    let personal =
        json!({ "fullName": "Ann", "phone": "555", "dateOfBirth": "1980-02-03", "address": { "city": "Hometown" } });
    let ann = team.member(&team.add(personal).await);

    let reply = editor.put(&ann, json!({ "phone": "556" })).await.ok();
    assert_eq!(
        [&reply["phone"], &reply["dateOfBirth"], &reply["address"]],
        [&json!("556"), &Value::Null, &Value::Null]
    );
    let withheld = texts(&reply["withheld"]);
    assert!(withheld.contains(&"dateOfBirth".to_owned()) && !withheld.contains(&"phone".to_owned()));

    team.change(&editor.member, json!({ "overrides": { "viewSelf": true }, "title": "Own" })).await.ok();
    assert_eq!(editor.put(&team.member("me"), json!({})).await.ok()["title"], "Own");
    team.change(&editor.member, json!({ "overrides": { "viewMembers": true } })).await.ok();
    assert_eq!(editor.put(&ann, json!({})).await.ok(), team.owner.get(&ann).await.ok());
}

#[tokio::test]
async fn an_organization_comes_back_with_what_was_sent() {
    let team = Server::start().await.team().await;
    team.owner.put(&team.at(""), json!({ "ein": "12-3456789" })).await.ok();
    let editor = team.token_of(&team.owner, &["editOrganizationDetails"]).await;
    let reply = editor.put(&team.at(""), json!({ "registrationNumber": "R-1" })).await.ok();
    assert_eq!([&reply["ein"], &reply["registrationNumber"]], [&Value::Null, &json!("R-1")]);
    assert_eq!(team.owner.get(&team.at("")).await.ok()["ein"], "12-3456789");
}

#[tokio::test]
async fn writing_the_cap_table_or_documents_does_not_read_them() {
    let team = Server::start().await.team().await;
    let writer = team.join_holding("writer", &["editCapTable", "editDocuments"]).await;
    let security = json!({ "name": "Series X", "class": "A", "authorizedUnits": "100" });
    let id = team.owner.post(&team.at("/security-types"), security.clone()).await.created().id();
    let holding = json!({
        "memberId": writer.member,
        "securityTypeId": id,
        "units": "37",
        "amountPaid": "0",
        "currency": "USD",
        "date": "2024-01-01",
    });
    let issued = writer.post(&team.at("/holdings"), holding).await.created();
    assert_eq!([&issued["units"], &issued["securityTypeName"]], [&json!("37"), &Value::Null]);
    let path = team.at(&format!("/security-types/{id}"));
    assert_eq!(writer.put(&path, security.clone()).await.ok()["issuedUnits"], Value::Null);
    assert_eq!(team.owner.put(&path, security).await.ok()["issuedUnits"], "37");

    team.owner.upload("POST", &team.at("/documents?type=layoffs&fileName=plan.txt"), "same").await.created();
    let templates = json!({ "templates": [{ "type": "offer", "content": "abc" }] });
    assert_eq!(each(&writer.put(&team.at("/templates"), templates.clone()).await.list(), "type"), ["offer"]);
    assert_eq!(each(&team.owner.put(&team.at("/templates"), templates).await.list(), "type"), ["layoffs", "offer"]);
    let repeated = writer.upload("POST", &team.at("/documents?type=layoffs"), "same").await.created();
    assert_eq!([&repeated["fileName"], &repeated["uploadedByName"]], ["layoffs", "writer"]);
}
