//! Where a campaign's results go.

use std::path::PathBuf;

use syncsmith_reports::{Store, StoreError};

const DEFAULT_FOLDER: &str = "syncsmith-out";

/// The folder that the user named, or else a new one that is made at the first finding.
pub struct Output(Option<Store>);

impl Output {
    pub fn new(store: Option<Store>) -> Self {
        Self(store)
    }

    pub fn opened(&self) -> Option<&Store> {
        self.0.as_ref()
    }

    pub fn store(&mut self) -> Result<&Store, StoreError> {
        let store = match self.0.take() {
            Some(store) => store,
            None => {
                let numbered = (2..).map(|number| format!("{DEFAULT_FOLDER}-{number}"));
                let mut names =
                    [DEFAULT_FOLDER.to_owned()].into_iter().chain(numbered).map(PathBuf::from);
                Store::create(&names.find(|path| !path.exists()).unwrap_or_default())?
            }
        };
        Ok(self.0.insert(store))
    }
}
