use crate::server::prelude::*;

pub async fn load_summary(db: &mut Db, organization: Uuid) -> Result<CapitalSummary> {
    let totals = query!(
        r#"SELECT trim_scale(coalesce(sum(authorized_units), 0))::text AS "authorized!",
                  (
                      SELECT trim_scale(coalesce(sum(units), 0))::text
                      FROM holdings
                      WHERE organization_id = $1 AND date <= latest_today()
                  ) AS "issued!"
           FROM security_types
           WHERE organization_id = $1"#,
        organization
    );
    let totals = totals.fetch_one(&mut *db).await?;
    let paid_in = query_as!(
        Money,
        r#"SELECT currency, sum(amount_paid)::text AS "amount!"
           FROM holdings
           WHERE organization_id = $1 AND date <= latest_today()
           GROUP BY currency
           ORDER BY currency"#,
        organization
    );
    let by_holder = query_as!(
        Stake,
        r#"SELECT CASE WHEN count(*) > 1 THEN count(*) || ' others' ELSE min(full_name) END AS "name!",
                  trim_scale(sum(units))::text AS "units!",
                  round(100 * sum(units) / sum(sum(units)) OVER (), 2)::text AS "percent!"
           FROM (
               SELECT m.full_name, sum(h.units) AS units,
                      row_number() OVER (ORDER BY sum(h.units) DESC, m.sort_name, m.id) AS rank
               FROM holdings h
               JOIN members m ON m.organization_id = $1 AND m.id = h.member_id
               WHERE h.organization_id = $1 AND h.date <= latest_today()
               GROUP BY m.organization_id, m.id
           ) holders
           GROUP BY least(rank, 101)
           ORDER BY least(rank, 101)"#,
        organization
    );
    let by_class = query_as!(
        Stake,
        r#"SELECT min(s.class) AS "name!", trim_scale(sum(h.units))::text AS "units!",
                  round(100 * sum(h.units) / sum(sum(h.units)) OVER (), 2)::text AS "percent!"
           FROM holdings h
           JOIN security_types s ON s.organization_id = $1 AND s.id = h.security_type_id
           WHERE h.organization_id = $1 AND h.date <= latest_today()
           GROUP BY lower(s.class)
           ORDER BY sum(h.units) DESC, 1"#,
        organization
    );
    Ok(CapitalSummary {
        authorized: totals.authorized.into(),
        issued: totals.issued.into(),
        paid_in: paid_in.fetch_all(&mut *db).await?,
        by_holder: by_holder.fetch_all(&mut *db).await?,
        by_class: by_class.fetch_all(&mut *db).await?,
    })
}
