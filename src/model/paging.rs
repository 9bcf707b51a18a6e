use super::*;

#[apply(input)]
pub struct Paging {
    /// From 1.
    pub page: Option<u32>,
    /// 20 unless given. More than 100 counts as 100.
    pub limit: Option<u32>,
    /// The `nextCursor` of the page before, for a walk that neither skips nor repeats.
    pub cursor: Option<String>,
}

#[apply(output)]
#[cfg_attr(feature = "server", schemars(rename = "{T}Page"))]
pub struct Page<T> {
    pub data: Vec<T>,
    pub meta: PageMeta,
}

#[apply(output)]
pub struct PageMeta {
    pub total: i64,
    pub page: u32,
    pub limit: u32,
    pub total_pages: i64,
    pub has_more: bool,
    pub next_cursor: Option<String>,
}

/// Checked paging, ready for a query.
pub struct Window<C> {
    pub after: Option<C>,
    page: u32,
    limit: u32,
}

impl Paging {
    pub const MAX_LIMIT: u32 = 100;

    pub fn first(limit: u32) -> Self {
        Self { limit: Some(limit), ..Self::default() }
    }

    pub fn window<C: std::str::FromStr>(&self) -> Result<Window<C>> {
        let page = self.page.unwrap_or(1);
        let limit = self.limit.unwrap_or(20).min(Self::MAX_LIMIT);
        if page == 0 {
            return Err(Error::invalid("page", phrase!("paging.page_too_low")));
        }
        if limit == 0 {
            return Err(Error::invalid("limit", phrase!("paging.limit_out_of_range", most = Self::MAX_LIMIT)));
        }
        let after = self.cursor.as_deref().filter(|cursor| !cursor.is_empty()).map(str::parse).transpose();
        let after = after.map_err(|_| Error::invalid("cursor", phrase!("paging.cursor_malformed")))?;
        Ok(Window { after, page, limit })
    }

    /// Pages a short list that was read whole, in the order of its key.
    pub fn slice<T, K: Ord + std::str::FromStr + ToString>(
        &self,
        mut all: Vec<T>,
        key: fn(&T) -> K,
    ) -> Result<Page<T>> {
        let window = self.window::<K>()?;
        let total = all.len() as i64;
        all.sort_by_key(key);
        let rest = all.into_iter().filter(|item| window.after.as_ref().is_none_or(|after| key(item) > *after));
        let rows = rest.skip(window.offset() as usize).take(window.fetch() as usize).collect();
        Ok(window.page(rows, total, |item| key(item).to_string()))
    }
}

impl PageMeta {
    /// For a page that lies past the end, as after its only row was deleted: the paging of the last one.
    pub fn last_if_past_the_end(&self) -> Option<Paging> {
        let last = u32::try_from(self.total_pages.max(1)).ok().filter(|last| self.page > *last)?;
        Some(Paging { page: Some(last), ..Paging::first(self.limit) })
    }
}

impl<C> Window<C> {
    pub fn offset(&self) -> i64 {
        if self.after.is_some() { 0 } else { i64::from(self.page - 1) * i64::from(self.limit) }
    }

    /// One row more than is shown, which tells whether more follow.
    pub fn fetch(&self) -> i64 {
        i64::from(self.limit) + 1
    }

    pub fn page<T>(&self, mut data: Vec<T>, total: i64, cursor: impl Fn(&T) -> String) -> Page<T> {
        let has_more = data.len() > self.limit as usize;
        data.truncate(self.limit as usize);
        let next_cursor = data.last().filter(|_| has_more).map(cursor);
        let total_pages = (total + i64::from(self.limit) - 1) / i64::from(self.limit);
        Page { data, meta: PageMeta { total, page: self.page, limit: self.limit, total_pages, has_more, next_cursor } }
    }
}

impl<T> Page<T> {
    pub fn whole(data: Vec<T>) -> Self {
        let count = data.len() as u32;
        Window::<()> { after: None, page: 1, limit: count.max(1) }.page(data, count.into(), |_| String::new())
    }

    pub fn map<U>(self, convert: impl FnMut(T) -> U) -> Page<U> {
        Page { data: self.data.into_iter().map(convert).collect(), meta: self.meta }
    }
}
