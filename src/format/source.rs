//! From bytes to text: gzip, byte-order marks and encodings. Every reader starts here.

use super::error::{Fault, ReadError, ReadErrorKind};
use super::limits::{FREELY_UNPACKED_BYTES, MOST_BYTES, MOST_UNPACKED_PER_BYTE};
use super::warning::Remark;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::bufread::GzDecoder;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

const GZIP: &[u8] = b"\x1f\x8b";

const TAR_MARK_AT: usize = 257;

/// Bytes that Windows-1252 leaves unused, and other code pages do not.
const NOT_WINDOWS_1252: &[u8] = b"\x81\x8d\x8f\x90\x9d";

/// The first bytes of files that people may try, and what to tell them.
const NOT_READ: [(&[u8], &str); 16] = [
    (b"PK\x03\x04", "a zip archive or a workbook; unpack it, or save the sheet as CSV"),
    (b"\xd0\xcf\x11\xe0", "a workbook; save the sheet as CSV"),
    (b"\x28\xb5\x2f\xfd", "packed with zstd; unpack it first"),
    (b"\xfd7zXZ", "packed with xz; unpack it first"),
    (b"BZh91AY", "packed with bzip2; unpack it first"),
    (GZIP, "packed with gzip twice; unpack it first"),
    (b"PAR1\x15", "Parquet; export it as CSV"),
    (b"Obj\x01", "Avro; export it as CSV"),
    (b"ARROW1\0", "Arrow or Feather; export it as CSV"),
    (b"SQLite format 3\0", "an SQLite database; export the table as CSV"),
    (b"PGDMP", "a PostgreSQL dump; export the table as CSV"),
    (b"PGCOPY\n", "PostgreSQL's binary COPY format; export the table as CSV"),
    (b"X\n\0\0\0", "an R data file; export the table as CSV"),
    (b"\x04\x22\x4d\x18", "packed with lz4; unpack it first"),
    (b"\xff\xfe\0\0", "UTF-32; save it as UTF-8"),
    (b"\0\0\xfe\xff", "UTF-32; save it as UTF-8"),
];

/// The whole text of a file.
pub(super) struct Source {
    pub(super) name: String,
    text: String,
    pub(super) warning: Option<Remark>,
}

impl Source {
    pub(super) fn open(path: &Path) -> Result<Self, ReadError> {
        let name = path.display().to_string();
        let refuse = |fault: Fault| fault.in_file(&name, &[]);
        let file = File::open(path).map_err(io_fault).map_err(refuse)?;
        check_size(file.metadata().map_or(0, |metadata| metadata.len())).map_err(refuse)?;
        Self::read(&name, file)
    }

    pub(super) fn read(name: &str, input: impl Read) -> Result<Self, ReadError> {
        let bytes = unpacked(input).map_err(|fault| fault.in_file(name, &[]))?;
        let (text, warning) = decode(name, bytes)?;
        let source = Self { name: name.to_owned(), text, warning };
        source.parse(check_text)?;
        Ok(source)
    }

    /// The same file with the text that `rewrite` gives for it, if it gives any.
    pub(super) fn rewritten(
        mut self,
        rewrite: impl FnOnce(&str) -> Result<Option<String>, Fault>,
    ) -> Result<Self, ReadError> {
        if let Some(text) = self.parse(rewrite)? {
            self.text = text;
            self.parse(|text| check_size(text.len() as u64))?;
        }
        Ok(self)
    }

    /// Runs a parser on the text, and gives its fault this file's name and a line.
    pub(super) fn parse<T>(
        &self,
        parser: impl FnOnce(&str) -> Result<T, Fault>,
    ) -> Result<T, ReadError> {
        // Old DOS tools end a file with Ctrl-Z.
        let text = self.text.trim_end_matches('\u{1a}').trim_start_matches('\u{feff}');
        parser(text).map_err(|fault| fault.in_file(&self.name, text.as_bytes()))
    }
}

fn unpacked(input: impl Read) -> Result<Vec<u8>, Fault> {
    let bytes = read_past(input, MOST_BYTES).map_err(io_fault)?;
    check_size(bytes.len() as u64)?;
    if !bytes.starts_with(GZIP) {
        return Ok(bytes);
    }
    let most =
        (bytes.len() as u64 * MOST_UNPACKED_PER_BYTE).clamp(FREELY_UNPACKED_BYTES, MOST_BYTES);
    let plain = read_past(Members(GzDecoder::new(&bytes)), most).map_err(|error| {
        if error.kind() == io::ErrorKind::OutOfMemory {
            return io_fault(error);
        }
        Fault::new(ReadErrorKind::Encoding, format!("the gzip data is damaged or cut off: {error}"))
    })?;
    if plain.len() as u64 > most {
        let message =
            format!("it unpacks to over {} MiB, the limit for a gzip file of its size", most >> 20);
        return Err(Fault::new(ReadErrorKind::Limit, message));
    }
    Ok(plain)
}

/// The members of a gzip file in turn, less the zeros with which tapes and block stores pad them.
struct Members<'a>(GzDecoder<&'a [u8]>);

impl Read for Members<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.0.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let rest = *self.0.get_ref();
            match rest.iter().position(|&byte| byte != 0 && !byte.is_ascii_whitespace()) {
                None => return Ok(0),
                Some(next) if rest[next..].starts_with(GZIP) => {
                    self.0 = GzDecoder::new(&rest[next..])
                }
                Some(_) => return Err(io::Error::other("other data follows its end")),
            }
        }
    }
}

/// Reads to the end, or to one byte past `most`. Running out of memory is an error, not an abort.
fn read_past(input: impl Read, most: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    input.take(most + 1).read_to_end(&mut bytes)?;
    bytes.shrink_to_fit();
    Ok(bytes)
}

fn io_fault(error: io::Error) -> Fault {
    Fault::new(ReadErrorKind::Io(error.kind()), format!("cannot read it: {error}"))
}

fn check_size(bytes: u64) -> Result<(), Fault> {
    if bytes > MOST_BYTES {
        return Err(Fault::new(ReadErrorKind::Limit, "it is larger than the limit of 4 GiB"));
    }
    Ok(())
}

fn decode(name: &str, bytes: Vec<u8>) -> Result<(String, Option<Remark>), ReadError> {
    let fault = |message: &str| Fault::new(ReadErrorKind::Encoding, message);
    if let Some((_, what)) = NOT_READ.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(fault(&format!("it is {what}")).in_file(name, &[]));
    }
    if bytes.get(TAR_MARK_AT..).is_some_and(|rest| rest.starts_with(b"ustar")) && bytes.contains(&0)
    {
        return Err(fault("it is a tar archive; unpack it first").in_file(name, &[]));
    }
    if let Some(utf16) = utf16_of(&bytes) {
        return match utf16.decode_without_bom_handling_and_without_replacement(&bytes) {
            Some(text) => Ok((text.into_owned(), None)),
            None => Err(fault("it starts as UTF-16, but is damaged or cut off").in_file(name, &[])),
        };
    }
    let (first_bad, bytes) = match String::from_utf8(bytes) {
        Ok(text) => return Ok((text, None)),
        Err(error) => (error.utf8_error().valid_up_to(), error.into_bytes()),
    };
    // Windows-1252 text almost never forms a UTF-8 letter by chance. A file that has some is
    // UTF-8 in part, and either reading would garble an id.
    let is_mixed = bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii());
    let is_foreign = bytes.iter().any(|byte| NOT_WINDOWS_1252.contains(byte));
    if !bytes.contains(&0) && (is_mixed || is_foreign) {
        let message = "the text is neither UTF-8 throughout nor Windows-1252; save it as UTF-8";
        return Err(fault(message).at(first_bad).in_file(name, &bytes));
    }
    let (text, _) = WINDOWS_1252.decode_without_bom_handling(&bytes);
    Ok((text.into_owned(), Some(Remark::Windows1252)))
}

/// Without a byte-order mark, UTF-16 shows in the zero half of its first ASCII characters.
fn utf16_of(bytes: &[u8]) -> Option<&'static Encoding> {
    match (Encoding::for_bom(bytes), bytes) {
        (Some((marked, _)), _) => (marked != UTF_8).then_some(marked),
        (None, [1..=127, 0, 1..=255, 0, ..]) => Some(UTF_16LE),
        (None, [0, 1..=127, 0, 1..=255, ..]) => Some(UTF_16BE),
        (None, _) => None,
    }
}

fn check_text(text: &str) -> Result<(), Fault> {
    check_size(text.len() as u64)?;
    if let Some(at) = text.find('\0') {
        return Err(Fault::new(ReadErrorKind::Encoding, "a NUL byte: this is not text").at(at));
    }
    let start = text.trim_start();
    if start.is_empty() {
        return Err(Fault::new(ReadErrorKind::UnknownFormat, "the file is empty"));
    }
    if start.starts_with("```") {
        let message = "the text is inside a Markdown fence; remove the ``` lines";
        return Err(Fault::new(ReadErrorKind::UnknownFormat, message).at(text.len() - start.len()));
    }
    Ok(())
}
