/// How errors name the fields of what is put.
#[derive(Clone, Copy)]
pub enum Fields {
    Bare,
    Numbered,
}

impl Fields {
    pub fn prefix(self, index: usize) -> String {
        match self {
            Self::Bare => String::new(),
            Self::Numbered => format!("put[{index}]."),
        }
    }
}
