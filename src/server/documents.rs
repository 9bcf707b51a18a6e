//! The operating agreement and templates: immutable contents, and each organization's versions of them.

use super::database::Lock;
use super::prelude::*;

fn needed_to_read(template_type: &Option<String>) -> &'static str {
    if template_type.is_some() { VIEW_DOCUMENTS } else { VIEW_GOVERNING_DOCUMENTS }
}

fn party(version: &DocumentVersion) -> Party {
    Party::new(
        "document",
        version.id,
        &version.template_type.as_ref().map_or(AGREEMENT_NAME.to_owned(), |name| format!("the template {name}")),
    )
}

/// The one place that looks at `legacyDataRoom`.
async fn is_read_only(db: &mut PgConnection, organization: Uuid) -> Result<bool> {
    Ok(query_scalar!("SELECT legacy_data_room FROM organizations WHERE id = $1", organization).fetch_one(db).await?)
}

async fn write(caller: &Caller, organization: Uuid, permission: &'static str) -> Result<(Access, Change)> {
    let (access, mut change) = caller.write(organization, permission).await?;
    if is_read_only(change.db(), organization).await? {
        return Err(Code::DocumentsReadOnly
            .because("This organization was carried over from an older system, so its documents are read-only."));
    }
    Ok((access, change))
}

async fn versions(db: &mut PgConnection, organization: Uuid) -> Result<Vec<DocumentVersion>> {
    Ok(query_as!(
        DocumentVersion,
        r#"SELECT id, template_type, number, encode(hash, 'hex') AS "hash!", file_name, size, uploaded_by_name, uploaded_at,
                  number = max(number) OVER (PARTITION BY template_type) AS "is_current!"
           FROM document_versions WHERE organization_id = $1 ORDER BY template_type NULLS FIRST, number DESC"#,
        organization
    )
    .fetch_all(db)
    .await?)
}

/// Admits someone who may read at least one kind of document, and gives them the versions that they may.
async fn readable(
    caller: &Caller,
    organization: Uuid,
) -> Result<(Vec<DocumentVersion>, sqlx::pool::PoolConnection<sqlx::Postgres>)> {
    let (access, mut db) = caller.read(organization, Need::Membership).await?;
    if !access.holds(VIEW_GOVERNING_DOCUMENTS) {
        access.require(VIEW_DOCUMENTS)?;
    }
    let mut versions = versions(&mut db, organization).await?;
    versions.retain(|version| access.holds(needed_to_read(&version.template_type)));
    Ok((versions, db))
}

pub async fn list(caller: &Caller, organization: Uuid) -> Result<Documents> {
    let (versions, mut db) = readable(caller, organization).await?;
    Ok(Documents { versions, read_only: is_read_only(&mut db, organization).await? })
}

/// Knowing a hash grants nothing: this organization must refer to it, in a kind that the caller may read.
pub async fn download(caller: &Caller, organization: Uuid, hash: String) -> Result<Download> {
    let (versions, mut db) = readable(caller, organization).await?;
    let version =
        versions.into_iter().find(|version| version.hash == hash).ok_or_else(|| Error::not_found("document"))?;
    let bytes = query_scalar!("SELECT bytes FROM contents WHERE hash = decode($1, 'hex')", hash)
        .fetch_optional(&mut *db)
        .await?;
    let bytes = bytes.ok_or_else(|| Error::not_found("document"))?;
    Ok(Download { file_name: Some(version.file_name), media_type: "application/octet-stream".to_owned(), bytes })
}

pub async fn upload(
    caller: &Caller,
    organization: Uuid,
    mut input: DocumentUpload,
    bytes: Bytes,
) -> Result<DocumentVersion> {
    let (access, mut change) = write(caller, organization, EDIT_DOCUMENTS).await?;
    Faults::check(|faults| {
        if let Some(template_type) = &mut input.template_type {
            faults.name("type", template_type);
        }
        faults.line("fileName", &mut input.file_name);
        if bytes.is_empty() {
            faults.add("file", "The file is empty.");
        }
    })?;
    let file_name =
        input.file_name.or_else(|| input.template_type.clone()).unwrap_or_else(|| "operating-agreement".to_owned());
    let upload = Upload::new(input.template_type, file_name.clone(), &bytes);
    let version = add_versions(&access, &mut change, vec![upload]).await?.remove(0);
    change.commit().await?;
    if access.holds(needed_to_read(&version.template_type)) {
        return Ok(version);
    }
    // It may be someone else's upload of the same content.
    Ok(DocumentVersion { file_name, uploaded_by_name: access.name, uploaded_at: chrono::Utc::now(), ..version })
}

struct Upload<'a> {
    template_type: Option<String>,
    file_name: String,
    hash: String,
    bytes: &'a [u8],
}

impl<'a> Upload<'a> {
    fn new(template_type: Option<String>, file_name: String, bytes: &'a [u8]) -> Self {
        Self { template_type, file_name, hash: hex::encode(secrets::hash(bytes)), bytes }
    }
}

/// The latest version of the agreement and of each template.
async fn current_versions(db: &mut PgConnection, organization: Uuid) -> Result<Vec<DocumentVersion>> {
    Ok(query_as!(
        DocumentVersion,
        r#"SELECT DISTINCT ON (template_type) id, template_type, number, encode(hash, 'hex') AS "hash!", file_name,
                  size, uploaded_by_name, uploaded_at, true AS "is_current!"
           FROM document_versions WHERE organization_id = $1 ORDER BY template_type, number DESC"#,
        organization
    )
    .fetch_all(db)
    .await?)
}

/// Returns the version that each upload now is. The same content as the current version makes no new one.
async fn add_versions(access: &Access, change: &mut Change, uploads: Vec<Upload<'_>>) -> Result<Vec<DocumentVersion>> {
    let current = current_versions(change.db(), access.organization).await?;
    let current = BTreeMap::from_iter(current.iter().map(|version| (&version.template_type, version)));
    let (mut versions, mut added) = (Vec::new(), Vec::new());
    let uploaded_at = chrono::SubsecRound::trunc_subsecs(chrono::Utc::now(), 6);
    for Upload { template_type, file_name, hash, bytes } in uploads {
        let latest = current.get(&template_type).copied();
        if let Some(same) = latest.filter(|latest| latest.hash == hash) {
            versions.push(same.clone());
            continue;
        }
        let version = DocumentVersion {
            id: new_id(),
            template_type,
            number: latest.map_or(1, |latest| latest.number + 1),
            hash,
            file_name,
            size: bytes.len() as i32,
            is_current: true,
            uploaded_by_name: access.name.clone(),
            uploaded_at,
        };
        versions.push(version.clone());
        added.push((version, bytes));
    }
    if !added.is_empty() {
        check_quota(change, added.iter().map(|(version, _)| i64::from(version.size)).sum()).await?;
        insert(change, &added).await?;
    }
    Ok(versions)
}

async fn check_quota(change: &mut Change, more_bytes: i64) -> Result<()> {
    let used = query_scalar!(
        r#"SELECT coalesce(sum(size), 0) AS "bytes!" FROM document_versions WHERE organization_id = $1"#,
        change.organization
    );
    let (used, quota) = (used.fetch_one(change.db()).await?, change.app.settings.document_quota_mib);
    if used + more_bytes > i64::from(quota) * limits::MIB as i64 {
        return Err(Code::TooLarge.because(format!(
            "An organization's documents take at most {quota} MiB, earlier versions included. Drop some first."
        )));
    }
    Ok(())
}

async fn insert(change: &mut Change, added: &[(DocumentVersion, &[u8])]) -> Result<()> {
    Lock::Contents.share(change.db()).await?;
    // In the order of their hashes, so that two organizations saving the same contents cannot deadlock.
    query!(
        "WITH stored AS (
             INSERT INTO contents (hash, bytes)
             SELECT decode(hash, 'hex'), bytes FROM unnest($2::text[], $3::bytea[]) new (hash, bytes) ORDER BY 1
             ON CONFLICT DO NOTHING
         )
         INSERT INTO document_versions (organization_id, hash, id, template_type, number, file_name, size,
                                        uploaded_by_name, uploaded_at)
         SELECT $1, decode(hash, 'hex'), id, template_type, number, file_name, size, uploader, uploaded_at
         FROM unnest($2, $4::uuid[], $5::text[], $6::int[], $7::text[], $8::int[], $9::text[], $10::timestamptz[])
             new (hash, id, template_type, number, file_name, size, uploader, uploaded_at)",
        change.organization,
        &column(added, |(version, _)| &*version.hash) as _,
        &column(added, |(_, bytes)| *bytes) as _,
        &column(added, |(version, _)| version.id),
        &column(added, |(version, _)| version.template_type.as_deref()) as _,
        &column(added, |(version, _)| version.number),
        &column(added, |(version, _)| &*version.file_name) as _,
        &column(added, |(version, _)| version.size),
        &column(added, |(version, _)| &*version.uploaded_by_name) as _,
        &column(added, |(version, _)| version.uploaded_at),
    )
    .execute(change.db())
    .await?;
    for (version, _) in added {
        let uploaded = json!({ "version": version.number, "hash": version.hash });
        change.record(Action::DocumentUploaded, party(version), Value::Null, uploaded);
    }
    Ok(())
}

pub async fn drop_version(caller: &Caller, organization: Uuid, version: Uuid) -> Result<Done> {
    let (_, mut change) = write(caller, organization, DELETE_DOCUMENTS).await?;
    let found = versions(change.db(), organization).await?.into_iter().find(|found| found.id == version);
    let version = found.ok_or_else(|| Error::not_found("version"))?;
    query!("DELETE FROM document_versions WHERE organization_id = $1 AND id = $2", organization, version.id)
        .execute(change.db())
        .await?;
    change.record(
        Action::DocumentDropped,
        party(&version),
        json!({ "version": version.number, "hash": version.hash }),
        Value::Null,
    );
    change.commit().await?;
    Ok(Done {})
}

pub async fn list_templates(caller: &Caller, organization: Uuid) -> Result<Vec<Template>> {
    let (_, mut db) = caller.read(organization, VIEW_DOCUMENTS).await?;
    current_templates(&mut db, organization).await
}

async fn current_templates(db: &mut PgConnection, organization: Uuid) -> Result<Vec<Template>> {
    let current = current_versions(db, organization).await?.into_iter();
    Ok(current
        .filter_map(|version| Some(Template { template_type: version.template_type?, hash: version.hash }))
        .collect())
}

pub async fn put_templates(caller: &Caller, organization: Uuid, mut input: TemplatesInput) -> Result<Vec<Template>> {
    let (access, mut change) = write(caller, organization, EDIT_DOCUMENTS).await?;
    check_count("templates", input.templates.len())?;
    Faults::check(|faults| {
        let mut seen = BTreeSet::new();
        for (index, template) in input.templates.iter_mut().enumerate() {
            let field = format!("templates[{index}].type");
            faults.name(&field, &mut template.template_type);
            if !seen.insert(template.template_type.clone()) {
                faults.add(&field, "There is one template of each type, and this type is named twice.");
            }
            if template.content.is_empty() {
                faults.add(&format!("templates[{index}].content"), "This is required.");
            }
        }
    })?;
    let uploads = column(&input.templates, |TemplateInput { template_type, content }| {
        Upload::new(Some(template_type.clone()), format!("{template_type}.txt"), content.as_bytes())
    });
    add_versions(&access, &mut change, uploads).await?;
    let mut templates = current_templates(change.db(), organization).await?;
    change.commit().await?;
    if !access.holds(VIEW_DOCUMENTS) {
        let sent = BTreeSet::from_iter(input.templates.iter().map(|template| &template.template_type));
        templates.retain(|template| sent.contains(&template.template_type));
    }
    Ok(templates)
}

/// Deletes the documents and addresses that no organization refers to any more.
pub(super) async fn sweep_contents(app: &App) -> Result<()> {
    let mut change = Change::unchecked_job(app).await?;
    Lock::Contents.take(change.db()).await?;
    query!(
        "WITH documents AS (DELETE FROM contents c WHERE NOT EXISTS (SELECT FROM document_versions v WHERE v.hash = c.hash))
         DELETE FROM hashed_addresses h WHERE NOT EXISTS (SELECT FROM addresses a WHERE a.hash = h.hash)"
    )
    .execute(change.db()).await?;
    change.commit().await
}
