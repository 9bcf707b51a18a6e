use super::*;
use futures::future::join_all;

/// Each is of the old password, and was made by the library named.
fn hashes() -> Vec<(&'static str, Value)> {
    let plain = |hash: &str| json!({ "passwordHash": hash });
    let of = |scheme: &str, hash: &str| json!({ "passwordScheme": scheme, "passwordHash": hash });
    let better_auth = "eb0f5a371987a8655c8bcc0b05b2acf2:\
        7f7a6ddd42e1aaed60871ddd35442fb161b17b751376b3584cf9cebb7484b79d\
        637c9b13da429499108115b157210aaf5addc973e19cbda7667a0f5b27c531e5";
    let aspnet_3 = "AQAAAAIAAAXcAAAAED7Vd/EJcJfC89OtZg/XwQlA9roME1xuJwn/oJaAYLLnREQqW8eMhe+nXFQz/MGjQw==";
    let peppered = "$2b$04$At.jT16arTj8w5jxwZx3auNF72goJc4lUCP7slvM/ELnGzGbrAXOO";
    vec![
        ("bcrypt-a", plain("$2a$04$7Nwc4fq9XIJxsNQDCKHMWe6v.YHBC3boi0FO3YWIOTZ4BeXn22oHy")),
        ("bcrypt-b", plain(BCRYPT)),
        ("bcrypt-pepper", json!({ "passwordHash": peppered, "passwordPepper": "sample pepper" })),
        ("htpasswd", plain("$2y$04$yHNOSV6VSkO22eMz.t5T2e/gKXpR0mGrgaOnl5c8we7PYcF7FRuuq")),
        ("argon2-cffi-id", plain("$argon2id$v=19$m=1024,t=2,p=2$Fo4147Q83K4$QuJC7XlHtkpoW77QbGh8og")),
        ("argon2-cffi-i", plain("$argon2i$v=19$m=1024,t=2,p=2$vpp5dQtnZJ0$Wa2haEnYmu0sKin3EZ+Z0w")),
        (
            "passlib-scrypt",
            plain("$scrypt$ln=10,r=8,p=1$xjqNWb1YAJipHdIozacA7w$vRN2+RyOUlgGU8Ak9ZOidfMqjFpFuq4gX2TdiR8T9rg"),
        ),
        (
            "passlib-sha256",
            plain("$pbkdf2-sha256$1000$lnME7d35mfYV.FMKK4AQxA$B9NCUXPiwbwiaF9HsjMKdJJnpDU9niDICKxxBA3vICo"),
        ),
        ("passlib-sha1", plain("$pbkdf2$1000$nb/jh7S3AnXZhkrsD0nilA$xO1uOtR1m32jF./Rx0vZ81ZuXOw")),
        (
            "django-sha256",
            plain("pbkdf2_sha256$1000$sampleSalt123456789012$jCpof59sh2XJaCa0D9hnPvAx9Dl6sx0rZR9/vpBTSBc="),
        ),
        ("django-sha1", plain("pbkdf2_sha1$1000$sampleSalt123456789012$4UnAlyqrxWz7WrRTH6gcW9HLqpo=")),
        (
            "django-argon2",
            plain("argon2$argon2id$v=19$m=1024,t=2,p=8$c2FtcGxlU2FsdDEy$/cEThc1JOukRiMHTMJ8RZHq6+an4gSm3smCJapwsDf8"),
        ),
        ("aspnet-2", of("aspnet", "AB0etJ9OED8OTSj8bMMMALiDbin2TW5dbBr7kTRxv6ohIoVYlf9ihXoD4PBbgiWiJg==")),
        ("aspnet-3", of("aspnet", aspnet_3)),
        ("better-auth", of("better-auth", better_auth)),
        ("firebase", firebase()),
    ]
}

#[tokio::test]
async fn each_scheme_opens_with_its_password_alone_and_is_then_replaced() {
    let server = Server::start().await;
    let rows = Vec::from_iter(hashes().into_iter().map(|(name, fields)| account(name, fields)));
    let report = server.manage_key().await.move_in(&rows, &[]).await;
    assert!(!outcomes(&report, "accounts").contains("refused"), "{report}");
    let dump = server.dump().await;
    assert!(![SIGNER_KEY, "sample pepper", &hex::encode("sample pepper")].iter().any(|secret| dump.contains(secret)));
    for (name, _) in hashes() {
        let email = format!("{name}@example.com");
        assert_eq!(server.stranger().log_in(&email, "old pa55").await.status, 401, "{name}");
        assert_eq!(server.stranger().log_in(&email, OLD_PASSWORD).await.status, 200, "{name}");
    }
    let foreign = "users WHERE password_hash NOT LIKE '$argon2id$v=19$m=47104,%' OR password_extras_sealed IS NOT NULL";
    assert_eq!(server.count(foreign).await, 0);
    server.old_sign_in("bcrypt-pepper").await;
}

#[tokio::test]
async fn an_old_password_is_not_held_to_todays_lengths() {
    let server = Server::start().await;
    // Of 72 times `x`.
    let long = json!({ "passwordHash": "$2b$04$jZfOb1NXF6tDR2tJ/89VuO8Nktq9.ZNas07XiDEMq2/nhLiKHv3Ee" });
    let rows = [account("short", json!({ "passwordHash": OTHER_BCRYPT })), account("long", long)];
    server.manage_key().await.move_in(&rows, &[]).await;
    server.stranger().log_in("short@example.com", "abc").await.ok();
    server.stranger().log_in("long@example.com", &"x".repeat(71)).await.is(401);
    server.stranger().log_in("long@example.com", &"x".repeat(300)).await.ok();
}

#[tokio::test]
async fn first_sign_ins_at_the_same_moment_all_succeed() {
    let server = Server::start().await;
    server.manage_key().await.move_in(&[with_password("ann")], &[]).await;
    join_all((0..4).map(|_| server.old_sign_in("ann"))).await;
}

#[tokio::test]
async fn a_hash_that_is_costly_or_damaged_is_refused_without_being_repeated() {
    let server = Server::start().await;
    let (salt, digest) = ("c2FtcGxlIHNhbHQ", "QuJC7XlHtkpoW77QbGh8og");
    let cases = [
        (BCRYPT.replace("$04$", "$16$"), "two seconds"),
        (format!("$argon2id$v=19$m=262145,t=1,p=1${salt}${digest}"), "two seconds"),
        (format!("$argon2id$v=19$m=65536,t=33,p=1${salt}${digest}"), "two seconds"),
        (format!("$scrypt$ln=19,r=8,p=1${salt}${digest}"), "two seconds"),
        (format!("$scrypt$ln=14,r=8,p=33${salt}${digest}"), "two seconds"),
        (format!("$scrypt$ln=4000000000,r=4000000000,p=4000000000${salt}${digest}"), "two seconds"),
        (format!("pbkdf2_sha256$3000001$salt${digest}"), "two seconds"),
        (format!("pbkdf2_sha256$0$salt${digest}"), "damaged"),
        ("pbkdf2_sha256$1000$salt$".to_owned(), "damaged"),
        (format!("$scrypt$ln=4,r=0,p=1${salt}${digest}"), "damaged"),
        (format!("$argon2id$v=19$m=1024,t=1,p=1${salt}"), "damaged"),
        (BCRYPT[..40].to_owned(), "damaged"),
        (BCRYPT.replace("kq", "ä"), "damaged"),
        ("5f4dcc3b5aa765d61d8327deb882cf99".to_owned(), "no known kind"),
    ];
    let rows =
        cases.iter().enumerate().map(|(n, (hash, _))| account(&format!("p{n}"), json!({ "passwordHash": hash })));
    let report = server.manage_key().await.move_in(&Vec::from_iter(rows), &[]).await;
    for ((hash, words), row) in cases.iter().zip(report["accounts"].as_array().unwrap()) {
        says(row, words);
        assert!(!row.to_string().contains(hash));
    }
    assert_eq!(server.count("users").await, 0);
}

#[tokio::test]
async fn sealed_parts_survive_a_rotation_of_the_key() {
    let server = Server::start().await;
    server.manage_key().await.move_in(&[account("ann", firebase())], &[]).await;
    let new_key = "2".repeat(64);
    server.command(&["rotate-secret-key", "--new-secret-key", &new_key]).await.unwrap();
    server.beside(&["--secret-key", &new_key]).await.unwrap().old_sign_in("ann").await;
}
