//! Receiving what a client sends to be imported, and the options that go with it.

use std::fs::File;
use std::io::{Seek, Write};
use std::path::Path;

use super::api_error::{ApiError, ApiResult};
use super::request::{Asked, LimitedBody};
use crate::{ImportOptions, IoContext};

/// The parameters that say where documents belong, and whether to keep them.
pub(super) const PLACING: [&str; 5] =
    ["package", "collection", "date_order", "known_only", "dry_run"];
/// Those that say how to read them.
pub(super) const READING: [&str; 7] =
    ["mapping", "set", "column", "object", "date", "encoding", "skip_bad_rows"];

/// The body in a temporary file, ready to be read from its start.
pub(super) async fn spool(mut body: LimitedBody) -> ApiResult<File> {
    let folder = std::env::temp_dir();
    let mut file = tempfile::tempfile().cannot("write", &folder)?;
    while let Some(piece) = body.next().await? {
        file.write_all(&piece).cannot("write", &folder)?;
    }
    file.rewind().cannot("read", &folder)?;
    Ok(file)
}

/// The options of `premistore import`, from a request's parameters.
pub(super) fn import_options(asked: &Asked) -> ApiResult<ImportOptions> {
    let pairs = |name: &str| {
        let pair = |text: &str| match text.split_once('=') {
            Some((name, value)) => Ok((name.trim().to_owned(), value.to_owned())),
            None => Err(ApiError::bad(format!("`{name}` cannot be {text:?}"), "write NAME=VALUE")),
        };
        asked.all(name).map(pair).collect::<ApiResult<_>>()
    };
    // On the command line a mapping may be a file. A client must not have the server read one.
    if asked
        .get("mapping")
        .is_some_and(|it| it.contains(['/', '\\', '.']) || Path::new(it).is_file())
    {
        return Err(ApiError::bad(
            "a server takes a mapping by its name, not as a file",
            "put the file in the `mappings` folder of the server's store, and give its name",
        ));
    }
    let mut options = ImportOptions::default();
    options.parameters = pairs("set")?;
    options.columns = pairs("column")?;
    options.date_order = asked.parsed("date_order", "dmy or mdy")?;
    options.mapping = asked.owned("mapping");
    options.package = asked.owned("package");
    options.collection = asked.owned("collection");
    options.object = asked.owned("object");
    options.date = asked.owned("date");
    options.encoding = asked.owned("encoding");
    options.known_only = asked.flag("known_only")?;
    options.skip_bad_rows = asked.flag("skip_bad_rows")?;
    options.dry_run = asked.flag("dry_run")?;
    Ok(options)
}
