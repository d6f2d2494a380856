//! Message digests.

use std::fmt;

use crate::text::{excerpt, folded};

/// Library of Congress code (empty where there is none), label, and length in hex digits.
const KNOWN: [(&str, &str, usize); 11] = [
    ("md5", "MD5", 32),
    ("sha1", "SHA-1", 40),
    ("sha256", "SHA-256", 64),
    ("sha384", "SHA-384", 96),
    ("sha512", "SHA-512", 128),
    ("crc32", "CRC32", 8),
    ("", "SHA-224", 56),
    ("adler", "Adler-32", 8),
    ("md2", "MD2", 32),
    ("tiger", "TIGER", 48),
    ("whirl", "Whirlpool", 128),
];

/// A hash function, known by its label.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Algorithm(String);

impl Algorithm {
    /// The function that `word` spells, or one of that name if it is not known.
    pub(crate) fn named(word: &str) -> Self {
        // OpenSSL 3 writes SHA2-256.
        let key = folded(&word.to_ascii_lowercase().replace("sha2-", "sha"));
        let known = KNOWN
            .iter()
            .find(|(code, label, _)| (!code.is_empty() && key == *code) || key == folded(label));
        Self(known.map_or_else(|| key.to_uppercase(), |(_, label, _)| (*label).to_owned()))
    }

    /// The usual function whose digests have as many hex digits as `value`.
    pub(crate) fn of_digest(value: &str) -> Option<Self> {
        let known = KNOWN[..7].iter().find(|(_, _, digits)| *digits == value.len())?;
        Some(Self(known.1.to_owned()))
    }

    fn known(&self) -> Option<&'static (&'static str, &'static str, usize)> {
        KNOWN.iter().find(|(_, label, _)| *label == self.0)
    }

    pub(crate) fn code(&self) -> Option<&'static str> {
        self.known().map(|(code, _, _)| *code).filter(|code| !code.is_empty())
    }

    pub(crate) fn label(&self) -> &str {
        &self.0
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Digest {
    pub(crate) algorithm: Algorithm,
    /// Lower-case hex.
    pub(crate) value: String,
}

impl Digest {
    /// Reads `value` or `ALGORITHM:value`. With no algorithm named, the length decides.
    pub(crate) fn parse(algorithm: Option<&str>, value: &str) -> Result<Self, String> {
        let (algorithm, hex) = match value.split_once(':') {
            Some((prefix, hex)) => (Some(prefix), hex.trim()),
            None => (algorithm, value.trim()),
        };
        let shown = || excerpt(value);
        if hex.is_empty() || !hex.bytes().all(|byte| byte.is_ascii_hexdigit()) {
            return Err(format!("{:?} is not a digest in hexadecimal", shown()));
        }
        let digits = hex.len();
        let algorithm = algorithm.map(Algorithm::named).or_else(|| Algorithm::of_digest(hex));
        let algorithm = algorithm
            .ok_or_else(|| format!("{:?} has {digits} digits, which fits no digest", shown()))?;
        match algorithm.known() {
            Some((_, label, expected)) if *expected != digits => {
                Err(format!("{:?} has {digits} digits, but {label} has {expected}", shown()))
            }
            _ => Ok(Self { algorithm, value: hex.to_ascii_lowercase() }),
        }
    }

    /// Reads a digest as PREMIS and METS give them, a CRC32 in signed decimal included.
    pub(crate) fn stated(algorithm: Option<&str>, value: &str) -> Result<Self, String> {
        let algorithm = algorithm.map(|name| {
            name.rsplit(['/', '#']).next().filter(|_| name.contains("://")).unwrap_or(name)
        });
        let algorithm = algorithm.map(|name| if folded(name) == "crc" { "CRC32" } else { name });
        let parsed = Self::parse(algorithm, value.strip_prefix("urn:").unwrap_or(value));
        let decimal = value
            .parse::<i64>()
            .ok()
            .filter(|it| (i64::from(i32::MIN)..=i64::from(u32::MAX)).contains(it));
        match decimal
            .filter(|_| parsed.is_err() && algorithm.is_some_and(|it| folded(it) == "crc32"))
        {
            Some(number) => Self::parse(algorithm, &format!("{:08x}", number as u32)),
            None => parsed,
        }
    }

    /// Whether both come from one function and yet differ.
    pub(crate) fn contradicts(&self, other: &Self) -> bool {
        self.algorithm == other.algorithm && self.value != other.value
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.algorithm.label(), self.value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const EMPTY_MD5: &str = "d41d8cd98f00b204e9800998ecf8427e";

    #[test]
    fn every_spelling_gives_one_lower_case_digest() {
        let upper = EMPTY_MD5.to_uppercase();
        for (algorithm, value) in
            [(None, upper.clone()), (Some("Md-5"), upper.clone()), (None, format!("MD5:{upper}"))]
        {
            assert_eq!(
                Digest::parse(algorithm, &value).unwrap().to_string(),
                format!("MD5 {EMPTY_MD5}")
            );
        }
        assert_eq!(Algorithm::named("SHA2-256").code(), Some("sha256"));
    }

    #[test]
    fn a_digest_cut_short_is_refused() {
        assert!(Digest::parse(Some("md5"), &EMPTY_MD5[..30]).unwrap_err().contains("MD5 has 32"));
    }
}
