//! Writing a result to a file, whole or not at all.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use crate::error::{Error, IoContext, Result};

/// Gives `write` a buffered writer on `out`, and makes sure that all of it has been passed on.
///
/// ```
/// let mut text = Vec::new();
/// premistore::render::write_buffered(&mut text, |out| premistore::render::write_json(out, &7))?;
/// assert_eq!(text, b"7\n");
/// # Ok::<(), premistore::Error>(())
/// ```
pub fn write_buffered(
    out: impl Write,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let mut out = BufWriter::with_capacity(64 << 10, out);
    write(&mut out)?;
    out.flush().map_err(Error::Output)
}

/// Writes a file that appears, or replaces the old one, only when all of it has been written.
///
/// A device, a pipe or a link at `path` stays what it is, and is written to directly.
///
/// ```
/// # let (folder, store) = premistore::example::store()?;
/// let path = folder.path().join("history.ttl");
/// premistore::render::write_file(&path, |out| store.export(out, &Default::default()))?;
/// assert!(path.exists());
/// # Ok::<(), premistore::Error>(())
/// ```
pub fn write_file(path: &Path, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let with_path = |error| match error {
        Error::Output(source) => Error::Io { path: path.to_owned(), action: "write", source },
        other => other,
    };
    if path.symlink_metadata().is_ok_and(|metadata| !metadata.is_file()) {
        let file = File::create(path).cannot("write", path)?;
        return write_buffered(file, write).map_err(with_path);
    }
    let folder = match path.parent() {
        Some(folder) if !folder.as_os_str().is_empty() => folder,
        _ => Path::new("."),
    };
    // Made like any other new file, so that it gets the usual permissions.
    let staged = tempfile::Builder::new()
        .prefix(".premistore-")
        .make_in(folder, |name| File::create_new(name))
        .cannot("write", path)?;
    write_buffered(staged.as_file(), write).map_err(with_path)?;
    staged.as_file().sync_all().cannot("write", path)?;
    staged.persist(path).map_err(|failed| failed.error).cannot("write", path)?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_write_that_fails_half_way_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("report.csv");
        std::fs::write(&path, "old").unwrap();

        let result = write_file(&path, |out| {
            out.write_all(&[b'x'; 100_000]).unwrap();
            Err(Error::Output(std::io::ErrorKind::StorageFull.into()))
        });

        assert!(result.unwrap_err().to_string().contains("report.csv: cannot write"));
        assert_eq!(std::fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
