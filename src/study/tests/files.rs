//! Studies and member tables as people save them.

use super::*;
use crate::limits;

const ROWS: [[f64; 2]; 3] = [[0.25, 1.5], [-0.001, 2.0], [1.125, 1234.5]];
const TABLE: &str = "b2,N\n0.25,1.5\n-1e-3,2\n1.125,1234.5\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

/// The same text in each encoding and with each kind of line end.
fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    let mut forms =
        vec![marked.clone().into(), text.replace('\n', "\r\n").into(), text.replace('\n', "\r").into()];
    for text in [text, &marked] {
        forms.extend([utf16(text, u16::to_le_bytes), utf16(text, u16::to_be_bytes)]);
    }
    forms
}

fn with_members(table: impl AsRef<[u8]>) -> Result<Study> {
    let folder = TempDir::new().unwrap();
    save(&folder, "data/members.csv", table);
    let text = cannibalism("members = 'data\\members.csv'\nparameters.k = 1\nparameters.r = 'k'");
    Study::load(save(&folder, "study.toml", text), &flags())
}

#[test]
fn a_study_reads_the_same_however_it_was_saved() {
    let folder = TempDir::new().unwrap();
    let clean = parse(FULL).to_json();
    let mut quotes = ['“', '”'].into_iter().cycle();
    let curly: String = FULL.chars().map(|c| if c == '"' { quotes.next().unwrap() } else { c }).collect();
    let curly = curly.replacen("“Kermack’s “SIR”, with β”", "\"Kermack’s “SIR”, with β\"", 1);
    let typed = [
        curly,
        FULL.replace(" = ", "\u{a0}=\u{202f}"),
        FULL.replace("-0.5", "−0.5"),
        FULL.replace("\"log\"", "‘log’"),
    ];
    for bytes in saved_forms(FULL).into_iter().chain(typed.map(String::into_bytes)) {
        let study =
            Study::load(save(&folder, "study.toml", bytes), &flags()).unwrap_or_else(|e| panic!("{e}"));
        assert_eq!(study.to_json(), clean);
    }

    let legacy = [b"title = \x93H\xe9non\x92s \xb5\x94\n", DECAY.as_bytes()].concat();
    let study = Study::load(save(&folder, "study.toml", legacy), &flags()).unwrap();
    assert_eq!(study.title.as_deref(), Some("Hénon’s µ"));
    assert!(
        study.notes[0]
            .encoding()
            .unwrap()
            .to_string()
            .contains("Windows-1252, which makes line 1 `title = “Hénon’s µ”`")
    );
    // A name in Shift-JIS.
    let garbled = [b"# \r\n", DECAY.as_bytes(), b"\n\x8a\xb4\x90\xf5 = 1"].concat();
    refused(Study::load(save(&folder, "study.toml", garbled), &flags()), &["garbles GBK, Shift-JIS"]);
    let mixed = [b"# caf\xe9\n", FULL.as_bytes()].concat();
    assert_eq!(Study::load(save(&folder, "study.toml", mixed), &flags()).unwrap().to_json(), clean);
    refused(Study::load(save(&folder, "study.toml", b"PK\x03\x04..."), &flags()), &["not a text file"]);
}

#[test]
fn a_member_table_reads_the_same_however_it_was_saved() {
    let typed = [
        TABLE.replace(',', ";"),
        TABLE.replace(',', ";").replace('.', ","),
        TABLE.replace(',', ";").replace('.', ",").replace("1234", "1.234"),
        TABLE.replace(',', "\t"),
        TABLE.replace(',', "\t").replace('.', ","),
        TABLE.replace(',', "   "),
        format!("# {}", TABLE.replace(',', " ")),
        format!("# {TABLE}# the end\n"),
        TABLE.replace(',', " ,\u{a0}").replace('-', "−"),
        TABLE.replace('\n', ",,\n\n,,,\n"),
        TABLE.replace("b2,N", "B2,n_INITIAL"),
        TABLE.replace("b2,N", "b2,N\n-,[1/km²]"),
        TABLE.replace("0.25", "０．２５"),
        format!("Members of b2, N and more\n2024\n\n{TABLE}"),
        format!("```csv\n{TABLE}```\n"),
        format!("sep=;\n{}", TABLE.replace(',', ";")),
        "\"b2\",\"N\"\n\"0,25\",\"1,5\"\n\"-0,001\",2\n\"1,125\",\"1 234,5\"".into(),
        ",b2,N\n0,0.25,1.5\n1,-0.001,2\n2,1.125,\"1,234.5\"".into(),
        "member,b2,N_initial\n7,0.25,1.5\n8,-0.001,2\n9,1.125,1234.5".into(),
    ];
    for bytes in saved_forms(TABLE).into_iter().chain(typed.map(String::into_bytes)) {
        let study = with_members(&bytes).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(columns(&study), ["b2", "N_initial"]);
        assert_eq!(coordinates(&study), ROWS, "{}", String::from_utf8_lossy(&bytes));
    }
    for table in ["K\n0,5\n1,125\n", "K\n0.5\n1.125", "Values of K\nK\n.5\n1.125"] {
        assert_eq!(coordinates(&with_members(table).unwrap()), [[0.5], [1.125]]);
    }
    assert_eq!(coordinates(&with_members("k,K\n1.125,2").unwrap()), [[1.125, 2.0]]);
}

#[test]
fn a_doubtful_member_table_is_refused_with_the_cause() {
    let cases: [(_, &[_]); 16] = [
        ("b2;N\n1,234;2", &["ambiguous", "1234 or 1.234", "members.csv:2:1"]),
        ("b2;N\n1.234;2", &["ambiguous"]),
        ("b2,N\n\"1,234\",0.5", &["ambiguous"]),
        ("b2\n1,234", &["ambiguous"]),
        ("b2;N\n0,5;0.5", &["decimal mark"]),
        ("B2,K\n1,2", &["ambiguous", "`K` and `k`"]),
        ("b2,N\n1,2\n\n3,\n", &["row 4, column `N`", "empty"]),
        ("b2,N\n1,2\n3\n", &["row 3, column `N`", "empty"]),
        ("b2,N\n1, #N/A", &["row 2, column `N`", "not a number", "members.csv:2:4"]),
        ("b2,N\n1,NaN", &["not a number"]),
        ("b2,N\n0,5,1,5", &["no name", "semicolons"]),
        ("b2,order\n1,0.5\n1,2.5", &["(0, 2]", "members.csv:3:3"]),
        ("A title\nb22;Q\n1;2", &["`b22`", "`b2`?"]),
        ("N,n_initial\n1,2", &["twice"]),
        ("0.5;1\n2;3", &["no header"]),
        ("b2,N\n", &["no rows"]),
    ];
    cases.iter().for_each(|(table, parts)| drop(refused(with_members(table), parts)));
    refused(with_members("\n"), &["empty"]);
    refused(with_members(",".repeat(limits::LINE_BYTES + 1)), &["limit"]);
}

#[test]
fn a_record_of_a_run_repeats_it_without_the_member_table() {
    let folder = TempDir::new().unwrap();
    let rows: String = (1..=1500).map(|n| format!("{},{n}\n", 1.0 / f64::from(n))).collect();
    let changes = flags().members(save(&folder, "rows.csv", format!("b2,N\n{rows}"))).sweep("m", "0,0.5");
    let study = Study::parse(&cannibalism("members = 'absent.csv'"), &changes).unwrap();
    assert_eq!(study.system.member(13).coordinates, [1.0 / 7.0, 7.0, 0.5]);
    std::fs::remove_file(folder.path().join("rows.csv")).unwrap();

    let record = serde_json::json!({ "format": 1, "study": study.to_json() }).to_string();
    let again = Study::load(save(&folder, "run.json", record), &flags()).unwrap();
    assert_eq!(coordinates(&again), coordinates(&study));
    assert_repeats(&study);
}
