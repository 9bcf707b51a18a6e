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
    let version = add_version(&access, &mut change, input.template_type, file_name.clone(), &bytes).await?;
    change.commit().await?;
    if access.holds(needed_to_read(&version.template_type)) {
        return Ok(version);
    }
    // It may be someone else's upload of the same content.
    Ok(DocumentVersion { file_name, uploaded_by_name: access.name, uploaded_at: chrono::Utc::now(), ..version })
}

/// The same content as the current version makes no new one.
async fn add_version(
    access: &Access,
    change: &mut Change,
    template_type: Option<String>,
    file_name: String,
    bytes: &[u8],
) -> Result<DocumentVersion> {
    let hash = secrets::hash(bytes);
    let current = versions(change.db(), access.organization)
        .await?
        .into_iter()
        .find(|version| version.template_type == template_type);
    let number = match current {
        Some(current) if current.hash == hex::encode(&hash) => return Ok(current),
        Some(current) => current.number + 1,
        None => 1,
    };
    Lock::Contents.share(change.db()).await?;
    let (id, size) = (new_id(), bytes.len() as i32);
    let uploaded_at = query_scalar!(
        "WITH content AS (INSERT INTO contents (hash, bytes) VALUES ($5, $9) ON CONFLICT DO NOTHING)
         INSERT INTO document_versions (organization_id, id, template_type, number, hash, file_name, size, uploaded_by_name)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8) RETURNING uploaded_at",
        access.organization,
        id,
        template_type,
        number,
        hash,
        file_name,
        size,
        access.name,
        bytes
    );
    let uploaded_at = uploaded_at.fetch_one(change.db()).await?;
    let version = DocumentVersion {
        id,
        template_type,
        number,
        hash: hex::encode(hash),
        file_name,
        size,
        is_current: true,
        uploaded_by_name: access.name.clone(),
        uploaded_at,
    };
    change.record(
        Action::DocumentUploaded,
        party(&version),
        Value::Null,
        json!({ "version": number, "hash": version.hash }),
    );
    Ok(version)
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
    let current = versions(db, organization).await?.into_iter().filter(|version| version.is_current);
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
    for TemplateInput { template_type, content } in &input.templates {
        let file_name = format!("{template_type}.txt");
        add_version(&access, &mut change, Some(template_type.clone()), file_name, content.as_bytes()).await?;
    }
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
