use super::*;

choice! {
    DateOrder {
        DayFirst = "dmy", "Day first: 03/04/1990 is 3 April";
        MonthFirst = "mdy", "Month first: 03/04/1990 is 4 March";
    }
}

#[apply(input)]
pub struct ImportOptions {
    /// Changes nothing, and reports what the real run would do.
    pub dry_run: bool,
    pub invite: bool,
    /// How to read dates such as 03/04/1990, where the column does not decide it.
    pub date_order: Option<DateOrder>,
    /// An encoding such as `windows-1250`, for a file that is not Unicode.
    pub encoding: Option<String>,
}

#[apply(output)]
pub struct ImportReport {
    pub rows: Vec<ImportRow>,
    /// Columns that were not imported.
    pub unknown_columns: Vec<String>,
    /// Some rows were refused for want of `dateOrder`.
    pub needs_date_order: bool,
    /// The encoding that was guessed, where the file is not Unicode.
    pub guessed_encoding: Option<String>,
    /// Sheets with content, other than the one that was read.
    pub unread_sheets: Vec<String>,
}

choice! {
    ImportOutcome {
        Added = "added", "Added";
        Invited = "invited", "Invited";
        Skipped = "skipped", "Skipped";
        Refused = "refused", "Refused";
    }
}

#[apply(output)]
pub struct ImportRow {
    /// The line of the file, or the row of the sheet, where the record starts.
    pub line: u32,
    pub outcome: ImportOutcome,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    pub member: ImportedMember,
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
    pub external_id: Option<String>,
    pub user: Option<String>,
    pub roles: Vec<Uuid>,
}
