//! The sample company of `muster serve --demo`, made through the same operations as anyone's.

use super::{accounts, capital, documents, groups, invitations, members, organizations, roles, seats};
use crate::server::prelude::*;
use crate::server::records::users;
use serde::de::DeserializeOwned;

pub const PASSWORD: &str = "sample-password";

/// Address before the @, name, title and roles. The first is the owner.
pub const SIGN_INS: [(&str, &str, &str, &[&str]); 6] = [
    ("owner", "Olive Sample", "Chief executive", &["Owner"]),
    ("admin", "Adrián Example", "Head of operations", &["Admin"]),
    ("finance", "Farah Specimen", "Finance lead", &["Finance"]),
    ("legal", "Lena Placeholder", "General counsel", &["Legal", "Board observer"]),
    ("investor", "Ivan Testcase", "Angel investor", &["Investor"]),
    ("employee", "Émile Mockup", "Engineer", &["Employee"]),
];

pub fn email(name: &str) -> String {
    format!("{name}@sample.example")
}

fn input<T: DeserializeOwned>(fields: Value) -> Result<T> {
    serde_json::from_str(&fields.to_string()).map_err(internal)
}

async fn sign_up(app: &App, name: &str, full_name: &str) -> Result<Caller> {
    let caller = Caller::stranger(app);
    accounts::register(&caller, input(json!({ "email": email(name), "fullName": full_name, "password": PASSWORD }))?)
        .await?;
    Ok(caller)
}

pub async fn is_present(app: &App) -> Result<bool> {
    Ok(users::find(app.database.unchecked(), &email(SIGN_INS[0].0)).await?.is_some())
}

/// Seeds an empty database. Returns whether the sample company is there, now or from an earlier run.
pub async fn seed(app: &App) -> Result<bool> {
    let pool = app.database.unchecked();
    if query!("SELECT id FROM users LIMIT 1").fetch_optional(pool).await?.is_some() {
        return is_present(app).await;
    }
    let owner = sign_up(app, SIGN_INS[0].0, SIGN_INS[0].1).await?;
    let company = json!({
        "name": "Sample Robotics, Inc.",
        "companyType": "C-Corp",
        "equityStructure": "shares",
        "ownershipTransferability": "restricted",
        "ein": "00-0000000", "website": "https://sample.example", "startDate": "2023-03-01",
        "businessAddress": {
            "street1": "1 Sample Street",
            "city": "Sampleton",
            "postalCode": "00000",
            "country": "United States",
        },
    });
    let id = organizations::create(&owner, input(company)?).await?.id;
    let operator = Caller::operator(app);
    accounts::set_platform_admin(&operator, &email(SIGN_INS[0].0), true).await?;
    seats::set_plan(&operator, id, input(json!({ "plan": "enterprise", "memberLimit": 15 }))?).await?;

    let team = seed_team(&owner, id).await?;
    seed_capital(&owner, id, &team).await?;
    let agreement = input(json!({ "fileName": "sample-operating-agreement.txt" }))?;
    documents::upload(&owner, id, agreement, "A sample operating agreement. It binds nobody.\n".into()).await?;
    documents::put_templates(
        &owner,
        id,
        input(json!({ "templates": [{ "type": "Offer letter", "content": "A sample offer letter.\n" }] }))?,
    )
    .await?;
    accounts::sessions::logout(&owner).await?;
    Ok(true)
}

/// Returns the members with sign-ins, in their order, and then the fund.
async fn seed_team(owner: &Caller, id: Uuid) -> Result<Vec<Uuid>> {
    let observer = json!({
        "name": "Board observer", "description": "Reads what the board reads.",
        "permissions": [VIEW_ORGANIZATION, VIEW_MEMBERS, VIEW_CAP_TABLE, VIEW_GOVERNING_DOCUMENTS],
    });
    roles::create(owner, id, input(observer)?).await?;
    let all_roles = roles::list(owner, id).await?;
    let role_ids = |names: &[&str]| -> Vec<Uuid> {
        all_roles.iter().filter(|role| names.contains(&&*role.name)).map(|role| role.id).collect()
    };
    let invite = |name: &str, full_name: &str, roles: &[&str]| {
        input(json!({ "email": email(name), "fullName": full_name, "roles": role_ids(roles) }))
    };

    let mut team = vec![members::update(owner, id, MemberRef::Me, input(json!({ "title": SIGN_INS[0].2 }))?).await?.id];
    let former: (_, _, _, &[&str]) = ("contractor", "Cory Dummy", "Contractor", &["Employee"]);
    for (name, full_name, title, roles) in SIGN_INS.into_iter().skip(1).chain([former]) {
        let member = invitations::invite(owner, id, invite(name, full_name, roles)?).await?;
        let token = member.invite_url.unwrap_or_default().rsplit('/').next().unwrap_or_default().to_owned();
        let colleague = sign_up(&owner.app, name, full_name).await?;
        invitations::answers::accept(&colleague, token).await?;
        accounts::sessions::logout(&colleague).await?;
        team.push(members::update(owner, id, member.id.into(), input(json!({ "title": title }))?).await?.id);
    }
    if let Some(contractor) = team.pop() {
        members::status::suspend(owner, id, contractor.into()).await?;
    }
    invitations::invite(owner, id, invite("designer", "Dana Draft", &["Employee"])?).await?;
    invitations::invite(owner, id, invite("accountant", "Akira Standin", &["Finance"])?).await?;
    let fund = json!({
        "fullName": "Sample Ventures Fund I",
        "isIndividual": false,
        "email": email("fund"),
        "roles": role_ids(&["Investor"]),
    });
    team.push(members::create(owner, id, input(fund)?).await?.id);

    let leadership = json!({
        "name": "Leadership",
        "description": "Attends board meetings.",
        "roles": role_ids(&["Board observer"]),
        "members": team[..3],
    });
    groups::create(owner, id, input(leadership)?).await?;
    groups::create(owner, id, input(json!({ "name": "Engineering", "members": [team[5]] }))?).await?;
    Ok(team)
}

async fn seed_capital(owner: &Caller, id: Uuid, team: &[Uuid]) -> Result<()> {
    let legend = json!({
        "name": "Restricted securities",
        "text": "Sample text. These securities may not be sold without the company's consent.",
    });
    let legend = capital::legends::create(owner, id, input(legend)?).await?.id;
    let mut types = Vec::new();
    for (name, class, units) in [("Common Stock", "Common", "10000000"), ("Series Seed", "Preferred", "2500000")] {
        let security = json!({ "name": name, "class": class, "authorizedUnits": units, "legendId": legend });
        types.push(capital::security_types::create(owner, id, input(security)?).await?.id);
    }
    let holdings = [
        (0, 0, "4000000", "400.00", "2023-03-01"),
        (1, 0, "1500000", "150.00", "2023-03-01"),
        (5, 0, "250000", "2500.00", "2024-01-15"),
        (6, 1, "1800000", "1800000.00", "2024-06-03"),
        (4, 1, "450000", "450000.00", "2024-06-03"),
    ];
    for (member, security, units, paid, date) in holdings {
        let holding = json!({
            "memberId": team[member],
            "securityTypeId": types[security],
            "units": units,
            "amountPaid": paid,
            "currency": "USD",
            "date": date,
        });
        capital::holdings::issue(owner, id, input(holding)?).await?;
    }
    Ok(())
}
