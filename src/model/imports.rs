use super::*;

choice! {
    DateOrder in "date_order" {
        DayFirst = "dmy";
        MonthFirst = "mdy";
    }
}

#[apply(input)]
pub struct ImportOptions {
    /// Changes nothing, and reports what the real run would do.
    pub dry_run: bool,
    pub invite: bool,
    /// Brings the members whom rows match up to date, where they would be skipped. An empty cell changes nothing.
    pub update: bool,
    /// A dry run's `changesDigest`. If the members would now change in another way, nothing is imported.
    pub changes_digest: Option<String>,
    /// Also imports the rows that a workbook hides or filters out.
    pub include_hidden: bool,
    /// How to read dates such as 03/04/1990, where the column does not decide it.
    pub date_order: Option<DateOrder>,
    /// An encoding such as `windows-1250`, for a file that is not Unicode.
    pub encoding: Option<String>,
    /// Corrections to the report's `mapping`, as JSON of the same shape:
    /// `{"columns": [{"number": 2, "field": "email"}]}`. Columns that it leaves out are read as they would be.
    pub mapping: Option<String>,
}

choice! {
    /// What a column can go to.
    ImportField in "import_field" {
        FullName = "fullName";
        FirstName = "firstName";
        MiddleName = "middleName";
        LastName = "lastName";
        SecondLastName = "secondLastName";
        Email = "email";
        Phone = "phone";
        Title = "title";
        DateOfBirth = "dateOfBirth";
        Street1 = "street1";
        HouseNumber = "houseNumber";
        HouseNumberAddition = "houseNumberAddition";
        Street2 = "street2";
        Street3 = "street3";
        City = "city";
        Province = "province";
        PostalCode = "postalCode";
        Country = "country";
        Roles = "roles";
        Kind = "type";
        User = "user";
        ExternalId = "externalId";
        Status = "status";
        Guest = "guest";
    }
}

impl ImportField {
    /// In the order of [`Address::PARTS`].
    pub const ADDRESS: [Self; 7] =
        [Self::Street1, Self::Street2, Self::Street3, Self::City, Self::Province, Self::PostalCode, Self::Country];

    pub fn is_name(self) -> bool {
        matches!(self, Self::FullName | Self::FirstName | Self::MiddleName | Self::LastName | Self::SecondLastName)
    }

    pub fn identifies(self) -> bool {
        self.is_name() || self == Self::Email
    }
}

/// How the file was read.
#[apply(output)]
pub struct ImportMapping {
    pub has_header: bool,
    pub columns: Vec<MappedColumn>,
}

#[apply(output)]
pub struct MappedColumn {
    /// From 1.
    pub number: u32,
    pub header: Option<String>,
    pub samples: Vec<String>,
    /// `null` for a column that is not imported.
    pub field: Option<ImportField>,
    /// The field was told from the values, not from a header.
    pub is_guess: bool,
    /// It may say who has left, and is not read so, or not in all of its values. Naming it in `mapping` settles that.
    pub is_in_doubt: bool,
    pub note: Option<String>,
    /// Of a Roles or Status column, up to 50 of its different values.
    pub values: Vec<MappedValue>,
}

#[apply(output)]
pub struct MappedValue {
    pub value: String,
    pub rows: u32,
    /// Missing for a value that names no role, whose rows are refused.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub roles: Option<Vec<Uuid>>,
    /// Missing for a status that says nothing either way, whose rows are imported.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub skip: Option<bool>,
}

/// The `mapping` of [`ImportOptions`].
#[apply(input)]
pub struct MappingChoices {
    pub has_header: Option<bool>,
    pub columns: Vec<ColumnChoice>,
}

#[apply(input)]
pub struct ColumnChoice {
    pub number: Option<u32>,
    /// Names the column where `number` does not.
    pub header: Option<String>,
    pub field: Patch<ImportField>,
    pub values: Vec<ValueChoice>,
}

#[apply(input)]
pub struct ValueChoice {
    pub value: String,
    pub roles: Option<Vec<Uuid>>,
    pub skip: Option<bool>,
}

#[apply(output)]
pub struct ImportReport {
    pub rows: Vec<ImportRow>,
    pub mapping: ImportMapping,
    /// Columns that were not imported.
    pub unknown_columns: Vec<String>,
    /// Some rows were refused for want of `dateOrder`.
    pub needs_date_order: bool,
    /// Some column `isInDoubt`. Settle that before you invite.
    pub needs_status_choice: bool,
    /// How many rows the workbook hides. They are skipped without `includeHidden`.
    pub hidden_rows: u32,
    /// With `update`, stands for all of the rows' `changes`.
    pub changes_digest: Option<String>,
    /// The encoding that was guessed, where the file is not Unicode.
    pub guessed_encoding: Option<String>,
    /// Sheets with content, other than the one that was read.
    pub unread_sheets: Vec<String>,
}

choice! {
    ImportOutcome in "import_outcome" {
        Added = "added";
        Invited = "invited";
        Updated = "updated";
        Skipped = "skipped";
        Refused = "refused";
    }
}

impl ImportOutcome {
    pub fn admits(self) -> bool {
        matches!(self, Self::Added | Self::Invited)
    }

    pub fn saves(self) -> bool {
        self.admits() || self == Self::Updated
    }
}

#[apply(output)]
pub struct ImportRow {
    /// The line of the file, or the row of the sheet, where the record starts.
    pub line: u32,
    pub outcome: ImportOutcome,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// For a row that a rule of the organization refuses, the code that adding this member alone would get.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub code: Option<Code>,
    /// Fields whose value could not be used. `reason` says why.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub left_out: Vec<ImportField>,
    /// Of an updated row.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub changes: Vec<FieldChange>,
    pub member: ImportedMember,
}

/// The values are worded for a reader: an address on one line, and roles by name.
#[apply(output)]
pub struct FieldChange {
    /// A member's field, such as `title` or `roles`.
    pub field: String,
    pub before: Option<String>,
    pub after: String,
}

/// The fields of a row, as read.
#[apply(output)]
pub struct ImportedMember {
    pub full_name: String,
    pub email: Option<String>,
    pub phone: Option<String>,
    pub title: Option<String>,
    pub date_of_birth: Option<Date>,
    pub address: Option<Address>,
    pub is_individual: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_guest: bool,
    pub external_id: Option<String>,
    pub user: Option<String>,
    pub roles: Vec<Uuid>,
}

choice! {
    ImportStage in "import_stage" {
        Reading = "reading";
        Checking = "checking";
        Saving = "saving";
    }
}

/// In rows. They are saved in one transaction, so an error after this keeps none.
#[apply(output)]
pub struct ImportProgress {
    pub stage: ImportStage,
    pub done: u32,
    pub total: u32,
}

/// One line of a streamed import. The last is the report or an error.
#[apply(output)]
pub enum ImportEvent {
    Progress(ImportProgress),
    Report(ImportReport),
    Error(Error),
}
