//! Where a campaign's results go.

use std::path::PathBuf;

use syncsmith_reports::{Store, StoreError};

const DEFAULT_FOLDER: &str = "syncsmith-out";

pub enum Output {
    Opened(Store),
    /// A new folder in the current one, which is made at the first finding.
    OnDemand,
    Nowhere,
}

impl Output {
    pub fn opened(&self) -> Option<&Store> {
        if let Self::Opened(store) = self { Some(store) } else { None }
    }

    pub(crate) fn open(&mut self) -> Result<Option<&Store>, StoreError> {
        if let Self::OnDemand = self {
            let numbered = (2..).map(|number| format!("{DEFAULT_FOLDER}-{number}"));
            let mut names =
                [DEFAULT_FOLDER.to_owned()].into_iter().chain(numbered).map(PathBuf::from);
            *self = Self::Opened(Store::create(
                &names.find(|path| !path.exists()).unwrap_or_default(),
            )?);
        }
        Ok(self.opened())
    }
}
