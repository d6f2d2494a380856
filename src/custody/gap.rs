//! A hole in a custody chain.

use serde::Serialize;

use crate::rdf::EventRecord;

/// Something that the record should show and does not.
///
/// ```
/// # let (_folder, store) = premistore::example::store()?;
/// store.transfer(&["minutes"], "Town Clerk", "City Archive", &Default::default())?;
/// store.transfer(&["minutes"], "A Dealer", "State Archive", &Default::default())?;
/// let custody = store.custody("minutes")?;
/// let gap = custody.gaps().iter().find(|gap| gap.code() == "broken-transfer").unwrap();
/// assert!(gap.message().contains("City Archive was the holder"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Serialize)]
pub struct Gap {
    code: &'static str,
    message: String,
    /// The IRIs of the events concerned.
    pub(crate) events: Vec<String>,
}

impl Gap {
    pub(crate) fn new<'e>(
        code: &'static str,
        message: String,
        events: impl IntoIterator<Item = &'e EventRecord>,
    ) -> Self {
        Self { code, message, events: events.into_iter().map(|event| event.iri.clone()).collect() }
    }

    /// A stable name for the kind of gap, such as `no-origin` or `unrepaired-failure`.
    /// [`Gap`] has an example.
    pub fn code(&self) -> &str {
        self.code
    }

    /// A sentence for people. [`Gap`] has an example.
    pub fn message(&self) -> &str {
        &self.message
    }
}
