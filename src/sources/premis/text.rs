//! A document of any size and encoding as a stream of UTF-8.

use std::io::{self, BufRead, BufReader, Read};

use encoding_rs::{Decoder, Encoding, UTF_8};

const CHUNK: usize = 64 << 10;

/// The text of `bytes`, without its byte-order mark.
pub(crate) fn utf8<'r>(
    bytes: impl Read + 'r,
    encoding: &'static Encoding,
) -> io::Result<Box<dyn BufRead + 'r>> {
    let mut bytes = BufReader::with_capacity(CHUNK, bytes);
    if encoding == UTF_8 {
        if bytes.fill_buf()?.starts_with(b"\xEF\xBB\xBF") {
            bytes.consume(3);
        }
        return Ok(Box::new(bytes));
    }
    let decoder = Some(encoding.new_decoder_with_bom_removal());
    Ok(Box::new(BufReader::with_capacity(CHUNK, Transcoder { bytes, decoder })))
}

struct Transcoder<R> {
    bytes: BufReader<R>,
    /// `None` once the text has ended.
    decoder: Option<Decoder>,
}

impl<R: Read> Read for Transcoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = &mut self.decoder {
            let input = self.bytes.fill_buf()?;
            let is_last = input.is_empty();
            let (_, read, written, malformed) = decoder.decode_to_utf8(input, out, is_last);
            if malformed {
                let message = format!("the text is not valid {}", decoder.encoding().name());
                return Err(io::Error::new(io::ErrorKind::InvalidData, message));
            }
            self.bytes.consume(read);
            self.decoder.take_if(|_| is_last);
            if written > 0 {
                return Ok(written);
            }
        }
        Ok(0)
    }
}
