//! Message digests.

use std::fmt;

use crate::text::{excerpt, folded};

struct KnownAlgorithm {
    /// Its code in the Library of Congress list, if it is there.
    code: Option<&'static str>,
    label: &'static str,
    /// The length of its digests in hex.
    digits: usize,
}

/// Of those with one length, the usual one comes first.
const KNOWN: [KnownAlgorithm; 11] = [
    KnownAlgorithm { code: Some("md5"), label: "MD5", digits: 32 },
    KnownAlgorithm { code: Some("sha1"), label: "SHA-1", digits: 40 },
    KnownAlgorithm { code: Some("sha256"), label: "SHA-256", digits: 64 },
    KnownAlgorithm { code: Some("sha384"), label: "SHA-384", digits: 96 },
    KnownAlgorithm { code: Some("sha512"), label: "SHA-512", digits: 128 },
    KnownAlgorithm { code: Some("crc32"), label: "CRC32", digits: 8 },
    KnownAlgorithm { code: None, label: "SHA-224", digits: 56 },
    KnownAlgorithm { code: Some("adler"), label: "Adler-32", digits: 8 },
    KnownAlgorithm { code: Some("md2"), label: "MD2", digits: 32 },
    KnownAlgorithm { code: Some("tiger"), label: "TIGER", digits: 48 },
    KnownAlgorithm { code: Some("whirl"), label: "Whirlpool", digits: 128 },
];
/// How many of the first are common enough to be told by a digest's length alone.
const COMMON: usize = 7;

/// A hash function, known by its label.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Algorithm(String);

impl Algorithm {
    /// The function that `word` spells, or one of that name if it is not known.
    pub(crate) fn named(word: &str) -> Self {
        // OpenSSL 3 writes SHA2-256.
        let key = folded(&word.to_ascii_lowercase().replace("sha2-", "sha"));
        let is_meant =
            |known: &&KnownAlgorithm| known.code == Some(&key) || folded(known.label) == key;
        match KNOWN.iter().find(is_meant) {
            Some(known) => Self(known.label.to_owned()),
            None => Self(key.to_uppercase()),
        }
    }

    /// The usual function whose digests have as many hex digits as `value`.
    pub(crate) fn of_digest(value: &str) -> Option<Self> {
        let known = KNOWN[..COMMON].iter().find(|known| known.digits == value.len())?;
        Some(Self(known.label.to_owned()))
    }

    fn known(&self) -> Option<&'static KnownAlgorithm> {
        KNOWN.iter().find(|known| known.label == self.0)
    }

    pub(crate) fn code(&self) -> Option<&'static str> {
        self.known()?.code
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
            Some(KnownAlgorithm { label, digits: expected, .. }) if *expected != digits => {
                Err(format!("{:?} has {digits} digits, but {label} has {expected}", shown()))
            }
            _ => Ok(Self { algorithm, value: hex.to_ascii_lowercase() }),
        }
    }

    /// Reads a digest as PREMIS and METS give them, a CRC32 in signed decimal included.
    pub(crate) fn stated(algorithm: Option<&str>, value: &str) -> Result<Self, String> {
        let algorithm = algorithm.map(stated_algorithm);
        let parsed = Self::parse(algorithm, value.strip_prefix("urn:").unwrap_or(value));
        if parsed.is_err()
            && algorithm.is_some_and(|name| folded(name) == "crc32")
            && let Ok(number) = value.parse::<i64>()
            && (i64::from(i32::MIN)..=i64::from(u32::MAX)).contains(&number)
        {
            return Self::parse(algorithm, &format!("{:08x}", number as u32));
        }
        parsed
    }

    /// Whether both come from one function and yet differ.
    pub(crate) fn contradicts(&self, other: &Self) -> bool {
        self.algorithm == other.algorithm && self.value != other.value
    }
}

/// The name of an algorithm that a document may give as a URL, or as plain `CRC`.
fn stated_algorithm(stated: &str) -> &str {
    let name = match stated.rsplit_once(['/', '#']) {
        Some((_, last_step)) if stated.contains("://") => last_step,
        _ => stated,
    };
    if folded(name) == "crc" { "CRC32" } else { name }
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
    fn a_stated_digest_may_name_its_algorithm_by_url_or_be_a_decimal_crc() {
        let url = "http://id.loc.gov/vocabulary/preservation/cryptographicHashFunctions/md5";
        assert_eq!(Digest::stated(Some(url), EMPTY_MD5).unwrap().algorithm.label(), "MD5");
        for (value, hex) in [("-1", "ffffffff"), ("255", "000000ff"), ("12345678", "12345678")] {
            assert_eq!(Digest::stated(Some("CRC"), value).unwrap().value, hex);
        }
    }

    #[test]
    fn a_digest_cut_short_is_refused() {
        assert!(Digest::parse(Some("md5"), &EMPTY_MD5[..30]).unwrap_err().contains("MD5 has 32"));
    }
}
