use scacopf::input::read_case;

use crate::support::{Folder, TRIANGLE, assert_refused, edit, read_matpower};

#[test]
fn encodings_give_the_same_case() {
    let text = format!("% Zürich\n{TRIANGLE}").replace('\n', "\r\n");
    let marked = format!("\u{feff}{text}");
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    for bytes in [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&text, u16::to_le_bytes),
        utf16(&text, u16::to_be_bytes),
        text.chars().map(|latin| latin as u8).collect(),
        format!("{text}\x1a").into_bytes(),
    ] {
        let case = read_matpower(bytes).unwrap();
        assert_eq!(case.network, read_matpower(TRIANGLE).unwrap().network);
        assert_eq!(case.matpower_source.unwrap().text, text);
    }
}

#[test]
fn lines_are_counted_as_an_editor_does() {
    let faulty = edit(&edit(TRIANGLE, "7 3 0", "%{\n%}\n7 ...\n% why\n3 0"), "0.03 0.04", "0 0");
    for line_end in ["\n", "\r\n", "\r"] {
        assert_refused(read_matpower(faulty.replace('\n', line_end)), 18, "zero impedance");
    }
}

#[test]
fn other_kinds_of_file_are_named() {
    assert_refused(read_matpower(b"MATLAB 5.0 MAT-file\0\0"), None, "cut short or damaged");
    assert_refused(read_matpower(b"MATLAB 7.3 MAT-file\0\0"), None, "save it with -v7");
    assert_refused(read_matpower(b"\x1f\x8b\x08\0"), None, "gzip");
    assert_refused(read_matpower(b"\x7fELF\x02\x01\x01\0\0\x03"), None, "not a text file");
}

#[test]
fn an_oversized_empty_or_missing_file_is_refused() {
    let folder = Folder::new();
    std::fs::File::create(folder.path("huge.m")).unwrap().set_len((256 << 20) + 1).unwrap();
    assert_refused(read_case(folder.path("huge.m")), None, "limit of 256 MiB");
    folder.write("case.con", "\r\n");
    assert_refused(folder.case(), None, "is empty");
    assert_refused(read_case(folder.path("absent.m")), None, "cannot be read");
}
