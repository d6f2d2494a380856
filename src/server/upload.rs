//! Receiving what a client sends to be imported, and the options that go with it.

use std::fs::File;
use std::io::{Seek, Write};
use std::path::Path;

use super::api_error::{ApiError, ApiResult};
use super::request::{LimitedBody, RequestInfo};
use crate::{ImportOptions, IoContext};

/// The parameters that say where documents belong, and whether to keep them.
pub(super) const PLACEMENT_PARAMETERS: [&str; 5] =
    ["package", "collection", "date_order", "known_only", "dry_run"];
/// Those that say how to read them.
pub(super) const READING_PARAMETERS: [&str; 7] =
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
pub(super) fn import_options(request: &RequestInfo) -> ApiResult<ImportOptions> {
    // On the command line a mapping may be a file. A client must not have the server read one.
    if let Some(mapping) = request.get("mapping")
        && (mapping.contains(['/', '\\', '.']) || Path::new(mapping).is_file())
    {
        return Err(ApiError::bad_request(
            "a server takes a mapping by its name, not as a file",
            "put the file in the `mappings` folder of the server's store, and give its name",
        ));
    }
    let mut options = ImportOptions::default();
    options.parameters = named_values(request, "set")?;
    options.columns = named_values(request, "column")?;
    options.date_order = request.parsed("date_order", "dmy or mdy")?;
    options.mapping = request.owned("mapping");
    options.package = request.owned("package");
    options.collection = request.owned("collection");
    options.object = request.owned("object");
    options.date = request.owned("date");
    options.encoding = request.owned("encoding");
    options.known_only = request.flag("known_only")?;
    options.skip_bad_rows = request.flag("skip_bad_rows")?;
    options.dry_run = request.flag("dry_run")?;
    Ok(options)
}

/// Each value of a parameter that is written `NAME=VALUE`, split in two.
fn named_values<C: FromIterator<(String, String)>>(
    request: &RequestInfo,
    parameter: &str,
) -> ApiResult<C> {
    let split = |text: &str| match text.split_once('=') {
        Some((name, value)) => Ok((name.trim().to_owned(), value.to_owned())),
        None => Err(ApiError::bad_request(
            format!("`{parameter}` cannot be {text:?}"),
            "write NAME=VALUE",
        )),
    };
    request.all(parameter).map(split).collect()
}
