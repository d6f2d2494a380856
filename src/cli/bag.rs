//! `premistore export --format bag`

use std::path::Path;

use super::Status;
use super::output::{done, report};
use crate::Store;
use crate::error::{Error, Result};
use crate::export::bag;
use crate::preserve::{collection, object_named};
use crate::text::counted;

pub(super) fn export(
    store: &Store,
    object: Option<&str>,
    collection: Option<&str>,
    folder: Option<&Path>,
) -> Result<Status> {
    let snapshot = store.snapshot()?;
    let view = snapshot.view();
    let root = object
        .map(|it| object_named(view, it))
        .or_else(|| collection.map(|it| collection::named(view, it)));
    let (Some(root), Some(folder)) = (root.transpose()?, folder.filter(|it| *it != Path::new("-")))
    else {
        return Err(Error::argument(
            "a bag is a folder, made of one object or collection",
            "give --object or --collection, and -o FOLDER",
        ));
    };
    let (files, left_out) = bag::write(store, view, &root, folder)?;
    if left_out > 0 {
        let message = format!(
            "the bag has only the history of {}, of which no copy can be read from here",
            counted(left_out, "file")
        );
        report("warning", &message, None);
    }
    done(
        format!(
            "Wrote a bag of {}, with their history, to {}.",
            counted(files, "file"),
            folder.display()
        ),
        false,
    )
}
