//! Reads the data of a fit, from a table as people save it.

mod dates;
mod grid;
mod groups;
mod header;
mod note;
mod numbers;
mod observations;
mod pooling;
mod selection;
mod spans;
#[cfg(test)]
mod tests;
mod wide;
mod workbook;

use std::path::Path;

pub(crate) use note::DataNote;

pub(crate) use self::dates::{DateOrder, SECONDS_PER_DAY, clear as clear_date, is_date};
use self::grid::{Cell, DataColumn, Grid, Row};
pub(crate) use self::groups::Groups;
pub(crate) use self::header::Wanted;
use self::header::{Header, PREAMBLE_ROWS, check_width, is_time};
pub(crate) use self::observations::{Data, Series};
use self::selection::{Conditions, Marks};
pub(crate) use self::selection::{Omission, RowsUsed};
pub(crate) use self::spans::{Counting, MissingRows, Spans};
use self::wide::Wide;
use crate::error::Result;
use crate::input::{
    DELIMITERS, Files, GuessedEncoding, KeyValue, Node, Place, decode_file, with_encoding_note,
};
use crate::limits;

/// What `[fit]` says about its table.
#[derive(Default)]
pub(crate) struct DataReader<'a> {
    pub wanted: Vec<Wanted>,
    pub time: Option<&'a str>,
    /// The time or the date of t = 0.
    pub start: Option<&'a Node>,
    /// The date of t = 0 in seconds since the year 1, if the study gives it outside `[fit]`.
    pub origin: Option<f64>,
    pub dates: Option<DateOrder>,
    pub decimal: Option<char>,
    pub sheet: Option<&'a Node>,
    /// The entries of `where`.
    pub conditions: &'a [KeyValue],
    /// The column of groups.
    pub by: Option<&'a Node>,
    /// Whether the rows say over what time they were counted. A row that names a month then stands at its end.
    pub counts_over_periods: bool,
}

impl DataReader<'_> {
    pub fn file(&self, files: &Files, path: &Path, named_at: &Place) -> Result<Data> {
        let name = path.to_string_lossy();
        let bytes = files.read_bytes(path, limits::DATA_BYTES).map_err(|error| named_at.mark(error))?;
        if workbook::is_workbook(&bytes) {
            return self.workbook(&workbook::sheets(&name, &bytes)?, named_at);
        }
        let mut guesses = Vec::<GuessedEncoding>::new();
        let text = decode_file(path, &bytes, &mut guesses).map_err(|error| named_at.mark(error))?;
        let notes = guesses.iter().cloned().map(DataNote::from).collect();
        self.text(&Place::file(name, text), notes).map_err(|error| with_encoding_note(error, guesses.last()))
    }

    /// Reads the sheet that the study names, or else the first with the most of the wanted columns.
    fn workbook(&self, sheets: &[(String, Grid)], named_at: &Place) -> Result<Data> {
        if let Some(node) = self.sheet {
            let names: Vec<_> = sheets.iter().map(|(name, _)| name.as_str()).collect();
            return self.read(&sheets[node.choice("sheet", &names)?].1, Vec::new());
        }
        let found = |(_, grid): &&(String, Grid)| {
            let columns = Header::find(grid, &self.wanted).map(|header| header.found.len());
            columns.max(self.wide(grid).map(|_| 1))
        };
        let no_sheet = || named_at.error("the workbook has no sheet of cells", "put the data on one");
        let best @ (name, grid) = sheets.iter().rev().max_by_key(found).ok_or_else(no_sheet)?;
        let mut notes = Vec::new();
        if sheets.iter().filter(|sheet| found(sheet) == found(&best)).count() > 1 {
            notes.push(DataNote::SeveralSheets { read: name.to_string() });
        }
        self.read(grid, notes)
    }

    pub fn columns(&self, columns: &[KeyValue], place: &Place) -> Result<Data> {
        self.read(&Grid::from_columns(columns, place)?, Vec::new())
    }

    fn text(&self, file: &Place, notes: Vec<DataNote>) -> Result<Data> {
        let score = |&delimiter: &u8| {
            let grid = Grid::from_text(file, delimiter, PREAMBLE_ROWS);
            (self.wide(&grid).is_some(), Header::find(&grid, &self.wanted).map(|header| header.score))
        };
        let delimiter = DELIMITERS.into_iter().rev().max_by_key(score).unwrap_or(b',');
        self.read(&Grid::from_text(file, delimiter, PREAMBLE_ROWS + limits::DATA_ROWS + 1), notes)
    }

    fn wide<'g>(&self, grid: &'g Grid) -> Option<Wide<'g>> {
        Wide::find(grid, &self.wanted, self.conditions, self.by.and_then(|node| node.text().ok()))
    }

    fn read(&self, grid: &Grid, notes: Vec<DataNote>) -> Result<Data> {
        let mut account = RowsUsed::default();
        match self.wide(grid) {
            Some(wide) => {
                let turned = wide.turned(&self.wanted, self.conditions, self.time, &mut account)?;
                self.read_long(&turned, Header::at(&turned, 0, &self.wanted).into(), account, notes)
            }
            None => self.read_long(grid, Header::find(grid, &self.wanted), account, notes),
        }
    }

    /// Reads a table that has its times in a column. `account` has the rows that are left out already.
    fn read_long(
        &self,
        grid: &Grid,
        header: Option<Header>,
        mut account: RowsUsed,
        mut notes: Vec<DataNote>,
    ) -> Result<Data> {
        let header = header
            .filter(|_| grid.rows.len() > 1)
            .ok_or_else(|| grid.place.error("there are no data", "give a header, and a row for each time"))?;
        if grid.rows.len() - header.row - 1 > limits::DATA_ROWS {
            let message = format!("the data have more than {} rows, the limit", limits::DATA_ROWS);
            return Err(grid.place.error(message, "average them over longer intervals"));
        }
        header.check(grid, &self.wanted)?;
        let body = selection::body(grid, &header);
        let conditions = Conditions::new(self.conditions, grid, &header, &body)?;
        let mut taken: Vec<_> = conditions.columns().collect();
        let by = self.by.map(|node| header.named(node.text()?, &node.place)).transpose()?;
        taken.extend(by);
        let time = header.time(grid, self.time, &taken, &mut notes)?;
        let indices: Vec<_> =
            [time].into_iter().chain(header.found.iter().map(|&(_, column)| column)).collect();
        if let Some(node) = self.by.filter(|_| by.is_some_and(|column| indices.contains(&column))) {
            return Err(node.place.error(
                "this column holds the times or the observations",
                "name a column of groups, such as regions",
            ));
        }
        taken.extend(&indices);
        let marks = Marks::new(&header, &taken);
        taken.extend(marks.columns());

        let chosen = conditions.choose(grid, body, |row| is_time(row.cell(time)), &mut account)?;
        // A dose is no observation, but its date may be that of the start.
        let timed = data_rows(grid, &header, chosen, time, &mut notes)?;
        grid.expect_results(&timed, &Vec::from_iter(marks.columns().chain([time])))?;
        let columns_of = |rows| {
            let column = |&index: &usize| DataColumn { grid, rows, index, name: &header.names[index] };
            indices.iter().map(column).collect::<Vec<_>>()
        };
        let (all_times, origin) = self.times(&columns_of(&timed), &mut notes)?;
        let (mut rows, mut times, mut doses) = (Vec::new(), Vec::new(), Vec::new());
        for (&row, time) in timed.iter().zip(all_times) {
            doses.extend((time > 0.0 && marks.is_dose(row)).then_some(row.number));
            let is_blank = indices[1..].iter().all(|&column| row.cell(column).is_missing());
            if let Some(why) = marks.omission(row).or(is_blank.then_some(Omission::NoValue)) {
                account.leave_out(row, why);
            } else {
                account.used.push(row.number);
                rows.push(row);
                times.push(time);
            }
        }
        notes.extend((!doses.is_empty()).then_some(DataNote::LaterDoses { rows: doses }));
        account.count_each_once();
        notes.extend(account.notes(&rows));
        grid.expect_results(&rows, &indices)?;
        grid.expect_results(&rows, by.as_slice())?;
        let groups = by
            .map(|index| Groups::read(&DataColumn { grid, rows: &rows, index, name: &header.names[index] }))
            .transpose()?;
        notes.extend(pooling::note(&header, &rows, &times, groups.as_ref(), &taken));
        let series = self.series(grid, &header, &columns_of(&rows), &mut notes)?;
        Ok(Data {
            time_header: header.names[time].clone(),
            times,
            series,
            origin,
            notes,
            rows: account,
            groups,
        }
        .sorted())
    }

    /// The observed columns. `columns` begins with that of the times.
    fn series(
        &self,
        grid: &Grid,
        header: &Header,
        columns: &[DataColumn],
        notes: &mut Vec<DataNote>,
    ) -> Result<Vec<Series>> {
        let mut series = Vec::new();
        for (column, &(wanted, _)) in columns[1..].iter().zip(&header.found) {
            let Wanted { observed, header, is_required } = &self.wanted[wanted];
            let values = numbers::read(column, columns, self.decimal, notes)?;
            if values.iter().all(|value| value.is_nan()) {
                notes.push(DataNote::EmptyColumn { column: column.name.into() });
                continue;
            }
            if !is_required && !column.name.starts_with(header.as_str()) {
                notes.push(DataNote::ColumnTakenFor {
                    column: column.name.into(),
                    observed: observed.clone(),
                });
            }
            series.push(Series { observed: observed.clone(), header: column.name.into(), values, group: 0 });
        }
        if series.is_empty() {
            return Err(grid
                .place
                .error("every observation is missing", "fill in the columns that are fitted"));
        }
        Ok(series)
    }

    /// Each row's t, and the date of t = 0 if they are dates. `columns` begins with that of the times.
    fn times(&self, columns: &[DataColumn], notes: &mut Vec<DataNote>) -> Result<(Vec<f64>, Option<f64>)> {
        let column = &columns[0];
        let is_compact_date =
            |cell: &Cell| cell.shown().len() == "20200131".len() && dates::is_date(&cell.shown());
        let are_dates = !column.rows[0].cell(column.index).is_number() || column.cells().all(is_compact_date);
        let (times, origin): (Vec<_>, _) = if are_dates {
            let in_full = self.start.and_then(|node| dates::in_full(node.text().ok()?));
            let (mut seconds, orders) = dates::read(column, self.dates, in_full.or(self.origin))?;
            let earliest = seconds.iter().copied().fold(f64::INFINITY, f64::min);
            let start = self
                .start
                .map_or(Ok(self.origin.unwrap_or(earliest)), |node| start_date(node, &orders, earliest))?;
            if let Some(node) = self.start.filter(|_| self.origin.is_some_and(|origin| origin != start)) {
                return Err(node
                    .place
                    .error("the study has another `start` above its first table", "keep one"));
            }
            if self.counts_over_periods && column.cells().all(|cell| dates::is_month(cell.text())) {
                seconds.iter_mut().for_each(|month| *month = dates::end_of_month(*month));
            }
            (seconds.iter().map(|time| (time - start) / SECONDS_PER_DAY).collect(), Some(start))
        } else {
            let start = self.start.map_or(Ok(0.0), start_number)?;
            (
                numbers::read(column, columns, self.decimal, notes)?
                    .iter()
                    .map(|time| time - start)
                    .collect(),
                None,
            )
        };
        match times.iter().position(|&time| time < 0.0) {
            Some(row) => Err(column.error(
                column.rows[row],
                "is before the model starts",
                "give an earlier `start` under [fit], which is when the initial values hold, or remove the row",
            )),
            None => Ok((times, origin)),
        }
    }
}

/// `orders` are those in which the table's own dates may be read, and `earliest` is the first of those.
fn start_date(node: &Node, orders: &[DateOrder], earliest: f64) -> Result<f64> {
    let readings = orders.iter().filter_map(|&order| dates::parse_before(node.text().ok()?, order, earliest));
    match readings.collect::<Vec<_>>()[..] {
        [first, ref others @ ..] if others.iter().all(|&other| other == first) => Ok(first),
        _ => Err(node
            .place
            .error("the data have dates, so `start` must be a clear date", "write it as \"2020-01-31\"")),
    }
}

fn start_number(node: &Node) -> Result<f64> {
    if node.text().is_ok_and(dates::is_date) {
        return Err(node
            .place
            .error("`start` is a date, but the data's times are numbers", "give a number, or remove it"));
    }
    node.number()
}

/// The rows that hold observations: not units, repeats of the header, or the lines under the table.
fn data_rows<'g>(
    grid: &'g Grid,
    header: &Header,
    body: Vec<&'g Row>,
    time: usize,
    notes: &mut Vec<DataNote>,
) -> Result<Vec<&'g Row>> {
    let has_time = |row: &&Row| is_time(row.cell(time));
    let times = DataColumn { grid, rows: &body, index: time, name: &header.names[time] };
    let remedy = "write a number, or a date with its year such as 2020-01-31";
    let Some((first, last)) = body.iter().position(has_time).zip(body.iter().rposition(has_time)) else {
        return Err(match body.last() {
            Some(row) => times.error(row, "is not a time", remedy),
            None => grid.place.error("there are no data under the header", "add a row for each time"),
        });
    };
    for (position, row) in body.iter().enumerate() {
        if has_time(row) {
            check_width(grid, header, row)?;
        } else if header.found.iter().any(|&(_, column)| row.cell(column).is_number()) {
            if (first..last).contains(&position) {
                return Err(times.error(row, "is not a time", remedy));
            }
            notes.push(DataNote::RowWithoutTime { row: row.number });
        }
    }
    Ok(body.into_iter().filter(has_time).collect())
}
