//! The operator's product in place of Muster, and presets that hide what it has no use for.

use super::support::*;
use base64::prelude::*;

const NAME: &str = "Sample <Desk>: Pro";

async fn branded(logo: &[u8]) -> Result<Server, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, logo).unwrap();
    let flags = [
        ["--product-name", NAME],
        ["--product-logo-file", file.path().to_str().unwrap()],
        ["--accent-color", "#0f766e"],
        ["--support-email", "help@desk.example"],
        ["--home-url", "https://desk.example/start?from=team"],
        ["--default-preset", "team"],
    ];
    Server::start().await.beside(flags.as_flattened()).await
}

#[tokio::test]
async fn pages_mail_and_authenticators_name_the_product_and_never_muster() {
    let server = branded(PNG).await.unwrap();
    let team = server.team().await;
    let login = server.stranger().page("/login").await.is(200).text;
    assert!(login.contains("<title>Sign in · Sample &lt;Desk>: Pro</title>"), "{login}");
    assert!(login.contains("mailto:help@desk.example") && login.contains("/product/style?v="));
    assert_eq!(server.stranger().request("GET", "/product/logo", "").await.is(200).header("content-type"), "image/png");
    assert!(server.stranger().request("GET", "/product/style", "").await.text.contains("--accent-fill: #0f766e"));

    team.invite("new@example.com", &[]).await.created();
    server.sign_up("new").await;
    for rest in ["", "/members", "/activity", "/settings", "/tokens"] {
        let page = team.owner.page(&format!("/organization/{}{rest}", team.id)).await.is(200).text;
        assert!(page.contains(&format!("https://desk.example/start?from=team&amp;organization_id={}", team.id)));
        assert!(!page.contains("Muster") && !page.contains("<Desk>"), "{rest}");
    }

    let mails = server.mail_to("new@example.com").await;
    assert_eq!(mails.len(), 2);
    let sender = format!("From: =?utf-8?b?{}?=", BASE64_STANDARD.encode(NAME));
    for mail in &mails {
        for part in [&*sender, "write to help@desk.example", "#0f766e", "/product/logo"] {
            assert!(mail.contains(part), "{part} is not in {mail}");
        }
        assert!(!mail.replace("X-Muster-Mail", "").contains("Muster"), "{mail}");
    }
    let setup = team.owner.post("/me/second-factor", json!({ "currentPassword": PASSWORD })).await.ok();
    assert!(text(&setup["url"]).starts_with("otpauth://totp/Sample%20%3CDesk%3E%20Pro:owner"), "{setup}");
}

#[tokio::test]
async fn a_logo_that_is_no_picture_stops_the_start_and_an_svg_stays_out_of_mail() {
    assert!(branded(b"<html>").await.err().unwrap().contains("must be a PNG, JPEG, WebP or SVG"));
    let server = branded(b"<svg xmlns='http://www.w3.org/2000/svg'/>").await.unwrap();
    server.sign_up("owner").await;
    assert!(!server.mail_to("owner@example.com").await[0].contains("<img"));
    assert!(server.beside(&["--default-preset", "absent"]).await.err().unwrap().contains("MUSTER_DEFAULT_PRESET"));
}

#[tokio::test]
async fn a_hidden_area_leaves_the_pages_and_its_checks_still_answer() {
    let server = Server::start().await;
    let owner = server.sign_up("owner").await;
    for (preset, is_shown) in [("equity", true), ("invoicing", false), ("team", false)] {
        let team = server.team_of(owner.clone(), json!({ "name": "Sample", "preset": preset })).await;
        let page = async |rest: &str| owner.page(&format!("/organization/{}{rest}", team.id)).await;
        for rest in ["/securities", "/legends", "/documents", "/portfolio"] {
            assert_eq!(page(rest).await.status, if is_shown { 200 } else { 404 }, "{preset} {rest}");
        }
        for (rest, words) in [
            ("", "Record who owns what"),
            ("", ">Legends<"),
            ("/settings", "Company type"),
            ("/role/new", "View the cap table"),
            ("/permissions", "Sign documents"),
            ("/member/me", "View incentive plans"),
            ("/activity", "Holding changes"),
        ] {
            let html = page(rest).await.is(200).text;
            let visible = html.split("</main>").next().unwrap();
            assert_eq!(visible.contains(words), is_shown, "{words} in {preset} {rest}");
        }

        let role = team.new_role("Keeper", &["viewCapTable"]).await;
        let keeper = team.join(preset, &[&role]).await;
        assert!(team.may(&keeper.member, "viewCapTable").await && !team.may(&keeper.member, "editCapTable").await);
        // What the editor sends.
        owner.put(&team.role(&role), json!({ "permissions": ["viewSelf"], "keepInternal": true })).await.ok();
        assert_eq!(team.may(&keeper.member, "viewCapTable").await, !is_shown);
    }
}
