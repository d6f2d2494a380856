//! Which characters XML can hold, and how text is written in it.

use quick_xml::escape::partial_escape;

/// Whether XML 1.0 can hold this character at all.
pub(crate) fn is_xml_character(character: char) -> bool {
    matches!(character, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..)
}

/// The character itself if XML can hold it. A control character becomes its picture, such as `␀`.
fn writable(character: char) -> char {
    const CONTROL_PICTURES: u32 = 0x2400;
    if is_xml_character(character) {
        return character;
    }
    match char::from_u32(CONTROL_PICTURES + u32::from(character)) {
        Some(picture) if character < ' ' => picture,
        _ => char::REPLACEMENT_CHARACTER,
    }
}

/// Appends `text` as the content of an element.
pub(crate) fn escape_text(text: &str, out: &mut String) {
    out.extend(partial_escape(text).chars().map(writable));
}

/// Appends `text` as the value of an attribute in double quotes.
pub(crate) fn escape_attribute(text: &str, out: &mut String) {
    for character in partial_escape(text).chars() {
        match character {
            '"' => out.push_str("&#34;"),
            // A parser would turn these two into spaces.
            '\n' => out.push_str("&#10;"),
            '\t' => out.push_str("&#9;"),
            other => out.push(writable(other)),
        }
    }
}

/// An attribute's value as another document spelled it, made fit for double quotes.
pub(super) fn requote(spelled: &str) -> String {
    spelled.replace('"', "&quot;").replace('<', "&lt;")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_escaped_so_that_a_parser_reads_it_back() {
        let cases = [
            ("a<b>&c", "a&lt;b&gt;&amp;c", "a&lt;b&gt;&amp;c"),
            ("\"it's\"", "\"it's\"", "&#34;it's&#34;"),
            ("\t\r\n", "\t&#13;\n", "&#9;&#13;&#10;"),
            ("\0\u{1b}\u{FFFF}é", "␀␛\u{FFFD}é", "␀␛\u{FFFD}é"),
        ];
        for (text, in_element, in_attribute) in cases {
            let mut element = String::new();
            escape_text(text, &mut element);
            assert_eq!(element, in_element);
            let mut attribute = String::new();
            escape_attribute(text, &mut attribute);
            assert_eq!(attribute, in_attribute);
        }
    }
}
