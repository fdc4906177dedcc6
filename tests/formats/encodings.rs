//! Every kind of file, in each way that an editor or a system may save it.

use crate::{assert_error, assert_refused, assert_same, assert_warns, gzipped, read, read_with};
use crate::{content, converted, two_servers};
use locsched::format::ReadErrorKind::{BadValue, Encoding, Io, UnknownFormat};
use locsched::format::{Format, PlanFile, Reader, ServerTable};
use std::io::ErrorKind;

const TABLE: &str = "id,duration,replicas\ncafé,7.25,Zürich\njoin,3,b\n";

const SAMPLES: [(Format, &str); 7] = [
    (
        Format::InstanceJson,
        "{\"servers\": [{\"id\": \"Zürich\"}],\n\"tasks\": [{\"id\": \"5 €\", \"duration\": 2}]}\n",
    ),
    (
        Format::Rumen,
        r#"{"jobID": "j", "mapTasks": [{"taskID": "café", "attempts": [
            {"result": "SUCCESS", "startTime": 1, "finishTime": 4, "hostName": "/r/h"}]}]}
        "#,
    ),
    (Format::TimingMap, "{\n\"café\": 1.5,\n\"tea\": 2\n}\n"),
    (Format::TaskTable, TABLE),
    (Format::FanjulRuiz, "2 2 1\n2\n0 5 1 9\n0 7 1 2\n"),
    (Format::EtcMatrix, "2 2\n1.5 2\n3 4\n"),
    (Format::IdenticalMachines, "p p_cmax 3 2\n9 7 5 0\n"),
];

fn utf16(text: &str, bytes_of: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes_of).collect()
}

fn windows_1252(text: &str) -> Vec<u8> {
    encoding_rs::WINDOWS_1252.encode(text).0.into_owned()
}

fn as_saved(text: &str) -> [(&'static str, Vec<u8>); 15] {
    let marked = format!("\u{feff}{text}");
    let (front, back) = text.as_bytes().split_at(5);
    [
        ("byte-order mark", marked.clone().into()),
        ("UTF-16 LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16 BE", utf16(&marked, u16::to_be_bytes)),
        ("unmarked UTF-16 LE", utf16(text, u16::to_le_bytes)),
        ("unmarked UTF-16 BE", utf16(text, u16::to_be_bytes)),
        ("Windows-1252", windows_1252(text)),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no last newline", text.trim_end().into()),
        ("blank lines", format!("\n\n{text}\n\n").into()),
        ("Ctrl-Z", format!("{text}\u{1a}").into()),
        ("gzip", gzipped(text.as_bytes())),
        ("gzip in two members", [gzipped(front), gzipped(back)].concat()),
        ("padded gzip", [gzipped(front), vec![0; 9], gzipped(back), vec![0; 512]].concat()),
        ("gzipped UTF-16", gzipped(&utf16(&marked, u16::to_le_bytes))),
    ]
}

#[test]
fn every_format_reads_the_same_however_it_is_saved() {
    for (format, text) in SAMPLES {
        let reader = if format == Format::TimingMap { two_servers() } else { Reader::new() };
        let clean = read_with(&reader, text);
        for (way, bytes) in as_saved(text) {
            let problem = read_with(&reader, bytes);
            assert_eq!(problem.format(), format, "{way}");
            assert_same(&problem, &clean, &format!("{format}, {way}"));
            let is_guessed = way == "Windows-1252" && !text.is_ascii();
            assert_warns(&problem, if is_guessed { &["Windows-1252"] } else { &[] });
        }
    }
}

#[test]
fn so_does_a_server_table() {
    let servers = "id,load\nZürich,4\nb,0.5\n";
    let with = |bytes: &[u8]| {
        read_with(&Reader::new().server_table(ServerTable::read("s", bytes).unwrap()), TABLE)
    };
    for (way, bytes) in as_saved(servers) {
        assert_same(&with(&bytes), &with(servers.as_bytes()), way);
    }
    assert_warns(&with(&windows_1252(servers)), &["in the server table, the text is not UTF-8"]);
}

#[test]
fn so_does_a_plan() {
    let plan = "{\"makespan\": 7.25,\n\"assignment\": {\"café\": \"Zürich\", \"join\": \"b\"}}\n";
    for (way, bytes) in as_saved(plan) {
        let checked = PlanFile::read(way, bytes.as_slice()).unwrap().check(&read(TABLE));
        assert_eq!(checked.unwrap().score().makespan(), 725, "{way}");
    }
}

#[test]
fn the_name_of_a_file_does_not_matter() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["tasks", "tasks.json", "TÂCHES (1).txt.gz"] {
        let path = folder.path().join(name);
        std::fs::write(&path, TABLE).unwrap();
        assert_same(&Reader::new().read_file(path).unwrap(), &read(TABLE), name);
    }
}

#[test]
fn a_missing_file_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let error = Reader::new().read_file(folder.path().join("gone.csv")).unwrap_err();
    assert_eq!((error.kind(), error.line()), (Io(ErrorKind::NotFound), None));
    assert!(error.file().ends_with("gone.csv"), "{error}");
}

#[test]
fn lines_are_counted_however_the_file_is_saved() {
    for (way, bytes) in as_saved("id,duration\ncafé,1\ntea,x\n") {
        let error = two_servers().read("input", bytes.as_slice()).unwrap_err();
        assert_error(&error, BadValue, if way == "blank lines" { 5 } else { 3 }, "task \"tea\"");
    }
}

#[test]
fn bytes_that_are_no_text_are_refused() {
    let packed = gzipped(TABLE.as_bytes());
    let cases: [(&[u8], usize, &str); 12] = [
        (&[&packed[..], b"\0\0more"].concat(), 0, "other data follows its end"),
        (&gzipped(&[&[0; 257][..], b"ustar"].concat()), 0, "a tar archive"),
        (&packed[..packed.len() - 4], 0, "gzip data is damaged or cut off"),
        (&gzipped(&packed), 0, "gzip twice"),
        (b"PK\x03\x04\x14\0", 0, "save the sheet as CSV"),
        (b"\x28\xb5\x2f\xfd\x04", 0, "zstd"),
        (b"\xff\xfe\0\0i\0\0\0", 0, "UTF-32"),
        (b"\xff\xfei\0d", 0, "UTF-16, but is damaged or cut off"),
        (b"id,duration\na\0b,1\n", 2, "NUL byte"),
        (b"id,duration\ncaf\xc3\xa9,1\nth\xe9,2\n", 3, "neither UTF-8 throughout nor Windows-1252"),
        (b"\xef\xbb\xbfid,duration\nth\xe9,2\n", 2, "neither UTF-8 throughout"),
        // Shift JIS, with a byte that Windows-1252 does not use.
        (b"id,duration\n\x8f\xbe,2\n", 2, "nor Windows-1252"),
    ];
    for (bytes, line, cause) in cases {
        assert_error(&two_servers().read("input", bytes).unwrap_err(), Encoding, line, cause);
    }
}

#[test]
fn text_in_no_format_is_refused() {
    assert_refused(
        &Reader::new(),
        &[
            ("", UnknownFormat, 0, "the file is empty"),
            ("\u{feff} \r\n", UnknownFormat, 0, "the file is empty"),
            ("\nsome words\n", UnknownFormat, 2, "no known format"),
            ("[{\"id\": 1, \"duration\": 2}]", UnknownFormat, 1, "a JSON list"),
            ("```csv\nid,duration\n```\n", UnknownFormat, 1, "Markdown fence"),
            ("// ours\n{\"a\": 1, \"b\": 2}", UnknownFormat, 1, "comments"),
            (r#"{"makespan": 1, "assignment": {}}"#, UnknownFormat, 0, "this is a plan"),
        ],
    );
}

#[test]
fn control_characters_are_kept_in_ids_but_never_printed() {
    let id = r#""red\u001b[31m\u009b\u202e\n""#;
    let problem = read_with(&two_servers(), format!("{{{id}: 1}}"));
    assert_eq!(content(&problem)["tasks"][0]["id"], "red\u{1b}[31m\u{9b}\u{202e}\n");
    assert!(converted(&problem).contains(r#""red\u001b[31m\u009b\u202e\u000a""#));

    let error = two_servers().read("a\u{7}b", format!("{{{id}: -1}}").as_bytes()).unwrap_err();
    let shown =
        r#"a\u{7}b, line 1: task "red\u{1b}[31m\u{9b}\u{202e}\n": duration "-1" is negative"#;
    assert_eq!(error.to_string(), shown);
}
