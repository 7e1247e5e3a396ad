//! From the bytes of a file to its text, and back.

const BOM: char = '\u{feff}';

/// How a file was saved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    form: Form,
    has_bom: bool,
    line_end: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Form {
    Utf8,
    Utf16LittleEndian,
    Utf16BigEndian,
}

#[derive(Clone, Debug)]
pub struct Decoded {
    /// Without a byte-order mark, with LF line ends.
    pub text: String,
    pub encoding: Encoding,
}

#[derive(Clone, Debug, thiserror::Error)]
#[error("{reason} (line {line}); save it as UTF-8")]
pub struct DecodeError {
    pub reason: String,
    pub line: usize,
    /// What could be read, for showing the place.
    pub text: String,
    /// Where in `text` the first replacement character is.
    pub offset: usize,
}

/// Reads UTF-8 or UTF-16, with or without a byte-order mark, and with any line ends.
pub fn decode(bytes: &[u8]) -> Result<Decoded, DecodeError> {
    if bytes.starts_with(&[0xff, 0xfe, 0, 0]) || bytes.starts_with(&[0, 0, 0xfe, 0xff]) {
        return Err(failure("this file is in UTF-32".to_owned(), "", "\u{fffd}"));
    }
    let form = detect(bytes);
    let text = match form {
        Form::Utf8 => from_utf8(bytes)?,
        Form::Utf16LittleEndian => from_utf16(bytes, u16::from_le_bytes)?,
        Form::Utf16BigEndian => from_utf16(bytes, u16::from_be_bytes)?,
    };
    let line_end = match text.find(['\r', '\n']).map(|at| &text.as_bytes()[at..]) {
        Some([b'\r', b'\n', ..]) => "\r\n",
        _ => "\n",
    };
    Ok(Decoded {
        encoding: Encoding {
            form,
            has_bom: text.starts_with(BOM),
            line_end,
        },
        text: normalize(&text),
    })
}

impl Encoding {
    pub fn line_end(self) -> &'static str {
        self.line_end
    }

    /// `text`, which has LF line ends, saved in this way.
    pub fn encode(self, text: &str) -> Vec<u8> {
        let mut text = text.replace('\n', self.line_end);
        if self.has_bom {
            text.insert(0, BOM);
        }
        match self.form {
            Form::Utf8 => text.into_bytes(),
            Form::Utf16LittleEndian => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Form::Utf16BigEndian => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        }
    }
}

pub(super) fn normalize(text: &str) -> String {
    // A CRLF file that was converted once more ends its lines with CR CR LF.
    let text = text.trim_start_matches(BOM).replace("\r\r\n", "\n");
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// Without a mark, UTF-16 shows by the zero byte beside each ASCII character.
fn detect(bytes: &[u8]) -> Form {
    let (units, _) = bytes.as_chunks::<2>();
    let ascii_units = |low: usize| {
        let is_ascii = |unit: &&[u8; 2]| unit[1 - low] == 0 && (1..0x80).contains(&unit[low]);
        units.iter().filter(is_ascii).count()
    };
    match bytes {
        [0xff, 0xfe, ..] => Form::Utf16LittleEndian,
        [0xfe, 0xff, ..] => Form::Utf16BigEndian,
        _ if !bytes.contains(&0) => Form::Utf8,
        _ => match (ascii_units(0), ascii_units(1)) {
            (little, big) if little.max(big) * 8 <= units.len() => Form::Utf8,
            (little, big) if little >= big => Form::Utf16LittleEndian,
            _ => Form::Utf16BigEndian,
        },
    }
}

fn from_utf8(bytes: &[u8]) -> Result<String, DecodeError> {
    str::from_utf8(bytes).map(str::to_owned).map_err(|error| {
        let (good, bad) = bytes.split_at(error.valid_up_to());
        let reason = format!(
            "the byte 0x{:02X} is not UTF-8: this file seems to be in a legacy code page, \
             such as Windows-1252",
            bad[0]
        );
        failure(
            reason,
            &String::from_utf8_lossy(good),
            &String::from_utf8_lossy(bad),
        )
    })
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, DecodeError> {
    let broken = |good: &str| failure("this UTF-16 file is damaged".to_owned(), good, "\u{fffd}");
    let (units, odd_byte) = bytes.as_chunks::<2>();
    let mut text = String::new();
    for c in char::decode_utf16(units.iter().copied().map(unit)) {
        text.push(c.map_err(|_| broken(&text))?);
    }
    if odd_byte.is_empty() {
        Ok(text)
    } else {
        Err(broken(&text))
    }
}

fn failure(reason: String, good: &str, rest: &str) -> DecodeError {
    let good = normalize(good);
    DecodeError {
        reason,
        line: good.matches('\n').count() + 1,
        offset: good.len(),
        text: good + &normalize(rest),
    }
}
