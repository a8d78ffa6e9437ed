//! Text files as people save them.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes a text file: UTF-8 or UTF-16, with or without a byte-order mark, and otherwise
/// Windows-1252. Every line ending becomes `\n`.
///
/// ```
/// assert_eq!(binaural_files::decode(b"K\xf6ln\r\n"), "Köln\n");
/// ```
pub fn decode(bytes: &[u8]) -> String {
    let (text, ..) = guess_encoding(bytes).decode(bytes);
    // Some editors repeat the mark, and DOS ends a file with Ctrl-Z.
    let text = text.trim_matches(['\u{feff}', '\x1a']);
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// The encoding to assume if there is no byte-order mark.
fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    // Mostly ASCII text in UTF-16 has a zero in every other byte.
    let zeros = |first| {
        bytes
            .iter()
            .skip(first)
            .step_by(2)
            .filter(|&&b| b == 0)
            .count()
    };
    let (even, odd) = (zeros(0), zeros(1));
    if odd > bytes.len() / 4 && odd > 4 * even {
        UTF_16LE
    } else if even > bytes.len() / 4 && even > 4 * odd {
        UTF_16BE
    } else if str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        WINDOWS_1252
    }
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn every_encoding_and_line_ending_gives_the_same_text() {
        let clean = "Köln = 1\nb = 2\n";
        for mark in ["", "\u{feff}"] {
            for ending in ["\n", "\r\n", "\r"] {
                let text = format!("{mark}{}", clean.replace('\n', ending));
                assert_eq!(decode(text.as_bytes()), clean);
                for order in [u16::to_le_bytes, u16::to_be_bytes] {
                    let bytes: Vec<u8> = text.encode_utf16().flat_map(order).collect();
                    assert_eq!(decode(&bytes), clean);
                }
            }
        }
        assert_eq!(decode(b"K\xf6ln = 1\nb = 2\n\x1a"), clean);
    }
}
