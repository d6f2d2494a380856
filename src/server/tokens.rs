//! Named tokens. The store keeps only their SHA-256, in `tokens.json`.

use std::fs::File;
use std::path::Path;

use chrono::{SecondsFormat, Utc};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use uuid::Uuid;

use crate::error::{Error, IoContext, Problem, Result};
use crate::store::disk;

const FILE: &str = "tokens.json";

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Token {
    pub(crate) name: String,
    pub(crate) writes: bool,
    pub(crate) created: String,
    pub(crate) revoked: Option<String>,
    pub(super) sha256: String,
}

/// Every token that the store has had, oldest first.
pub(crate) fn all(store: &Path) -> Result<Vec<Token>> {
    let path = store.join(FILE);
    let Some(text) = disk::read_if_present(&path)? else { return Ok(Vec::new()) };
    serde_json::from_str(&text).map_err(|error| {
        let problem = Problem::new(format!("it cannot be read: {error}")).in_file(path.display());
        Error::Unusable(problem.with_help("delete it, and make new tokens with `token add`"))
    })
}

/// Makes a token, and returns its secret, which cannot be had again.
pub(crate) fn add(store: &Path, name: &str, writes: bool) -> Result<String> {
    if name.trim() != name || name.is_empty() || name.len() > 100 || name.contains(char::is_control)
    {
        return Err(Error::argument(
            format!("{name:?} cannot be a token's name"),
            "use up to 100 letters on one line, such as tape-library",
        ));
    }
    let secret = format!("pst_{}", random());
    change(store, |tokens| {
        if tokens.iter().any(|it| it.name == name && it.revoked.is_none()) {
            return Err(Error::argument(
                format!("there is a token named {name:?} already"),
                "choose another name, or first end that one with `premistore token revoke`",
            ));
        }
        let (name, sha256) = (name.to_owned(), hashed(&secret));
        tokens.push(Token { name, writes, created: now(), revoked: None, sha256 });
        Ok(())
    })?;
    Ok(secret)
}

pub(crate) fn revoke(store: &Path, name: &str) -> Result<()> {
    change(store, |tokens| {
        let token = tokens.iter_mut().find(|it| it.name == name && it.revoked.is_none());
        token.ok_or(Error::NotFound { kind: "token", name: name.into() })?.revoked = Some(now());
        Ok(())
    })
}

/// The token in force with this hash. The file is read each time, so revoking works at once.
pub(super) fn in_force(store: &Path, sha256: &str) -> Result<Option<Token>> {
    Ok(all(store)?.into_iter().find(|it| it.sha256 == sha256 && it.revoked.is_none()))
}

/// A secret is random and long, so a fast hash is enough to keep it from being recovered.
pub(super) fn hashed(secret: &str) -> String {
    hex::encode(Sha256::digest(secret.trim()))
}

/// 244 bits from the system's generator, in hex.
pub(super) fn random() -> String {
    format!("{}{}", Uuid::new_v4().simple(), Uuid::new_v4().simple())
}

fn now() -> String {
    Utc::now().to_rfc3339_opts(SecondsFormat::Secs, true)
}

/// Has a lock of its own, so that revoking never waits for a long import.
fn change(store: &Path, edit: impl FnOnce(&mut Vec<Token>) -> Result<()>) -> Result<()> {
    let path = store.join("tokens.lock");
    let lock = File::options().create(true).append(true).open(&path).cannot("lock", &path)?;
    lock.lock().cannot("lock", &path)?;
    let mut tokens = all(store)?;
    edit(&mut tokens)?;
    disk::replace(&store.join(FILE), format!("{:#}\n", serde_json::json!(tokens)).as_bytes())
}
