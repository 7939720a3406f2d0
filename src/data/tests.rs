//! Each way of saving a table gives the clean table's values, or an error that names the doubt.

use proptest::prelude::*;

use super::*;
use crate::input::Value;

fn reader() -> DataReader<'static> {
    let wanted = |name: &str| Wanted { observed: name.into(), header: name.into(), is_required: false };
    DataReader { wanted: vec![wanted("S"), wanted("I")], ..DataReader::default() }
}

fn read(reader: &DataReader, text: &str) -> Result<Data> {
    reader.text(&Place::file("data.csv", text.into()), Vec::new())
}

#[track_caller]
fn assert_reads(reader: &DataReader, text: &str, times: &[f64], values: &[f64]) {
    let data = read(reader, text).unwrap_or_else(|error| panic!("{text}\n{error}"));
    assert_eq!((&data.times[..], &data.series[0].values[..]), (times, values), "{text}");
}

#[track_caller]
fn assert_refused(text: &str, words: &str) {
    let error = read(&reader(), text).unwrap_err().to_string();
    assert!(error.contains(words), "{error}");
}

#[test]
fn layouts_give_the_clean_values() {
    for text in [
        "day,I\n0,2.5\n1,30\n3,1234.5",
        "day;I\n0;2,5\n1;30\n3;1.234,5",
        "day\tI\n0\t2.5\n1\t30\n3\t1 234.5",
        "day,I\n0,2.5\n1,30\n3,\"1,234.5\"",
        "Counts of I by day\n# day I\n0   2.5\n1  30\n3 1234.5",
        "Outbreak, 2020\n\nday,note,I (cases)\nd,,people\n3,late,1234.5\n2,,NA\n0,,2.5\n1,,30\nTotal,,1267\nSource: us",
        "day,I\n０,２．５\n１,３０\n３,１２３４．５",
        ",day,I\n7,0,2.5\n8,1,30\n9,3,1234.5",
        "I,Day\n2.5,0\n30,1\nI,Day\n1234.5,3",
        "| day | I |\n|---|---|\n| 0 | 2.5 |\n| 1 | 30 |\n| 3 | 1234.5 |",
    ] {
        assert_reads(&reader(), text, &[0.0, 1.0, 3.0], &[2.5, 30.0, 1234.5]);
    }
}

#[test]
fn a_mark_before_three_digits_is_read_from_its_context() {
    for text in ["t,I\n0,467\n1,776\n2,\"1,460\"", "t;I\n0;467\n1;776\n2;1.460"] {
        assert_reads(&reader(), text, &[0.0, 1.0, 2.0], &[467.0, 776.0, 1460.0]);
    }
    for text in ["t,I\n0,1\n1,2\n2,1.460", "t;I\n0;1\n1;2\n2;1,460"] {
        assert_reads(&reader(), text, &[0.0, 1.0, 2.0], &[1.0, 2.0, 1.46]);
    }
    let doubtful = "t;I\n0;1.460\n1;2.100";
    assert_refused(doubtful, "add decimal = ");
    assert_reads(&DataReader { decimal: Some(','), ..reader() }, doubtful, &[0.0, 1.0], &[1460.0, 2100.0]);
}

#[test]
fn dates_count_in_days_over_a_leap_day() {
    for [first, second] in [
        ["2020-02-28", "2020-03-01"],
        ["28/02/2020", "01/03/2020"],
        ["2/28/20", "3/1/20"],
        ["28.02.20", "01.03.20"],
        ["20200228", "20200301"],
        ["28-Feb-20", "1-Mar-20"],
        ["Friday, February 28th, 2020", "Sunday, March 1st, 2020"],
        ["28 Februari 2020", "1 Maret 2020"],
        ["2020年2月28日", "2020年3月1日"],
        ["2020-02-28T23:30:00.000Z", "2020-03-02 01:00+01:30"],
        ["2/28/2020 12:15 AM", "3/1/2020 0:15"],
    ] {
        assert_reads(&reader(), &format!("date;I\n{second};2\n{first};1"), &[0.0, 2.0], &[1.0, 2.0]);
    }
}

#[test]
fn ambiguous_dates_need_the_key() {
    let text = "date,I\n01/02/2021,1\n01/03/2021,2";
    assert_refused(text, "it may be 2021-02-01 or 2021-01-02");
    assert_refused(text, "dates = \"day-first\"");
    assert_refused("date,I\n20/01/22,1\n20/01/23,2", "year-first");
    assert_reads(&DataReader { dates: Some(DateOrder::Day), ..reader() }, text, &[0.0, 28.0], &[1.0, 2.0]);
    let start = Node { value: Value::Text("2020-12-31".into()), place: Place::after("", "") };
    let month_first = DataReader { dates: Some(DateOrder::Month), start: Some(&start), ..reader() };
    assert_reads(&month_first, text, &[2.0, 3.0], &[1.0, 2.0]);
}

#[test]
fn years_of_two_digits_stay_together() {
    assert_reads(&reader(), "date,I\n31/12/68,1\n01/01/69,2", &[0.0, 1.0], &[1.0, 2.0]);
    assert_reads(&reader(), "date,I\n31/12/99,1\n01/01/00,2", &[0.0, 1.0], &[1.0, 2.0]);
    for start in ["1967-12-30", "30/12/67"] {
        let start = Node { value: Value::Text(start.into()), place: Place::after("", "") };
        let reader = DataReader { start: Some(&start), dates: Some(DateOrder::Day), ..reader() };
        assert_reads(&reader, "date,I\n31/12/67,1\n01/01/68,2", &[1.0, 2.0], &[1.0, 2.0]);
        assert_reads(&reader, "date,I\n31/12/68,1\n01/01/69,2", &[367.0, 368.0], &[1.0, 2.0]);
    }
}

#[test]
fn doubtful_tables_are_refused_with_their_place() {
    assert_refused("t,I\n0,1\n1,<5", "row 3, column `I`: `<5` is not a number");
    assert_refused("t,I\n0,1\n,2\n2,3", "row 3, column `t`: an empty cell is not a time");
    assert_refused("t,I\n0,1,5\n1,2,5", "more cells than the header");
    assert_refused("t,I,I\n0,1,2", "not clear which column");
    assert_refused("day,cases\n0,1", "columns = { S = \"cases\" }");
    assert_refused("0,1\n1,2", "no header");
    assert_refused("t,I\n-1,1\n1,2", "`start`");
    assert_refused("t,I\n2021-02-28,1\n2021-02-29,2\n2021-03-01,2", "row 3");
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 128, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn no_text_panics(text in "(t,I\n)?([0-9]{1,8}|[-,;:./ \n\"#é年]|I|Jan|pm|\\+01){0,40}") {
        if let Ok(data) = read(&reader(), &text) {
            prop_assert!(data.times.is_sorted() && data.times.iter().all(|time| time.is_finite()));
        }
    }
}
