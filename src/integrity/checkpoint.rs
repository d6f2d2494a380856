//! Checkpoints: the head of the journal, signed with an SSH key, for someone else to keep.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use chrono::{SecondsFormat, Utc};
use serde::Serialize;
use ssh_key::{HashAlg, LineEnding, PrivateKey, PublicKey, SshSig};

use crate::error::{Error, IoContext, Problem, Result};
use crate::ledger::Head;

/// What `ssh-keygen -Y` takes as `-n`. It keeps these signatures from passing for any others.
const NAMESPACE: &str = "premistore";
const TITLE: &str = "premistore checkpoint 1";
const SIGNATURE: &str = "-----BEGIN SSH SIGNATURE-----";

/// A checkpoint whose signature is good.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Checkpoint {
    pub file: String,
    pub commit: u64,
    pub sha256: String,
    /// The signer's own word for when it was signed.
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
        let bytes = std::fs::read(key).cannot("read", key)?;
        let private = PrivateKey::from_openssh(&bytes).ok().filter(|key| !key.is_encrypted());
        let signed =
            private.and_then(|key| key.sign(NAMESPACE, HashAlg::Sha512, text.as_bytes()).ok());
        match signed.and_then(|signature| signature.to_pem(LineEnding::LF).ok()) {
            Some(armoured) => Ok(armoured),
            // Passphrases, agents and hardware keys are OpenSSH's business.
            None => sign_with_openssh(text, key),
        }
    }

    /// Reads a checkpoint and checks its signature, which must be by `signer` if one is given.
    pub(crate) fn read(path: &Path, signer: Option<&Path>) -> Result<Self> {
        let bytes = std::fs::read(path).cannot("read", path)?;
        let refused = |message: &str| {
            let problem = Problem::new(message).in_file(path.display());
            Error::Document(problem.with_help("ask whoever keeps the checkpoint for their copy"))
        };
        // Mail may have changed the line ends.
        let text = String::from_utf8_lossy(&bytes).replace("\r\n", "\n");
        let at = text
            .find(SIGNATURE)
            .ok_or_else(|| refused("this is no checkpoint: it has no signature"))?;
        let (statement, armoured) = text.split_at(at);
        let signature = SshSig::from_pem(armoured.trim_end())
            .map_err(|_| refused("its signature is damaged"))?;
        let key = PublicKey::from(signature.public_key().clone());
        key.verify(NAMESPACE, statement.as_bytes(), &signature)
            .map_err(|_| refused("its signature does not match: the checkpoint was changed"))?;
        if let Some(trusted) = signer {
            let lines = std::fs::read_to_string(trusted).cannot("read", trusted)?;
            let own = key.to_openssh().unwrap_or_default();
            // The key itself is the same word in a .pub file and in an allowed_signers file.
            let words = lines
                .lines()
                .filter(|line| !line.trim_start().starts_with('#'))
                .flat_map(str::split_whitespace);
            if !words.into_iter().any(|word| Some(word) == own.split(' ').nth(1)) {
                return Err(refused(&format!(
                    "it was signed by a key that is not in {}",
                    trusted.display()
                )));
            }
        }
        let mut lines = statement.lines();
        let mut field =
            |name: &str| lines.next()?.strip_prefix(name).map(|value| value.trim().to_owned());
        let mut fields = || {
            field(TITLE).filter(String::is_empty)?;
            Some((field("commit ")?.parse().ok()?, field("sha256 ")?, field("signed ")?))
        };
        let (commit, sha256, signed) =
            fields().ok_or_else(|| refused("this is no checkpoint that this version can read"))?;
        let signer = key.fingerprint(HashAlg::Sha256).to_string();
        Ok(Self { file: path.display().to_string(), commit, sha256, signed, signer })
    }

    /// Whether the history with these commit hashes extends the checkpoint.
    pub(super) fn check(&self, hashes: &[String]) -> Result<(), Problem> {
        let (commit, held) = (self.commit, hashes.len());
        let message = match usize::try_from(commit)
            .ok()
            .and_then(|it| hashes.get(it.checked_sub(1)?))
        {
            Some(hash) if *hash == self.sha256 => return Ok(()),
            Some(_) => format!(
                "commit {commit} is not the one that was signed: the history was rewritten, or this is another store"
            ),
            None => format!(
                "commit {commit} was signed, but the history ends at commit {held}: it was rolled back, or this is another store"
            ),
        };
        Err(Problem::new(message)
            .in_file(&self.file)
            .with_help("verify your backups against this checkpoint, and restore one that passes"))
    }
}

fn sign_with_openssh(text: &str, key: &Path) -> Result<String> {
    let run = || {
        let mut command = Command::new("ssh-keygen");
        command.args(["-q", "-Y", "sign", "-n", NAMESPACE, "-f"]).arg(key);
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        // If it has refused the key already, its own message says more than the broken pipe.
        child.stdin.take().map(|mut input| input.write_all(text.as_bytes()).ok());
        child.wait_with_output()
    };
    let cause = match run() {
        Ok(output) if output.status.success() => {
            return Ok(String::from_utf8_lossy(&output.stdout).into_owned());
        }
        Ok(output) => String::from_utf8_lossy(&output.stderr)
            .lines()
            .last()
            .unwrap_or_default()
            .trim()
            .to_owned(),
        Err(error) => format!("it needs ssh-keygen, which cannot be run: {error}"),
    };
    Err(Error::Argument(
        Problem::new(format!("cannot sign with this key: {cause}"))
            .in_file(key.display())
            .with_help("give an SSH private key; `ssh-keygen -t ed25519 -f KEY` makes one"),
    ))
}
