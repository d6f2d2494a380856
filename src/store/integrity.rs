//! What makes the history evidence: verifying it, signing it, correcting it and backing it up.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{Store, WriteOptions, require_words};
use crate::error::Result;
use crate::integrity::{self, Checkpoint, Retraction, Verification, Withdrawn};
use crate::ledger::BackupReport;

/// What [`Store::verify`] is to prove, beyond that the store is sound.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct VerifyOptions {
    /// The files of checkpoints that today's history must extend.
    pub checkpoints: Vec<PathBuf>,
    /// A `.pub` or `allowed_signers` file with the keys that may have signed them.
    pub signer: Option<PathBuf>,
}

/// The head of the journal, signed for a partner or an auditor to keep.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct SignedCheckpoint {
    /// The number of the commit that is signed.
    pub commit: u64,
    /// The checkpoint: a statement, and its signature.
    pub text: String,
}

impl Store {
    /// Checks the journal's hash chain, every kept document, and that the index equals the journal.
    /// Damage is no `Err`: look at [`Verification::problems`].
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// assert!(store.verify(&premistore::VerifyOptions::default())?.problems.is_empty());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn verify(&self, options: &VerifyOptions) -> Result<Verification> {
        self.archive.require_present("the journal")?;
        let read = |file: &PathBuf| Checkpoint::read(file, options.signer.as_deref());
        let checkpoints = options.checkpoints.iter().map(read).collect::<Result<_>>()?;
        integrity::verify(&self.archive, checkpoints)
    }

    /// Signs the head of the journal with an SSH key. [`verify`](Self::verify) later proves with it
    /// that the history up to here has not been rewritten or rolled back.
    ///
    /// ```
    /// # let (folder, store) = premistore::example::store()?;
    /// # let key = folder.path().join("archive_key");
    /// # let pair = ssh_key::private::Ed25519Keypair::from_seed(&[7; 32]);
    /// # std::fs::write(&key, ssh_key::PrivateKey::from(pair).to_openssh(Default::default())?)?;
    /// let checkpoint = store.checkpoint(&key)?;
    /// assert_eq!(checkpoint.commit, store.commit_count()?);
    /// let for_ssh_keygen = checkpoint.detached_signature(&key)?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn checkpoint(&self, key: impl AsRef<Path>) -> Result<SignedCheckpoint> {
        self.archive.require_present("the journal")?;
        // Nobody should put their name to a journal that is broken already.
        let head = self.archive.ledger.check_journal()?;
        Ok(SignedCheckpoint { commit: head.number, text: Checkpoint::make(&head, key.as_ref())? })
    }

    /// Withdraws an event, all that one document said, or a commit. Nothing is erased: the
    /// withdrawal is a new commit that says who and why.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// let what = premistore::Retraction::Source("checks.csv".into());
    /// let withdrawn = store.retract(&what, "It was about another volume", &Default::default())?;
    /// assert_eq!(withdrawn.events, 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn retract(
        &self,
        what: &Retraction,
        reason: &str,
        options: &WriteOptions,
    ) -> Result<Withdrawn> {
        require_words("--reason", reason)?;
        what.apply(&self.archive, reason, options.dry_run)
    }

    /// Makes or extends a verified copy of the store, while others read and write. The copy is
    /// itself a store.
    ///
    /// ```
    /// # let (folder, store) = premistore::example::store()?;
    /// let report = store.backup(folder.path().join("second-disk"), &Default::default())?;
    /// assert_eq!(report.head, store.commit_count()?);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn backup(&self, folder: impl AsRef<Path>, options: &WriteOptions) -> Result<BackupReport> {
        self.archive.require_present("the journal")?;
        integrity::back_up(&self.archive, folder.as_ref(), options.dry_run)
    }

    /// Makes the index again from the journal, which is always safe. Returns how many commits that has.
    ///
    /// ```
    /// # let (_folder, store) = premistore::example::store()?;
    /// assert_eq!(store.rebuild(&Default::default())?, store.commit_count()?);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn rebuild(&self, options: &WriteOptions) -> Result<u64> {
        self.archive.require_present("the journal")?;
        let ledger = &self.archive.ledger;
        let head = if options.dry_run { ledger.check_journal()? } else { ledger.rebuild()? };
        Ok(head.number)
    }
}

impl SignedCheckpoint {
    /// A signature of the whole text, which `ssh-keygen -Y verify` can check without premistore.
    /// [`Store::checkpoint`] has an example.
    pub fn detached_signature(&self, key: impl AsRef<Path>) -> Result<String> {
        Checkpoint::sign(&self.text, key.as_ref())
    }
}
