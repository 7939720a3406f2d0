//! Numbers and lists as people read them.

/// `1,048,576`.
pub(crate) fn grouped(number: u64) -> String {
    let digits = number.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// `1 member`, `2,048 members`.
pub(crate) fn counted(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(number), if number == 1 { "" } else { "s" })
}

/// The nearest number with so many significant digits.
fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// A result, to so many significant digits and without trailing zeros. A missing one is `-`.
pub(crate) fn number(value: f64, digits: usize) -> String {
    let rounded = rounded(value, digits);
    match rounded.abs() {
        _ if value.is_nan() => "-".into(),
        0.0 => "0".into(),
        1e-4..1e9 => format!("{rounded}"),
        _ => format!("{rounded:e}"),
    }
}

/// A number within a sentence, to four digits.
pub(crate) fn brief(value: f64) -> String {
    let rounded = rounded(value, 4);
    match rounded.abs() {
        0.0 | 1e-4..1e7 => format!("{rounded}"),
        _ => format!("{rounded:e}"),
    }
}

/// `about 1.2e9 steps`, for a number that may be too large to hold.
pub(crate) fn steps_of(estimate: f64) -> String {
    if estimate.is_finite() {
        format!("about {} steps", number(estimate, 2))
    } else {
        "countless steps".into()
    }
}

/// `3.2 GB`.
pub(crate) fn size(bytes: f64) -> String {
    /// The units of size, each 1000 times the one before.
    const UNITS: [&str; 7] = ["bytes", "kB", "MB", "GB", "TB", "PB", "EB"];
    let power = ((bytes.max(1.0).log10() / 3.0) as usize).min(UNITS.len() - 1);
    format!("{:.*} {}", power.min(1), bytes / 1000_f64.powi(power as i32), UNITS[power])
}

/// `0.42 s`, `12 min 5 s`, `3 h 20 min`.
pub(crate) fn duration(seconds: f64) -> String {
    match seconds as u64 {
        0..10 => format!("{seconds:.2} s"),
        10..120 => format!("{seconds:.1} s"),
        whole @ 120..3600 => format!("{} min {} s", whole / 60, whole % 60),
        whole => format!("{} h {} min", whole / 3600, whole % 3600 / 60),
    }
}

/// Each word once, in the order in which they first occur.
pub(crate) fn distinct<T: PartialEq>(words: impl Iterator<Item = T>) -> Vec<T> {
    let mut found = Vec::new();
    for word in words {
        if !found.contains(&word) {
            found.push(word);
        }
    }
    found
}

/// Rows of cells, the header first, in aligned columns.
pub(crate) fn aligned(rows: &[Vec<String>]) -> String {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows[0].len()).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells: Vec<_> = row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}")).collect();
        format!("  {}", cells.join("  ").trim_end())
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_naturally() {
        assert_eq!([counted(1, "step"), counted(1_048_576, "step")], ["1 step", "1,048,576 steps"]);
        assert_eq!(
            [number(0.1 + 0.2, 6), number(-1.234_5e-7, 2), number(f64::NAN, 6)],
            ["0.3", "-1.2e-7", "-"]
        );
        assert_eq!([brief(0.0), brief(2.0 / 3.0), brief(12_345_678.0)], ["0", "0.6667", "1.235e7"]);
        assert_eq!([size(12.0), size(3.24e9), size(5e21)], ["12 bytes", "3.2 GB", "5000.0 EB"]);
        assert_eq!(
            [duration(0.421), duration(725.0), duration(12e3)],
            ["0.42 s", "12 min 5 s", "3 h 20 min"]
        );
    }
}
