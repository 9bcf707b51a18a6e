use crate::server::prelude::*;

pub fn party(user: &User) -> Party {
    Party::new("user", user.id, &user.full_name)
}

/// The account with this id or whole address.
pub async fn find(db: impl sqlx::PgExecutor<'_>, id_or_email: &str) -> Result<Option<User>> {
    let text = tidy_email(id_or_email);
    let user = query_as!(
        User,
        "SELECT id, email, full_name FROM users WHERE id = (SELECT coalesce($2, account_at($1)))",
        text,
        text.parse::<Uuid>().ok()
    );
    Ok(user.fetch_optional(db).await?)
}

/// The same, if an application vouches for it.
pub async fn find_vouched(db: &mut Db, id_or_email: &str) -> Result<Option<VouchedUser>> {
    let Some(user) = find(&mut *db, id_or_email).await? else { return Ok(None) };
    let external_id = query_scalar!("SELECT external_id FROM users WHERE id = $1", user.id).fetch_optional(db).await?;
    let User { id, email, full_name } = user;
    Ok(external_id.flatten().map(|external_id| VouchedUser { id, external_id, email, full_name }))
}

pub async fn has_second_factor(db: &mut Db, user: Uuid) -> Result<bool> {
    Ok(query!("SELECT id FROM users WHERE id = $1 AND totp_enabled_at IS NOT NULL", user)
        .fetch_optional(db)
        .await?
        .is_some())
}
