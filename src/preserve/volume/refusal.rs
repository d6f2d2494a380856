//! The errors for a folder that copies must not be written to.

use std::path::Path;

use crate::custody::Volume;
use crate::error::{Error, Problem};
use crate::model::path::path_text;
use crate::text::shell_word;

pub(super) fn refusal(message: String, help: &str) -> Error {
    Error::Document(Problem::new(message).with_help(help))
}

pub(in crate::preserve) fn inside_a_package(folder: &Path) -> Error {
    Error::argument(
        format!("{} is inside the folder of a package", path_text(folder)),
        "give --to a folder outside it: deposits and their copies are never changed",
    )
}

pub(super) fn not_there(volume: &Volume, folder: &Path) -> Error {
    let shown = path_text(folder);
    let message = format!("{shown}: {} is not there, so nothing was copied", volume.name());
    let mut help = "connect that disk, and run this again".to_owned();
    if let Some(medium) = volume.medium.as_ref().filter(|medium| medium.is_in_use()) {
        let barcode = shell_word(&medium.barcode);
        help += &format!(
            "\nif it is connected, say where: `premistore media mount {barcode} --path DIR`"
        );
    }
    help += &format!(
        "\nonly if another disk is connected there, register it first: \
         `premistore media add NAME --kind disk --path {}`, and name it in this command",
        shell_word(&shown)
    );
    refusal(message, &help)
}
