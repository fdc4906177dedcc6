//! The sizes of tasks, for re-planning with small moves.

use crate::{assert_refused_by, read_with, two_servers};
use locsched::format::ReadErrorKind::{BadValue, Missing, Repeated, UnknownFormat};
use locsched::format::{ReadError, TaskSizes};

fn sizes(file: &[u8]) -> Result<Vec<u64>, ReadError> {
    TaskSizes::read("input", file)?.of(&read_with(&two_servers(), r#"{"a": 1, "b": 1}"#))
}

#[test]
fn a_map_and_a_table_say_the_same() {
    for file in [
        r#"{"b": 2.5, "gone": 0.001, "a": 40}"#,
        "id,size\nb,2.5\na,40\n",
        "Task;duration;Size (GB)\na;1;40\nb;1;2,5\n",
        " id | bytes\n----+------\n a  |    40\n b  |   2.5\n(2 rows)\n",
    ] {
        assert_eq!(sizes(file.as_bytes()), Ok(vec![400, 25]), "{file}");
    }
}

#[test]
fn huge_sizes_keep_their_ratio() {
    assert_eq!(sizes(br#"{"a": 3e30, "b": 1e29}"#), Ok(vec![3 * 10_u64.pow(16), 10_u64.pow(15)]));
    assert_eq!(sizes(br#"{"a": 0, "b": 0}"#), Ok(vec![0, 0]));
}

#[test]
fn a_bad_file_is_refused() {
    assert_refused_by(
        |file| sizes(file).err(),
        &[
            (r#"{"a": 1}"#, Missing, 0, r#"task "b" has no size"#),
            (r#"{"a": -1}"#, BadValue, 1, r#"task "a": size "-1" is negative"#),
            ("id,size\na,1\na,2\n", Repeated, 3, "listed twice"),
            ("id,size\na,NULL\n", Missing, 2, "its size is missing"),
            ("id,size\na,8 MB\n", BadValue, 2, "leave the unit out"),
            ("id,duration\na,1\n", UnknownFormat, 1, r#"a table with "id" and "size""#),
        ],
    );
}
