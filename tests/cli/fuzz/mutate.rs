//! Seeded changes to a well-formed input.

use fastrand::Rng;

/// Texts that parsers tend to trip over, parted by `|`.
const AWKWARD: &str = "\0|\n|\r|\t| |\"|'|\\|\\u|<|>|</|/>|<!--|<![CDATA[|&|&#0;|&#x110000;|{|}|{{|[|]|\
    (|)|*|&a |*a|: |- |#|%|%0A|..|../|/|=|,|;|+|-|T|Z|W|.|0|00|13|24|29|60|-1|9999|1e400|\
    99999999999999999999|é|e\u{301}|ß|İ|٣|\u{feff}|\u{202e}|\u{1b}[2J|\u{fffe}|💾";

/// The input after one to four changes, some of which borrow from `other`.
pub fn mutate(rng: &mut Rng, input: &[u8], other: &[u8]) -> Vec<u8> {
    let mut bytes = input.to_vec();
    for _ in 0..rng.usize(1..=4) {
        let place = stretch(rng, &bytes);
        let with = match rng.u8(..8) {
            0 => Vec::new(),
            1 => vec![rng.u8(..)],
            2 => bytes[place.clone()].repeat(rng.usize(2..6)),
            3 => bytes[stretch(rng, &bytes)].to_vec(),
            4 => other[stretch(rng, other)].to_vec(),
            _ => rng.choice(AWKWARD.split('|').collect::<Vec<_>>()).unwrap().into(),
        };
        bytes.splice(place, with);
    }
    bytes
}

/// A few bytes, or the text between two marks, such as a line, an element's text or a cell.
fn stretch(rng: &mut Rng, bytes: &[u8]) -> std::ops::Range<usize> {
    let at = rng.usize(..=bytes.len());
    let marks: &[u8] = match rng.u8(..4) {
        0 => return at..bytes.len().min(at + rng.usize(..3)),
        1 => b"\n",
        2 => b"<>\"\n",
        _ => b"<>\"\n ,:-/",
    };
    let start = bytes[..at].iter().rposition(|byte| marks.contains(byte)).map_or(0, |it| it + 1);
    let length = bytes[at..].iter().position(|byte| marks.contains(byte));
    start..length.map_or(bytes.len(), |it| at + it)
}
