//! The points that a fit found, and their form as the rows of a checkpoint.

use crate::fit::{Candidate, Level, Point, interval};
use crate::table::{Column, Kind, Table};

/// What a row holds. Those of the profiles follow, one number for each coordinate.
mod part {
    /// The `part` of the row with the best point, if two rounds of the search agreed on it.
    pub const BEST: usize = 0;
    /// The `part` of the row with the best point, if no two rounds of the search agreed on it.
    pub const UNCONFIRMED: usize = 1;
    /// The `part` of a row with a distant optimum that fits about as well as the best point.
    pub const RIVAL: usize = 2;
    /// The `part` of the row with the best point when every free order is fixed at 1.
    pub const ORDER_ONE: usize = 3;
    /// The `part` of a row with a point whose curve bounds the confidence band.
    pub const BAND: usize = 4;
    /// The `part` of the row that has, in the column `deviance`, the number of steps with which the fit was solved.
    pub const STEPS: usize = 5;
    /// The `part` of the rows of the first free value's profile. Each further free value has the next number.
    pub const FIRST_PROFILE: usize = 6;
}

/// One set of free values that the fit tried, as shares of their ranges, with its deviance from the data.
#[derive(Clone, Debug, Default)]
pub(super) struct Found {
    pub point: Point,
    pub deviance: f64,
}

impl From<&Candidate> for Found {
    fn from(candidate: &Candidate) -> Self {
        Self { point: candidate.point.clone(), deviance: candidate.deviance() }
    }
}

/// All that the tables of a fit are made from.
#[derive(Default)]
pub(super) struct FoundPoints {
    /// Of the run with which they were found.
    pub steps: u64,
    pub best: Found,
    /// Whether two rounds of the search agreed.
    pub is_confirmed: bool,
    pub rivals: Vec<Found>,
    /// Over the axes that remain when the orders are fixed.
    pub order_one: Option<Found>,
    /// The points whose curves bound the band.
    pub band: Vec<Point>,
    /// Per coordinate, in rising order of it.
    pub profiles: Vec<Vec<Found>>,
}

impl FoundPoints {
    /// The columns for points of this size.
    pub fn header(size: usize) -> Table {
        let leading = [("member", Kind::Integer), ("part", Kind::Integer), ("deviance", Kind::Double)];
        let coordinates = (0..size).map(|index| Column::new(format!("coordinate{index}"), Kind::Double));
        Table {
            columns: leading
                .into_iter()
                .map(|(name, kind)| Column::new(name, kind))
                .chain(coordinates)
                .collect(),
        }
    }

    /// `member` counts from 0.
    pub fn to_table(&self, member: u64) -> Table {
        let mut table = Self::header(self.best.point.len());
        let mut add = |part: usize, deviance: f64, point: &[f64]| {
            let mut row = [&[member as f64 + 1.0, part as f64, deviance], point].concat();
            row.resize(table.columns.len(), f64::NAN);
            table.push_row(&row);
        };
        add(
            if self.is_confirmed { part::BEST } else { part::UNCONFIRMED },
            self.best.deviance,
            &self.best.point,
        );
        add(part::STEPS, self.steps as f64, &[]);
        self.rivals.iter().for_each(|found| add(part::RIVAL, found.deviance, &found.point));
        self.order_one.iter().for_each(|found| add(part::ORDER_ONE, found.deviance, &found.point));
        self.band.iter().for_each(|point| add(part::BAND, f64::NAN, point));
        for (part, profile) in (part::FIRST_PROFILE..).zip(&self.profiles) {
            profile.iter().for_each(|found| add(part, found.deviance, &found.point));
        }
        table
    }

    pub fn from_table(table: &Table, member: u64) -> Self {
        let [members, parts, deviances, coordinates @ ..] = &table.columns[..] else {
            unreachable!("see `header`")
        };
        let mut found_points = Self { profiles: vec![Vec::new(); coordinates.len()], ..Self::default() };
        let is_own = |&(row, _): &(usize, _)| members.values[row] == member as f64 + 1.0;
        for (row, (&part, &deviance)) in parts.values.iter().zip(&deviances.values).enumerate().filter(is_own)
        {
            let point =
                coordinates.iter().map(|column| column.values[row]).filter(|share| !share.is_nan()).collect();
            let found = Found { point, deviance };
            match part as usize {
                part @ (part::BEST | part::UNCONFIRMED) => {
                    found_points.best = found;
                    found_points.is_confirmed = part == part::BEST;
                }
                part::STEPS => found_points.steps = deviance as u64,
                part::RIVAL => found_points.rivals.push(found),
                part::ORDER_ONE => found_points.order_one = Some(found),
                part::BAND => found_points.band.push(found.point),
                profile => found_points.profiles[profile - part::FIRST_PROFILE].push(found),
            }
        }
        found_points
    }

    /// The ends of a coordinate's interval, where the data set them.
    pub fn interval(&self, coordinate: usize, level: Level) -> [Option<f64>; 2] {
        let pairs = self.profiles[coordinate].iter().map(|found| (found.point[coordinate], found.deviance));
        interval(&pairs.collect::<Vec<_>>(), level)
    }

    /// The best point, and then the points of the profiles that are within the level.
    pub fn plausible_points(&self, level: Level) -> Vec<Point> {
        let inside = self.profiles.iter().flatten().filter(|found| level.reaches(found.deviance));
        [&self.best].into_iter().chain(inside).map(|found| found.point.clone()).collect()
    }
}
