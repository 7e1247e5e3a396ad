//! Files and folders as people save them.

use std::fs;

use cratestack_gen::source::{self, LoadError, decode};

use crate::syntax::{EVERYTHING, shape};

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

#[test]
fn every_encoding_and_line_end_gives_the_same_text_and_can_be_written_back() {
    let text = format!("// 図書館 𝄞 café\n{EVERYTHING}");
    for mark in ["", "\u{feff}"] {
        for line_end in ["\n", "\r\n", "\r", "\r\r\n"] {
            let saved = format!("{mark}{}", text.replace('\n', line_end));
            for bytes in [
                utf16(&saved, u16::to_le_bytes),
                utf16(&saved, u16::to_be_bytes),
                saved.into_bytes(),
            ] {
                let decoded = decode(&bytes).unwrap();
                assert_eq!(decoded.text, text);
                if matches!(line_end, "\n" | "\r\n") {
                    assert_eq!(decoded.encoding.encode(&text), bytes);
                }
            }
        }
    }
}

#[test]
fn every_kind_of_space_gives_the_same_tree() {
    let text = "model A {\n  id Int @id\n  @@allow(\"read\", id > 1)\n} // end\n";
    for space in ["\t", "\u{a0}", "\u{202f}", "\u{3000}", " \u{feff}"] {
        assert_eq!(shape(&text.replace(' ', space)), shape(text));
    }
    assert_eq!(shape(text.trim_end()), shape(text));
}

#[test]
fn undecodable_bytes_are_a_finding_with_a_place() {
    let folder = tempfile::tempdir().unwrap();
    let mut cut_short = utf16("\u{feff}a\nb", u16::to_le_bytes);
    cut_short.pop();
    for (bytes, line, column, reason) in [
        (
            &b"\xef\xbb\xbfa\r\n\r\n// \xc3\xa9 caf\xe9\r\n"[..],
            3,
            9,
            "legacy code page",
        ),
        (&cut_short, 2, 1, "UTF-16"),
        (b"\xff\xfea\0\x00\xd8b\0", 1, 2, "UTF-16"),
        (b"\xff\xfe\0\0a\0\0\0", 1, 1, "UTF-32"),
    ] {
        fs::write(folder.path().join("a.cstack"), bytes).unwrap();
        let Err(LoadError::Undecodable {
            sources,
            diagnostics,
        }) = source::load(folder.path())
        else {
            panic!("{bytes:?} was not refused");
        };
        let position = sources.position(diagnostics[0].span);
        assert_eq!((position.line, position.column), (line, column));
        assert_eq!(sources.text(diagnostics[0].span), "\u{fffd}");
        assert!(diagnostics[0].message.contains(reason));
    }
}

#[test]
fn a_stray_nul_does_not_make_a_file_utf16() {
    let text = "model A { s String @default(\"a\0b\") }";
    assert_eq!(decode(text.as_bytes()).unwrap().text, text);
}

#[test]
fn a_folder_is_read_in_order_without_what_is_hidden_or_built() {
    let folder = tempfile::Builder::new()
        .prefix(".hidden-root")
        .tempdir()
        .unwrap();
    let root = folder.path();
    assert!(matches!(source::load(root), Err(LoadError::Empty { .. })));
    assert!(matches!(
        source::load(root.join("absent")),
        Err(LoadError::Io { .. })
    ));

    for name in [
        "z.cstack",
        "m/a.cstack",
        "b.cstack",
        "notes.md",
        ".git/c.cstack",
        "._b.cstack",
        "target/d.cstack",
    ] {
        let path = root.join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, name).unwrap();
    }
    #[cfg(unix)]
    for (link, target) in [
        (".#b.cstack", "an editor's lock"),
        ("m/loop", ".."),
        ("stale", "gone"),
    ] {
        std::os::unix::fs::symlink(target, root.join(link)).unwrap();
    }
    let sources = source::load(root).unwrap();
    let texts: Vec<_> = sources
        .files()
        .map(|(_, file)| file.text.as_str())
        .collect();
    assert_eq!(texts, ["b.cstack", "m/a.cstack", "z.cstack"]);
}
