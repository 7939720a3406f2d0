//! The words for what `sensitivity` finds.

use crate::analysis::sensitivity::SensitivityMethod;
use crate::finding::SensitivityFinding;
use crate::output::wording::{aligned, counted, grouped, number};

pub(super) fn words(finding: &SensitivityFinding) -> String {
    match finding {
        SensitivityFinding::Indices { method, column, value, inputs, largest } => {
            let (title, at) = match method {
                SensitivityMethod::Local => ("Local indices", format!(" = {}", number(*value, 9))),
                SensitivityMethod::Prcc => ("Partial rank correlations", String::new()),
                SensitivityMethod::Sobol => ("Sobol indices", String::new()),
            };
            let which = if largest.len() < *inputs {
                format!(", the largest {}", largest.len())
            } else {
                String::new()
            };
            format!("{title} of {column}{at}{which}:\n{}", table(*method, largest))
        }
        SensitivityFinding::Missing { column, missing, diverged, members, is_local } => {
            let diverged =
                if *diverged == 0 { String::new() } else { format!(" ({} diverged)", grouped(*diverged)) };
            let effect = if *is_local {
                "the indices that need them are empty"
            } else {
                "leaving them out biases its indices, so narrow the ranges or take a smaller step"
            };
            format!(
                "{} of {} have no `{column}`{diverged}; {effect}",
                grouped(*missing),
                counted(*members, "member")
            )
        }
        SensitivityFinding::NoIndices { column, is_local } => {
            let cause = if *is_local { "is 0" } else { "is the same for every member" };
            format!("`{column}` {cause}, so it has no indices")
        }
        SensitivityFinding::NotSmooth { column, error } => format!(
            "`{column}` does not change smoothly, so its local indices are only good to {}; a smaller step helps \
             with a time, and `sobol` or `prcc` with a jump or chaos",
            number(*error, 2)
        ),
        SensitivityFinding::WideIntervals { column, width } => format!(
            "the intervals for `{column}` are up to {} wide; raise `count` under [sensitivity]",
            number(*width, 2)
        ),
        SensitivityFinding::WithinError { column, variation, error } => format!(
            "`{column}` varies by about {}, which is within its error of about {}, so it has no indices; it may not \
             depend on these values, or be chaotic. A smaller tolerance would show a weaker effect",
            number(*variation, 2),
            number(*error, 2)
        ),
        SensitivityFinding::DelayOfMap { parameter } => format!(
            "`{parameter}` has no local index, since it sets a delay of a map, which is a whole number of steps; sweep it \
             with `scan`"
        ),
        SensitivityFinding::SweepUnused => {
            "local indices are taken at the study's own values, so its sweep is not used; \
            to vary the ranges, add method = \"sobol\" or \"prcc\" under [sensitivity]"
                .into()
        }
    }
}

fn table(method: SensitivityMethod, rows: &[(String, Vec<f64>)]) -> String {
    let headings: &[&str] = match method {
        SensitivityMethod::Local => &["name", "index"],
        SensitivityMethod::Prcc => &["name", "index", "95% interval", "p"],
        SensitivityMethod::Sobol => &["name", "first order", "95% interval", "total", "95% interval"],
    };
    let mut lines = vec![headings.iter().map(|&heading| heading.into()).collect()];
    for (name, row) in rows {
        let fixed = |at: usize| {
            if row[at].is_nan() { "-".into() } else { format!("{:.4}", row[at]).replace("-0.0000", "0.0000") }
        };
        let interval = |at: usize| format!("{} to {}", fixed(at), fixed(at + 1));
        let mut cells = vec![name.clone(), fixed(0)];
        match method {
            SensitivityMethod::Local => {}
            SensitivityMethod::Prcc => cells.extend([interval(1), number(row[3], 2)]),
            SensitivityMethod::Sobol => cells.extend([interval(1), fixed(3), interval(4)]),
        }
        lines.push(cells);
    }
    aligned(&lines)
}
