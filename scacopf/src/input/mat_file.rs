//! MAT-files of versions 5 to 7, transcribed into the statements of a case file.

use std::fmt::Write;

const HEADER: usize = 128;
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const STRUCT: u8 = 2;
const CHARACTERS: u8 = 4;
const NUMERIC: std::ops::RangeInclusive<u8> = 6..=15;
const DAMAGED: &str = "is a MAT-file that is cut short or damaged";
/// Left in a case by a solve or by another program, and no part of the problem.
const RESULTS: [&str; 12] = ["order", "om", "x", "mu", "raw", "var", "nle", "nli", "lin", "qdc", "nlc", "internal"];

#[derive(Clone, Copy)]
struct Bytes<'a> {
    rest: &'a [u8],
    is_big_endian: bool,
}

struct Transcript {
    text: String,
    /// In bytes, of the text and of all that is unpacked.
    limit: usize,
}

pub fn is_mat_file(bytes: &[u8]) -> bool {
    bytes.starts_with(b"MATLAB 5.0 MAT")
}

/// A table is a line `name = [`, a line for each row, and a line `];`.
pub fn transcribe(bytes: &[u8], limit: usize) -> Result<String, String> {
    let (header, rest) = bytes.split_at_checked(HEADER).ok_or(DAMAGED)?;
    let (mut file, mut unpacked) = (Bytes { rest, is_big_endian: header.ends_with(b"MI") }, 0);
    let mut transcript = Transcript { text: String::new(), limit };
    while !file.rest.is_empty() {
        match file.element()? {
            (MATRIX, matrix) => transcript.add(matrix, None)?,
            (COMPRESSED, packed) => {
                let rest = &miniz_oxide::inflate::decompress_to_vec_zlib_with_limit(packed.rest, limit - unpacked)
                    .map_err(|error| match error.status {
                        miniz_oxide::inflate::TINFLStatus::HasMoreOutput => transcript.too_large(),
                        _ => DAMAGED.to_owned(),
                    })?;
                unpacked += rest.len();
                transcript.add(Bytes { rest, ..file }.element()?.1, None)?;
            }
            _ => return Err(DAMAGED.to_owned()),
        }
    }
    Ok(transcript.text)
}

/// The table and the row that a line of a transcript holds.
pub fn place(transcript: &str, line: usize) -> Option<String> {
    let heads =
        transcript.lines().take(line).enumerate().filter_map(|(at, text)| Some((at, text.split_once(" = ")?.0)));
    let (head, name) = heads.last()?;
    Some(if head + 1 == line { format!("`{name}`") } else { format!("row {} of `{name}`", line - head - 1) })
}

impl<'a> Bytes<'a> {
    fn ordered<const N: usize>(&self, bytes: &[u8]) -> [u8; N] {
        std::array::from_fn(|nth| bytes[if self.is_big_endian { N - 1 - nth } else { nth }])
    }

    fn take(&mut self, length: usize) -> Result<&'a [u8], &'static str> {
        self.rest.split_off(..length).ok_or(DAMAGED)
    }

    fn word(&mut self) -> Result<u32, &'static str> {
        self.take(4).map(|bytes| u32::from_le_bytes(self.ordered(bytes)))
    }

    /// A type and its data. Up to four bytes may share the eight of their tag.
    fn element(&mut self) -> Result<(u32, Self), &'static str> {
        let first = self.word()?;
        let (kind, length, unit) =
            if first >> 16 == 0 { (first, self.word()?, 8) } else { (first & 0xffff, first >> 16, 4) };
        let rest = self.take(length as usize)?;
        let padding = if kind == COMPRESSED { 0 } else { rest.len().next_multiple_of(unit) - rest.len() };
        self.take(padding.min(self.rest.len()))?;
        Ok((kind, Self { rest, ..*self }))
    }

    /// Whatever its class, a matrix may be stored in the smallest type that holds it.
    fn numbers(&mut self) -> Result<Numbers<'a>, &'static str> {
        let (kind, data) = self.element()?;
        let size = *[0, 1, 1, 2, 2, 4, 4, 4, 0, 8, 0, 0, 8, 8, 0, 0, 1, 2, 4].get(kind as usize).ok_or(DAMAGED)?;
        Ok(Numbers { count: data.rest.len().checked_div(size).ok_or(DAMAGED)?, kind, size, data })
    }
}

struct Numbers<'a> {
    count: usize,
    kind: u32,
    size: usize,
    data: Bytes<'a>,
}

impl Numbers<'_> {
    fn get(&self, nth: usize) -> f64 {
        let (data, bytes) = (self.data, &self.data.rest[nth * self.size..]);
        match self.kind {
            1 => f64::from(bytes[0] as i8),
            2 | 16 => f64::from(bytes[0]),
            3 => f64::from(i16::from_le_bytes(data.ordered(bytes))),
            4 | 17 => f64::from(u16::from_le_bytes(data.ordered(bytes))),
            5 => f64::from(i32::from_le_bytes(data.ordered(bytes))),
            6 | 18 => f64::from(u32::from_le_bytes(data.ordered(bytes))),
            7 => f64::from(f32::from_le_bytes(data.ordered(bytes))),
            9 => f64::from_le_bytes(data.ordered(bytes)),
            12 => i64::from_le_bytes(data.ordered(bytes)) as f64,
            _ => u64::from_le_bytes(data.ordered(bytes)) as f64,
        }
    }

    fn all(&self) -> impl Iterator<Item = f64> {
        (0..self.count).map(|nth| self.get(nth))
    }
}

/// `None` unless the bytes up to the first 0 are a name that MATLAB allows.
fn identifier(bytes: &[u8]) -> Option<&str> {
    let name = str::from_utf8(bytes.split(|&byte| byte == 0).next()?).ok()?;
    let is_plain = name.len() < 64 && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    (is_plain && name.starts_with(|c: char| c.is_ascii_alphabetic())).then_some(name)
}

impl Transcript {
    fn too_large(&self) -> String {
        format!("unpacks to more than the limit of {} MiB", self.limit >> 20)
    }

    fn write(&mut self, text: std::fmt::Arguments) -> Result<(), String> {
        let _ = self.text.write_fmt(text);
        if self.text.len() > self.limit { Err(self.too_large()) } else { Ok(()) }
    }

    /// `field` is the full name of a struct's field, whose matrix has no name of its own.
    fn add(&mut self, mut matrix: Bytes, field: Option<&str>) -> Result<(), String> {
        if matrix.rest.is_empty() {
            return Ok(());
        }
        let flags = matrix.element()?.1.word()?;
        let (class, is_complex) = (flags as u8, flags & 0x800 != 0);
        let (sizes, own_name) = (matrix.numbers()?, matrix.element()?.1.rest);
        let Some(name) = field.or(identifier(own_name)) else { return Ok(()) };
        let count = sizes.all().product::<f64>();
        match class {
            _ if count == 0.0 => self.write(format_args!("{name} = [];\n")),
            STRUCT if field.is_none() && count == 1.0 => self.add_fields(matrix, name),
            CHARACTERS if count == 1.0 => {
                let digit = matrix.numbers()?.all().next().map(|code| code as u8 as char).filter(char::is_ascii_digit);
                self.write(format_args!("{name} = '{}';\n", digit.unwrap_or(' ')))
            }
            _ if NUMERIC.contains(&class) && sizes.count == 2 => {
                let (numbers, rows) = (matrix.numbers()?, sizes.get(0) as usize);
                if numbers.count as f64 != count || rows == 0 {
                    return Err(DAMAGED.to_owned());
                }
                if is_complex && matrix.numbers()?.all().any(|imaginary| imaginary != 0.0) {
                    return self.write(format_args!("{name} = complex_numbers;\n"));
                }
                self.write(format_args!("{name} = [\n"))?;
                for row in 0..rows {
                    (row..numbers.count)
                        .step_by(rows)
                        .try_for_each(|nth| self.write(format_args!("\t{:?}", numbers.get(nth))))?;
                    self.write(format_args!(";\n"))?;
                }
                self.write(format_args!("];\n"))
            }
            _ => self.write(format_args!("{name} = no_plain_matrix;\n")),
        }
    }

    fn add_fields(&mut self, mut matrix: Bytes, name: &str) -> Result<(), String> {
        let length = matrix.element()?.1.word()? as usize;
        for field in matrix.element()?.1.rest.chunks(length.max(1)) {
            let value = matrix.element()?.1;
            if let Some(field) = identifier(field).filter(|field| !RESULTS.contains(field)) {
                self.add(value, Some(&format!("{name}.{field}")))?;
            }
        }
        Ok(())
    }
}
