//! The commands. What they print is tested in `end2end/service/moving.spec.ts`.

use super::*;

struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    fn write(&self, name: &str, text: &str) -> String {
        std::fs::write(self.path(name), text).unwrap();
        self.path(name)
    }

    async fn export(&self, server: &Server, name: &str) -> String {
        server.command(&["export", &self.path(name)]).await.unwrap();
        std::fs::read_to_string(self.path(name)).unwrap()
    }
}

fn lines(rows: &[Value]) -> String {
    rows.iter().map(|row| format!("{row}\n")).collect()
}

#[tokio::test]
async fn an_export_moves_into_another_muster_with_no_more_access_than_it_had() {
    let (server, folder) = (Server::start().await, Folder::new());
    let team = server.team().await;
    let (secret, _) = team.owner.enrol().await;
    let employee = team.role_named("Employee").await;
    team.owner.put(&team.role(&employee), json!({ "permissions": ["signing"] })).await.ok();
    let own_role = team.new_role("Own role", &["viewMembers"]).await;
    let mut people = Vec::new();
    for (name, fields) in [
        ("plain", json!({})),
        ("denied", json!({ "overrides": { "signing": false } })),
        ("ended", json!({ "accessEndsAt": "2001-01-01T00:00:00Z" })),
        ("timed", json!({ "roleExpiries": { &employee: "2999-01-01T00:00:00Z" }, "isGuest": true })),
        ("suspended", json!({ "allowedNetworks": ["192.0.2.0/24"] })),
    ] {
        let person = team.join(name, &[&employee]).await;
        team.change(&person.member, fields).await.ok();
        people.push(person);
    }
    team.owner.post(&format!("{}/suspend", team.member(&people[4].member)), json!({})).await.ok();
    let group = json!({ "name": "Readers", "roles": [own_role], "members": [people[0].member] });
    team.owner.post(&team.at("/groups"), group).await.created();
    server.manage_key().await.move_in(&[account("ann", firebase())], &[]).await;

    let exported = folder.export(&server, "first").await;
    let file = folder.path("first");
    assert_eq!(std::os::unix::fs::MetadataExt::mode(&std::fs::metadata(&file).unwrap()) & 0o777, 0o600);
    assert!(server.command(&["export", &file]).await.unwrap_err().contains("exists already"));
    let entries = server.count("audit_entries").await;
    server.command(&["import", &file]).await.unwrap();
    assert_eq!(server.count("audit_entries").await, entries);

    let other = Server::start().await;
    other.command(&["import", &file]).await.unwrap();
    assert_eq!(folder.export(&other, "second").await, exported);
    other.old_sign_in("ann").await;
    let waiting = other.stranger().taking(other.stranger().log_in("owner@example.com", PASSWORD).await.is(401));
    let owner = waiting.taking(waiting.post("/auth/second-factor", json!({ "code": totp(&secret, 0) })).await.is(200));
    let moved = Team { id: owner.get("/organizations").await.list()[0].id(), owner };
    for person in &people {
        for permission in ["signing", "viewMembers", "viewSelf"] {
            let check = json!({ "externalId": person.user, "permission": permission });
            let allowed = moved.owner.post(&moved.at("/check"), check).await.ok()["allowed"] == true;
            assert_eq!(allowed, team.may(&person.member, permission).await, "{permission}");
        }
    }
}

#[tokio::test]
async fn a_file_takes_its_rows_in_any_order_and_form_and_goes_on_after_a_bad_line() {
    let (server, folder) = (Server::start().await, Folder::new());
    let mut organization = customer("c", &[member("ann", "Owner"), member("bo", "Employee")]);
    organization["plan"] = json!("enterprise");
    let rows = [organization, with_password("ann"), json!({ "accounts": [with_password("bo")] })];
    let file = folder.write(
        "rows",
        &format!("\u{feff}{}\n{{broken\n{}", lines(&rows[..1]), lines(&rows[1..])).replace('\n', "\r\n"),
    );
    let verdict = Err("rows refused: 1; members refused: 0".to_owned());
    assert_eq!(server.command(&["import", "--dry-run", &file]).await, verdict);
    assert_eq!(server.count("users").await, 0);
    assert_eq!(server.command(&["import", &file]).await, verdict);
    assert_eq!(server.count("seats WHERE used = 2 AND plan = 'enterprise'").await, 1);
    for (text, words) in [("", "holds no account"), ("{\n\"accounts\": []\n}", "on each line"), ("{\0}\0", "UTF-8")] {
        assert!(server.command(&["import", &folder.write("odd", text)]).await.unwrap_err().contains(words));
    }
}

#[tokio::test]
async fn auth0s_two_exports_are_joined_and_the_blocked_stay_out() {
    let (server, folder) = (Server::start().await, Folder::new());
    let users = [
        json!({ "user_id": "auth0|a1", "email": "ann@example.com", "email_verified": true, "name": "Ann Sample" }),
        json!({ "Id": "auth0|own-7", "Email": "bo@example.com", "Email Verified": false, "Given Name": "Bo" }),
        json!({ "user_id": "auth0|c3", "email": "cy@example.com", "blocked": true }),
    ];
    let hash = |id: &str| json!({ "_id": { "$oid": id }, "passwordHash": BCRYPT });
    let hashes =
        [hash("a1"), json!({ "_id": { "$oid": "b2" }, "alt_id": "own-7", "passwordHash": BCRYPT }), hash("c3")];
    let (users, hashes) = (folder.write("users", &lines(&users)), folder.write("hashes", &lines(&hashes)));
    let refusal = server.command(&["import", "--from", "auth0", &users, "--hashes", &hashes]).await.unwrap_err();
    assert!(refusal.starts_with("rows refused: 1;"), "{refusal}");
    assert_eq!(server.old_sign_in("ann").await.get("/me").await.ok()["fullName"], "Ann Sample");
    assert_eq!(server.old_sign_in("bo").await.get("/me").await.ok()["fullName"], "Bo");
    assert_eq!([server.count("users").await, server.count("users WHERE email_verified_at IS NULL").await], [2, 1]);
}

#[tokio::test]
async fn clerks_export_is_read_by_each_rows_hasher() {
    let (server, folder) = (Server::start().await, Folder::new());
    let header = "id,first_name,last_name,username,primary_email_address,verified_email_addresses,totp_secret,\
        password_digest,password_hasher";
    let pbkdf2 = "pbkdf2_sha256$1000$lnME7d35mfYV+FMKK4AQxA==$B9NCUXPiwbwiaF9HsjMKdJJnpDU9niDICKxxBA3vICo=";
    let text = format!(
        "{header}\n\
         u1,Ann,\"Sample, Jr\",,ann@example.com,old@example.com|ann@example.com,,{BCRYPT},bcrypt\n\
         u2,Bo,,,bo@example.com,old@example.com,,{pbkdf2},pbkdf2_sha256\n\
         u3,,,,cy@example.com,,,{FIREBASE}${FIREBASE_SALT}${SIGNER_KEY}$Bw==$8$10,scrypt_firebase\n\
         u4,,,,di@example.com,,{SECRET},{BCRYPT},bcrypt\n\
         u5,,,,ed@example.com,,,5f4dcc3b5aa765d61d8327deb882cf99,md5\n"
    );
    let refusal = server.command(&["import", "--from", "clerk", &folder.write("users.csv", &text)]).await.unwrap_err();
    assert!(refusal.starts_with("rows refused: 1;"), "{refusal}");
    for name in ["ann", "bo", "cy"] {
        server.old_sign_in(name).await;
    }
    server.stranger().log_in("di@example.com", OLD_PASSWORD).await.refused(401, "SECOND_FACTOR_REQUIRED");
    assert_eq!(server.count("users WHERE email_verified_at IS NOT NULL AND full_name = 'Ann Sample, Jr'").await, 1);
    assert_eq!(server.count("users WHERE email_verified_at IS NULL").await, 3);
    let saved_again = format!("{}\nu6;;;;flo@example.com;;;{BCRYPT};bcrypt", header.to_uppercase().replace(',', ";"));
    server.command(&["import", "--from", "clerk", &folder.write("again.csv", &saved_again)]).await.unwrap();
    server.old_sign_in("flo").await;
    let cut = folder.write("cut.csv", &text.replace("totp_secret", "other"));
    assert!(server.command(&["import", "--from", "clerk", &cut]).await.unwrap_err().contains("totp_secret"));
}

#[tokio::test]
async fn firebases_export_is_read_as_json_and_as_csv() {
    let (server, folder) = (Server::start().await, Folder::new());
    let parameters = format!(
        "hash_config {{\n  algorithm: SCRYPT,\n  base64_signer_key: {SIGNER_KEY},\n  base64_salt_separator: Bw==,\n  \
         rounds: 8,\n  mem_cost: 10,\n}}"
    );
    let parameters = folder.write("parameters", &parameters);
    let users = json!({ "users": [
        { "localId": "a", "email": "ann@example.com", "passwordHash": FIREBASE, "salt": FIREBASE_SALT },
        { "localId": "x", "email": "x@example.com", "disabled": true },
    ] });
    let blanks = ",".repeat(20);
    let csv = format!(
        "b,bo@example.com,true,{FIREBASE},{FIREBASE_SALT},Bo,{blanks}false,\ny,y@example.com,true,,,,{blanks}true,\n"
    );
    for (name, text) in [("ann", format!("{users:#}")), ("bo", csv)] {
        let file = folder.write(name, &text);
        let import = ["import", "--from", "firebase", &file, "--hashes", &parameters];
        assert!(server.command(&import[..4]).await.unwrap_err().starts_with("rows refused: 2;"));
        assert!(server.command(&import).await.unwrap_err().starts_with("rows refused: 1;"));
        server.old_sign_in(name).await;
    }
    assert_eq!(server.count("users").await, 2);
}
