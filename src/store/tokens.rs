//! Named tokens for the server. The store keeps only their SHA-256, in `tokens.json`.

use std::fs::File;

use chrono::{SecondsFormat, Utc};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use uuid::Uuid;

use super::Store;
use crate::error::{Error, IoContext, Problem, Result};
use crate::ledger::disk;

const FILE: &str = "tokens.json";

/// A token that the server accepts, or once did.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Token {
    /// Who or what uses it. Each commit that it makes has this name.
    pub name: String,
    /// Whether it may write, and not only read.
    pub writes: bool,
    /// When it was made.
    pub created: String,
    /// When it was revoked, if it has been.
    pub revoked: Option<String>,
    /// The hash of its secret.
    pub sha256: String,
}

impl Token {
    /// A new secret: 244 bits from the system's generator, in hex.
    ///
    /// ```
    /// assert_ne!(premistore::Token::new_secret(), premistore::Token::new_secret());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new_secret() -> String {
        format!("{}{}", Uuid::new_v4().simple(), Uuid::new_v4().simple())
    }

    /// The hash of a secret. A secret is random and long, so a fast hash keeps it safe.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// let secret = store.add_token("reading-room", false)?;
    /// assert_eq!(premistore::Token::hash_of(&secret), store.tokens()?[0].sha256);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn hash_of(secret: &str) -> String {
        hex::encode(Sha256::digest(secret.trim()))
    }
}

impl Store {
    /// Makes a token, and returns its secret, which cannot be had again.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// assert!(store.add_token("tape-library", true)?.starts_with("pst_"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn add_token(&self, name: &str, writes: bool) -> Result<String> {
        if name.trim() != name
            || name.is_empty()
            || name.len() > 100
            || name.contains(char::is_control)
        {
            return Err(Error::argument(
                format!("{name:?} cannot be a token's name"),
                "use up to 100 letters on one line, such as tape-library",
            ));
        }
        let secret = format!("pst_{}", Token::new_secret());
        self.change_tokens(|tokens| {
            if in_force_named(tokens, name).is_some() {
                return Err(Error::argument(
                    format!("there is a token named {name:?} already"),
                    "choose another name, or first end that one with `premistore token revoke`",
                ));
            }
            tokens.push(Token {
                name: name.to_owned(),
                writes,
                created: now(),
                revoked: None,
                sha256: Token::hash_of(&secret),
            });
            Ok(())
        })?;
        Ok(secret)
    }

    /// Ends a token. A running server refuses it at once.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// store.add_token("tape-library", true)?;
    /// store.revoke_token("tape-library")?;
    /// assert!(store.tokens()?[0].revoked.is_some());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn revoke_token(&self, name: &str) -> Result<()> {
        self.change_tokens(|tokens| {
            let token = in_force_named(tokens, name)
                .ok_or_else(|| Error::NotFound { kind: "token", name: name.into() })?;
            token.revoked = Some(now());
            Ok(())
        })
    }

    /// Every token that the store has had, oldest first.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// assert!(store.tokens()?.is_empty());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn tokens(&self) -> Result<Vec<Token>> {
        if self.archive.is_scratch() {
            return Ok(Vec::new());
        }
        let path = self.archive.root.join(FILE);
        let Some(text) = disk::read_if_present(&path)? else { return Ok(Vec::new()) };
        serde_json::from_str(&text).map_err(|error| {
            let problem =
                Problem::new(format!("it cannot be read: {error}")).in_file(path.display());
            Error::Unusable(problem.with_help("delete it, and make new tokens with `token add`"))
        })
    }

    /// The token in force whose secret has this hash. The file is read each time, so revoking
    /// works at once.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// let secret = store.add_token("tape-library", true)?;
    /// let token = store.token_in_force(&premistore::Token::hash_of(&secret))?;
    /// assert_eq!(token.unwrap().name, "tape-library");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn token_in_force(&self, sha256: &str) -> Result<Option<Token>> {
        let mut tokens = self.tokens()?.into_iter();
        Ok(tokens.find(|token| token.sha256 == sha256 && token.revoked.is_none()))
    }

    /// Has a lock of its own, so that revoking never waits for a long import.
    fn change_tokens(&self, edit: impl FnOnce(&mut Vec<Token>) -> Result<()>) -> Result<()> {
        self.archive.require_present("a token")?;
        if self.archive.is_scratch() {
            return Err(Error::argument("a scratch store has no tokens", "open the store itself"));
        }
        let path = self.archive.root.join("tokens.lock");
        let lock = File::options().create(true).append(true).open(&path).cannot("lock", &path)?;
        lock.lock().cannot("lock", &path)?;
        let mut tokens = self.tokens()?;
        edit(&mut tokens)?;
        let text = format!("{:#}\n", serde_json::json!(tokens));
        disk::replace(&self.archive.root.join(FILE), text.as_bytes())
    }
}

fn in_force_named<'t>(tokens: &'t mut [Token], name: &str) -> Option<&'t mut Token> {
    tokens.iter_mut().find(|token| token.name == name && token.revoked.is_none())
}

fn now() -> String {
    Utc::now().to_rfc3339_opts(SecondsFormat::Secs, true)
}
