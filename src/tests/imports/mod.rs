mod columns;
mod updates;
mod workbooks;

use super::support::*;

const CLEAN: &str = "Name,Email,Title,Date of birth,Roles\nZoë Müller,zoe@example.com,\"Head, \
    Sales\",1990-04-23,Finance\nPat O'Neil,pat+x@example.com,Counsel,1985-12-01,Legal\n";

async fn import(team: &Team, options: &str, file: impl Into<Vec<u8>>) -> Reply {
    team.owner.upload("POST", &team.at(&format!("/members/import?{options}")), file.into()).await
}

async fn rows(team: &Team, options: &str, file: impl Into<Vec<u8>>) -> Vec<Value> {
    import(team, options, file).await.ok()["rows"].as_array().unwrap().clone()
}

fn utf16(text: &str, encode: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(encode).collect()
}

#[tokio::test]
async fn files_as_people_save_them_read_like_a_clean_one() {
    let team = Server::start().await.team().await;
    let members =
        |rows: &[Value]| Vec::from_iter(rows.iter().map(|row| (row["outcome"].clone(), row["member"].clone())));
    let clean = rows(&team, "dryRun=true", CLEAN).await;
    assert_eq!(
        [&clean[0]["member"]["title"], &clean[0]["member"]["dateOfBirth"], &clean[1]["outcome"]],
        ["Head, Sales", "1990-04-23", "added"]
    );

    let with = |separator: &str| CLEAN.replace(',', separator).replace(&format!("Head{separator}"), "Head,");
    let split_names = CLEAN.replace("Name,", "First Name,LAST_NAME,").replace("Zoë ", "Zoë,").replace("Pat ", "Pat,");
    let variants: [(&str, Vec<u8>, [u32; 2]); 18] = [
        ("byte-order mark", format!("\u{feff}{CLEAN}").into(), [2, 3]),
        ("UTF-16", utf16(&format!("\u{feff}{}", with("\t")), u16::to_le_bytes), [2, 3]),
        ("UTF-16 without a mark", utf16(CLEAN, u16::to_be_bytes), [2, 3]),
        ("Windows-1252", encoding_rs::WINDOWS_1252.encode(CLEAN).0.into(), [2, 3]),
        ("semicolons and CRLF", with(";").replace('\n', "\r\n").into(), [2, 3]),
        ("bars and CR", with("|").replace('\n', "\r").into(), [2, 3]),
        ("sep line", format!("sep=;\n{}", with(";")).into(), [3, 4]),
        ("title", format!("Members\nExported today,,\n\n{CLEAN}").into(), [5, 6]),
        ("empty rows", CLEAN.replace('\n', "\n\n,,,,\n").into(), [4, 7]),
        ("code fence", format!("```csv\n{CLEAN}```\n---\n").into(), [3, 4]),
        ("NUL after each cell", CLEAN.replace('\n', "\0\0\0\0\0\0\0\0\n").into(), [2, 3]),
        (
            "other headers",
            CLEAN
                .replace("Name,Email,Title,Date of birth,Roles", "FULL NAME,E-Mail Address,Job title,D.O.B.,role")
                .into(),
            [2, 3],
        ),
        ("split names", split_names.into(), [2, 3]),
        ("stray spaces", with(" ,\u{a0} ").replace("\u{a0} \"", " \"").into(), [2, 3]),
        ("day first", CLEAN.replace("1990-04-23", "23/04/1990").replace("1985-12-01", "01/12/1985").into(), [2, 3]),
        ("month first", CLEAN.replace("1990-04-23", "4/23/90").replace("1985-12-01", "12/1/85").into(), [2, 3]),
        ("decomposed accents", CLEAN.replace('ë', "e\u{308}").into(), [2, 3]),
        ("named addresses", CLEAN.replace("zoe@example.com", "Zoë <zoe@example.com>").into(), [2, 3]),
    ];
    for (name, bytes, lines) in variants {
        let found = rows(&team, "dryRun=true", bytes).await;
        assert_eq!(members(&found), members(&clean), "{name}");
        assert_eq!([&found[0]["line"], &found[1]["line"]], lines, "{name}");
    }
}

#[tokio::test]
async fn what_is_ambiguous_or_unknown_is_said() {
    let team = Server::start().await.team().await;
    let file = "Name,DOB,Shoe size\nAnn,03/04/1990,38\n";
    let report = import(&team, "", file).await.ok();
    assert_eq!(
        [&report["needsDateOrder"], &report["unknownColumns"], &report["rows"][0]["outcome"]],
        [&json!(true), &json!(["Shoe size"]), &json!("refused")]
    );
    for (order, born) in [("dmy", "1990-04-03"), ("mdy", "1990-03-04")] {
        assert_eq!(
            rows(&team, &format!("dryRun=true&dateOrder={order}"), file).await[0]["member"]["dateOfBirth"],
            born
        );
    }

    let cyrillic = encoding_rs::WINDOWS_1251.encode("Name\nИван Пример\n").0.into_owned();
    import(&team, "", cyrillic.clone()).await.invalid("encoding");
    assert_eq!(rows(&team, "encoding=windows-1251", cyrillic).await[0]["member"]["fullName"], "Иван Пример");
    import(&team, "", encoding_rs::MACINTOSH.encode("Name\nJosé Sample\n").0).await.invalid("encoding");
    for unreadable in [&b""[..], b"Name\n\"Never closed\nBob\n", b"PK\x03\x04 broken", b"%PDF-1.7", PNG, b"1,2\n3,4\n"]
    {
        import(&team, "", unreadable).await.refused(400, "VALIDATION_FAILED");
    }
}

#[tokio::test]
async fn a_dry_run_predicts_each_outcome_and_a_second_run_adds_nobody() {
    let server = Server::start_with(&["--invitations-per-day", "1"]).await;
    let team = server.team().await;
    team.limit_to(5).await;
    let file = "Name,Email,Roles\nAnn,ann@example.com,\n\"Two\nlines\",two@example.com,\nAnn again,ANN@example.com,\n\
                Owner,owner@example.com,\nBad,not-an-address,\nCy,cy@example.com,Pilot\n\
                N\0ul,nul@example.com,\nBob,bob@example.com,legal\nNo address,,\nno  ADDRESS,,\n\
                Late,late@example.com,\n";
    let before = server.dump().await;
    let predicted = rows(&team, "dryRun=true&invite=true", file).await;
    assert_eq!(server.dump().await, before);
    assert_eq!(rows(&team, "invite=true", file).await, predicted);

    let expected = [
        (2, "invited", ""),
        (3, "added", "allowance"),
        (5, "skipped", "Repeats line 2"),
        (6, "skipped", "Already a member"),
        (7, "refused", "Email"),
        (8, "refused", "no role “Pilot”"),
        (9, "refused", "control characters"),
        (10, "added", "allowance"),
        (11, "added", "no email"),
        (12, "skipped", "Repeats line 11"),
        (13, "refused", "5 of 5 seats"),
    ];
    assert_eq!(predicted.len(), expected.len());
    for (row, (line, outcome, reason)) in predicted.iter().zip(expected) {
        assert!(
            row["line"] == line
                && row["outcome"] == outcome
                && row["reason"].as_str().unwrap_or_default().contains(reason),
            "{row}"
        );
    }
    team.limit_to(100).await;
    let again = rows(&team, "", file).await;
    assert_eq!(Vec::from_iter(again.iter().filter(|row| row["outcome"] == "added").map(|row| &row["line"])), [13]);
}

#[tokio::test]
async fn an_export_is_safe_in_a_spreadsheet_and_imports_back_unchanged() {
    let server = Server::start().await;
    let one = server.team().await;
    let other = server.team_of(one.owner.clone(), json!({ "name": "Other" })).await;
    other.new_role("Sales; EMEA", &[]).await;
    let roles = [one.role_named("Legal").await, one.new_role("Sales; EMEA", &[]).await];
    one.add(json!({ "fullName": "=SUM(A1)", "phone": "+1 555 0100", "title": "'@already quoted", "roles": roles }))
        .await;
    one.add(json!({
        "fullName": "Zoë \"Z\" Trust, Ltd",
        "email": "zoe@example.com",
        "dateOfBirth": "1990-03-04",
        "isIndividual": false,
        "externalId": "007",
        "address": {
            "street1": "1 Sample St",
            "street3": "Floor 2",
            "province": "-",
            "postalCode": "01234",
            "country": "Nowhere",
        },
    }))
    .await;
    let export = one.owner.get(&one.at("/members/export")).await.is(200);
    assert!(
        export.text.starts_with("\u{feff}Full name,Email")
            && export.text.contains("\r\n'=SUM(A1),,'+1 555 0100,''@already quoted,")
    );
    assert!(export.header("content-disposition").starts_with("attachment"));

    assert_eq!(each(&rows(&one, "", export.text.clone()).await, "outcome"), ["skipped"; 3]);
    assert_eq!(import(&other, "", export.text.clone()).await.ok()["unknownColumns"], json!([]));
    assert_eq!(other.owner.get(&other.at("/members/export")).await.text, export.text);
}

#[tokio::test]
async fn the_user_column_invites_that_account() {
    let server = Server::start().await;
    let team = server.team().await;
    server.sign_up("ann").await;
    let file = "Name,User\nAnn,ann@example.com\nNobody,nobody@example.com\n";
    assert_eq!(each(&rows(&team, "invite=true", file).await, "outcome"), ["invited", "refused"]);
    assert_eq!(server.count("invitations WHERE invited_user_id IS NOT NULL").await, 1);
}

#[tokio::test]
async fn an_export_follows_the_filter_and_says_whose_access_has_ended() {
    let server = Server::start().await;
    let team = server.team().await;
    let ann = team.join("ann", &[]).await.member;
    let cy = team.join("cy", &[]).await.member;
    team.change(&cy, json!({ "accessEndsAt": "2020-01-31T17:00:00Z" })).await.ok();
    team.change(&ann, json!({ "accessEndsAt": "2999-01-01T00:00:00Z" })).await.ok();
    let group = json!({ "name": "Board", "members": [ann], "roles": [team.role_named("Legal").await] });
    let group = team.owner.post(&team.at("/groups"), group).await.created().id();
    let export = async |query: &str| team.owner.get(&team.at(&format!("/members/export?{query}"))).await;

    let whole = export("").await.text;
    let lines = Vec::from_iter(whole.lines());
    assert!(lines[0].ends_with(",Groups,Blocked by,Roles through groups,Access ends,Access ended,Guest"), "{whole}");
    assert!(lines[1].ends_with(",Board,,Legal,2999-01-01T00:00:00Z,,no"), "{whole}");
    assert!(lines[2].contains(",active,") && lines[2].ends_with(",2020-01-31T17:00:00Z,yes,no"), "{whole}");
    let other = server.team_of(team.owner.clone(), json!({ "name": "Other" })).await;
    let report = import(&other, "invite=true", whole.clone()).await.ok();
    assert_eq!(each(report["rows"].as_array().unwrap(), "outcome"), ["invited", "skipped", "skipped"]);
    assert_eq!([&report["unknownColumns"], &report["needsStatusChoice"]], [&json!([]), &json!(false)]);

    for (query, names) in [
        (format!("group={group}"), "ann"),
        ("status=active&inSchedule=false".to_owned(), "cy"),
        ("q=example&sort=-fullName".to_owned(), "owner cy ann"),
    ] {
        let found = export(&query).await.text;
        assert_eq!(Vec::from_iter(found.lines().skip(1).map(|line| line.split(',').next().unwrap())).join(" "), names);
    }
    export("sort=shoeSize").await.invalid("sort");
}

#[tokio::test]
async fn a_long_report_is_whole_and_is_given_again_for_its_key() {
    let team = Server::start().await.team().await;
    let file = String::from_iter((0..450).map(|index| format!("p{index}@example.com\n")));
    let keyed = Team { id: team.id.clone(), owner: team.owner.clone().with("idempotency-key", "one") };
    let first = import(&keyed, "", file.clone()).await;
    assert_eq!(first.header("muster-changed"), "true");
    let report = first.ok();
    assert_eq!(each(report["rows"].as_array().unwrap(), "outcome"), ["added"; 450]);
    assert_eq!(import(&keyed, "", file).await.ok(), report);
    assert_eq!(import(&team, "", "Name,Email\n").await.ok()["rows"], json!([]));
}
