//! SSH signatures. Common kinds of key are handled here, and the rest by OpenSSH's `ssh-keygen`.

use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, Output, Stdio};

use ssh_key::{Algorithm, EcdsaCurve, HashAlg, LineEnding, PrivateKey, PublicKey, SshSig};
use tempfile::NamedTempFile;

use crate::error::{Error, IoContext, Problem, Result};

/// What `ssh-keygen -Y` takes as `-n`. It keeps these signatures from passing for any others.
const NAMESPACE: &str = "premistore";

/// What came of checking a signature against a text.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum SignatureCheck {
    Matches,
    DoesNotMatch,
    /// `ssh-keygen` was needed and gave no verdict, so nothing is known. The text says why.
    NoVerdict(String),
}

/// An armoured SSH signature of `text`.
pub(super) fn sign(text: &str, key: &Path) -> Result<String> {
    let bytes = std::fs::read(key).cannot("read", key)?;
    match sign_in_process(text, &bytes) {
        Some(armoured) => Ok(armoured),
        None => sign_with_openssh(text, key),
    }
}

/// `None` for a key that needs a passphrase, an agent or hardware, or whose kind is not built in.
fn sign_in_process(text: &str, key: &[u8]) -> Option<String> {
    let key = PrivateKey::from_openssh(key).ok()?;
    if key.is_encrypted() {
        return None;
    }
    let signature = key.sign(NAMESPACE, HashAlg::Sha512, text.as_bytes()).ok()?;
    signature.to_pem(LineEnding::LF).ok()
}

fn sign_with_openssh(text: &str, key: &Path) -> Result<String> {
    let cause = match run_ssh_keygen(&["-q", "-Y", "sign", "-n", NAMESPACE, "-f"], key, text) {
        Ok(output) if output.status.success() => {
            return Ok(String::from_utf8_lossy(&output.stdout).into_owned());
        }
        Ok(output) => last_line(&output.stderr),
        Err(error) => format!("it needs ssh-keygen, which cannot be run: {error}"),
    };
    Err(Error::Argument(
        Problem::new(format!("cannot sign with this key: {cause}"))
            .in_file(key.display())
            .with_help("give an SSH private key; `ssh-keygen -t ed25519 -f KEY` makes one"),
    ))
}

/// Checks that the key named in `signature` signed `text`. Whose key that is plays no part.
pub(super) fn check(text: &str, signature: &SshSig) -> Result<SignatureCheck> {
    if signature.namespace() != NAMESPACE {
        return Ok(SignatureCheck::DoesNotMatch);
    }
    let key = PublicKey::from(signature.public_key().clone());
    if needs_openssh(&key.algorithm()) {
        return check_with_openssh(text, signature);
    }
    Ok(match key.verify(NAMESPACE, text.as_bytes(), signature) {
        Ok(()) => SignatureCheck::Matches,
        Err(_) => SignatureCheck::DoesNotMatch,
    })
}

/// `ssh-key` is built without DSA and these curves. Security keys use Ed25519 or P-256, which it has.
fn needs_openssh(algorithm: &Algorithm) -> bool {
    matches!(
        algorithm,
        Algorithm::Dsa | Algorithm::Ecdsa { curve: EcdsaCurve::NistP384 | EcdsaCurve::NistP521 }
    )
}

fn check_with_openssh(text: &str, signature: &SshSig) -> Result<SignatureCheck> {
    // Written from the parsed form, so that OpenSSH checks the same key that the caller is shown.
    let armoured = signature.to_pem(LineEnding::LF).map_err(io::Error::other);
    let mut file = NamedTempFile::new().cannot("create a file in", std::env::temp_dir())?;
    armoured.and_then(|pem| file.write_all(pem.as_bytes())).cannot("write", file.path())?;

    let arguments = ["-Y", "check-novalidate", "-n", NAMESPACE, "-s"];
    let output = match run_ssh_keygen(&arguments, file.path(), text) {
        Ok(output) => output,
        Err(error) => return Ok(SignatureCheck::NoVerdict(format!("cannot be run: {error}"))),
    };
    if output.status.success() {
        return Ok(SignatureCheck::Matches);
    }
    Ok(meaning_of_refusal(&output.stderr))
}

/// `ssh-keygen` exits with one status for a wrong signature and for troubles of its own, such as
/// being too old for `-Y`. Only its message tells them apart.
fn meaning_of_refusal(stderr: &[u8]) -> SignatureCheck {
    let message = String::from_utf8_lossy(stderr);
    if message.contains("incorrect signature") {
        return SignatureCheck::DoesNotMatch;
    }
    let reason = message.lines().next().unwrap_or("it gave no reason");
    SignatureCheck::NoVerdict(format!("failed: {}", reason.trim()))
}

/// Runs `ssh-keygen` with `file` as its last argument and `input` on its standard input.
fn run_ssh_keygen(arguments: &[&str], file: &Path, input: &str) -> io::Result<Output> {
    let mut child = Command::new("ssh-keygen")
        .args(arguments)
        .arg(file)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()?;
    if let Some(mut stdin) = child.stdin.take() {
        // If it has given up already, its own message says more than the broken pipe.
        stdin.write_all(input.as_bytes()).ok();
    }
    child.wait_with_output()
}

fn last_line(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).lines().last().unwrap_or_default().trim().to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_rare_kinds_of_key_are_left_to_openssh() {
        for (name, expected) in [
            ("ssh-ed25519", false),
            ("ssh-rsa", false),
            ("ecdsa-sha2-nistp256", false),
            ("sk-ssh-ed25519@openssh.com", false),
            ("sk-ecdsa-sha2-nistp256@openssh.com", false),
            ("ssh-dss", true),
            ("ecdsa-sha2-nistp384", true),
            ("ecdsa-sha2-nistp521", true),
        ] {
            assert_eq!(needs_openssh(&name.parse().unwrap()), expected, "{name}");
        }
    }

    #[test]
    fn a_failure_of_ssh_keygen_itself_is_no_verdict_on_the_signature() {
        let wrong = b"Signature verification failed: incorrect signature\r\n";
        assert_eq!(meaning_of_refusal(wrong), SignatureCheck::DoesNotMatch);
        for stderr in ["unknown option -- Y\nusage: ssh-keygen", "No user exists for uid 7", ""] {
            let check = meaning_of_refusal(stderr.as_bytes());
            assert!(matches!(check, SignatureCheck::NoVerdict(_)), "{stderr}");
        }
    }
}
