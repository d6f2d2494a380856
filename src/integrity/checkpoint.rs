//! Checkpoints: the head of the journal, signed with an SSH key, for someone else to keep.

use std::path::Path;

use chrono::{SecondsFormat, Utc};
use serde::Serialize;
use ssh_key::{HashAlg, PublicKey, SshSig};

use super::signature::{self, SignatureCheck};
use crate::error::{Error, IoContext, Problem, Result};
use crate::ledger::Head;

const TITLE: &str = "premistore checkpoint 1";
const SIGNATURE_START: &str = "-----BEGIN SSH SIGNATURE-----";

/// A checkpoint whose signature is good.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Checkpoint {
    /// The file that it was read from.
    pub file: String,
    /// The number of the commit that was signed.
    pub commit: u64,
    /// The hash of that commit.
    pub sha256: String,
    /// When it was signed, according to the signer.
    pub signed: String,
    /// The fingerprint of the key.
    pub signer: String,
}

impl Checkpoint {
    /// The text of a checkpoint: a statement, then its signature.
    pub(crate) fn make(head: &Head, key: &Path) -> Result<String> {
        let now = Utc::now().to_rfc3339_opts(SecondsFormat::Secs, true);
        let statement =
            format!("{TITLE}\ncommit {}\nsha256 {}\nsigned {now}\n", head.number, head.hash);
        let signature = Self::sign(&statement, key)?;
        Ok(statement + &signature)
    }

    /// An armoured SSH signature of `text`.
    pub(crate) fn sign(text: &str, key: &Path) -> Result<String> {
        signature::sign(text, key)
    }

    /// Reads a checkpoint and checks its signature. If `trusted_keys` names a file, the key must be
    /// in it.
    pub(crate) fn read(path: &Path, trusted_keys: Option<&Path>) -> Result<Self> {
        let bytes = std::fs::read(path).cannot("read", path)?;
        // Mail may have changed the line ends.
        let text = String::from_utf8_lossy(&bytes).replace("\r\n", "\n");
        let Some(start) = text.find(SIGNATURE_START) else {
            return Err(refusal(path, "this is no checkpoint: it has no signature"));
        };
        let (statement, armoured) = text.split_at(start);
        let key = key_that_signed(path, statement, armoured)?;
        if let Some(trusted_keys) = trusted_keys {
            let list = std::fs::read_to_string(trusted_keys).cannot("read", trusted_keys)?;
            if !is_listed(&key, &list) {
                let message =
                    format!("it was signed by a key that is not in {}", trusted_keys.display());
                return Err(refusal(path, &message));
            }
        }
        Self::parse(path, statement, &key)
            .ok_or_else(|| refusal(path, "this is no checkpoint that this version can read"))
    }

    fn parse(path: &Path, statement: &str, key: &PublicKey) -> Option<Self> {
        let mut lines = statement.lines();
        if lines.next()?.trim_end() != TITLE {
            return None;
        }
        let mut field = |name: &str| Some(lines.next()?.strip_prefix(name)?.trim());
        Some(Self {
            file: path.display().to_string(),
            commit: field("commit ")?.parse().ok()?,
            sha256: field("sha256 ")?.to_owned(),
            signed: field("signed ")?.to_owned(),
            signer: key.fingerprint(HashAlg::Sha256).to_string(),
        })
    }

    /// Whether the history with these commit hashes extends the checkpoint.
    pub(super) fn check(&self, hashes: &[String]) -> Result<(), Problem> {
        let commit = self.commit;
        let message = match hash_of_commit(hashes, commit) {
            Some(hash) if *hash == self.sha256 => return Ok(()),
            Some(_) => format!(
                "commit {commit} is not the one that was signed: the history was rewritten, or this is another store"
            ),
            None => format!(
                "commit {commit} was signed, but the history ends at commit {}: it was rolled back, or this is another store",
                hashes.len()
            ),
        };
        Err(Problem::new(message)
            .in_file(&self.file)
            .with_help("verify your backups against this checkpoint, and restore one that passes"))
    }
}

/// Commits are counted from 1.
fn hash_of_commit(hashes: &[String], commit: u64) -> Option<&String> {
    hashes.get(usize::try_from(commit).ok()?.checked_sub(1)?)
}

/// The key in the signature, once the signature is known to match the statement.
fn key_that_signed(path: &Path, statement: &str, armoured: &str) -> Result<PublicKey> {
    let signature = SshSig::from_pem(armoured.trim_end())
        .map_err(|_| refusal(path, "its signature is damaged"))?;
    let key = PublicKey::from(signature.public_key().clone());
    match signature::check(statement, &signature)? {
        SignatureCheck::Matches => Ok(key),
        SignatureCheck::DoesNotMatch => {
            Err(refusal(path, "its signature does not match: the checkpoint was changed"))
        }
        SignatureCheck::NoVerdict(reason) => {
            let message = format!(
                "cannot check its signature: this kind of key ({}) needs ssh-keygen, which {reason}",
                key.algorithm()
            );
            let help = "install OpenSSH 8.1 or later, so that ssh-keygen is on the PATH";
            Err(Error::Argument(Problem::new(message).in_file(path.display()).with_help(help)))
        }
    }
}

/// `list` is the text of a `.pub` or an `allowed_signers` file. Both hold a key as one word.
fn is_listed(key: &PublicKey, list: &str) -> bool {
    let key_line = key.to_openssh().unwrap_or_default();
    let Some(encoded_key) = key_line.split(' ').nth(1) else { return false };
    list.lines()
        .filter(|line| !line.trim_start().starts_with('#'))
        .flat_map(str::split_whitespace)
        .any(|word| word == encoded_key)
}

fn refusal(path: &Path, message: &str) -> Error {
    let problem = Problem::new(message).in_file(path.display());
    Error::Document(problem.with_help("ask whoever keeps the checkpoint for their copy"))
}

#[cfg(test)]
mod tests {
    use ssh_key::PrivateKey;
    use ssh_key::private::Ed25519Keypair;

    use super::*;

    fn key(seed: u8) -> PublicKey {
        PrivateKey::from(Ed25519Keypair::from_seed(&[seed; 32])).public_key().clone()
    }

    #[test]
    fn a_key_is_trusted_only_if_a_line_that_is_no_comment_has_it() {
        let line = key(1).to_openssh().unwrap();
        for (list, expected) in [
            (format!("{line} archivist@example.org"), true),
            (format!("# our keys\narchive {line}\n"), true),
            (format!("  # archive {line}"), false),
            (key(2).to_openssh().unwrap(), false),
            (String::new(), false),
        ] {
            assert_eq!(is_listed(&key(1), &list), expected, "{list}");
        }
    }

    #[test]
    fn a_history_passes_only_if_it_still_has_the_signed_commit() {
        let statement = format!("{TITLE}\ncommit 2\nsha256 b\nsigned 2026-01-01T00:00:00Z\n");
        let checkpoint = Checkpoint::parse(Path::new("signed"), &statement, &key(1)).unwrap();
        let check = |hashes: &str| {
            let hashes: Vec<String> = hashes.split(' ').map(str::to_owned).collect();
            checkpoint.check(&hashes)
        };
        assert!(check("a b").is_ok());
        assert!(check("a b c").is_ok());
        assert!(check("a x c").unwrap_err().message().contains("rewritten"));
        assert!(check("a").unwrap_err().message().contains("rolled back"));
    }

    #[test]
    fn a_statement_of_a_later_version_is_not_read() {
        let statement = "premistore checkpoint 12\ncommit 2\nsha256 b\nsigned today\n";
        assert!(Checkpoint::parse(Path::new("signed"), statement, &key(1)).is_none());
    }
}
