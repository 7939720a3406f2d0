//! Lays panels out on a page, under the title and over the legends and notes.

use super::canvas::{Canvas, Colour, Rect, Text};
use super::frame::{Frame, Margins};
use super::legend::{self, Legend};
use super::palette;
use super::panel::Panel;
use super::scale::Extent;
use super::style::{SMALL_SIZE, TITLE_SIZE};

/// The points in a millimetre. An inch is 72 points, and 25.4 millimetres.
const POINTS_PER_MILLIMETRE: f64 = 72.0 / 25.4;
/// The space between the page's edge and its contents, in points.
const BORDER: f64 = 6.0;
/// The space between the margins of neighbouring columns of panels, in points. Rows get half as much.
const GUTTER: f64 = 7.0;
/// The least width and height of a panel, in points. The page grows rather than make a panel smaller.
const MIN_PANEL_SIZE: f64 = 28.0;
/// The distance from one line of the sheet's title to the next, in points.
const TITLE_LINE_HEIGHT: f64 = TITLE_SIZE + 3.5;
/// The distance from one line of the notes under the panels to the next, in points.
const NOTE_LINE_HEIGHT: f64 = SMALL_SIZE + 2.5;
/// The most lines in the sheet's title. A longer title ends in an ellipsis.
const MAX_TITLE_LINES: usize = 3;
/// The most lines of notes under the panels. Longer notes end in an ellipsis.
const MAX_NOTE_LINES: usize = 8;
/// The dots per inch of a figure that names none. It is the usual resolution for print.
const DEFAULT_DPI: u32 = 300;
/// The default width of a page with one panel, in millimetres.
const SINGLE_PANEL_WIDTH: f64 = 120.0;
/// The default width of a page with several panels, in millimetres. It is about that of a journal's text.
const FULL_WIDTH: f64 = 180.0;
/// The least width that a page of default size gives each column of panels, in millimetres. With many
/// columns, the page grows.
const MIN_COLUMN_WIDTH: f64 = 42.0;

/// The size and resolution of a page, where not the default. Lengths are in millimetres.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Size {
    pub width: Option<f64>,
    pub height: Option<f64>,
    pub dpi: Option<u32>,
    pub columns: Option<usize>,
}

/// How the panels of a sheet are laid out.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Arrangement {
    /// As near to a square as suits the number of panels.
    #[default]
    Grid,
    /// So many panels to a row.
    Rows(usize),
    /// The first panel is large, and the others are stacked on its right.
    LargeFirst,
    /// The last panel is large, and the others are stacked on its left.
    LargeLast,
}

/// A whole figure before it is laid out: its panels, legends and notes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sheet {
    pub panels: Vec<Panel>,
    pub arrangement: Arrangement,
    /// The height over the width of a panel in a grid, if not the usual.
    pub aspect: Option<f64>,
    /// The legends under the panels. They are joined into one line only if they all fit on it.
    pub legends: Vec<Legend>,
    /// What the reader must know to read the figure rightly, such as what was left out.
    pub notes: Vec<String>,
}

/// The column and the rows that a panel takes up in the grid.
#[derive(Clone, Copy)]
struct GridCell {
    column: usize,
    first_row: usize,
    last_row: usize,
}

/// Which panel goes where, and the proportions of the columns and rows.
struct Grid {
    cells: Vec<GridCell>,
    /// Each column's fraction of the panels' width.
    fractions: Vec<f64>,
    rows: usize,
    /// A row's height as a fraction of the panels' width.
    row_fraction: f64,
}

/// The margins and the size of every column and row of a grid, in points.
struct GridSizes {
    columns: Vec<Margins>,
    rows: Vec<Margins>,
    widths: Vec<f64>,
    row_height: f64,
}

impl Sheet {
    /// Lays the sheet out, and draws it.
    pub fn draw(mut self, title: &str, size: Size) -> Canvas {
        let grid = self.grid(size.columns);
        self.letter_panels();
        self.share_colour_bars(&grid);
        self.share_labels(&grid);
        let default_width = match grid.fractions.len() {
            1 if grid.rows == 1 => SINGLE_PANEL_WIDTH,
            columns => FULL_WIDTH.max(MIN_COLUMN_WIDTH * columns as f64),
        };
        let width = size.width.unwrap_or(default_width) * POINTS_PER_MILLIMETRE;
        let inner_width = width - 2.0 * BORDER;

        let heading = Text::plain(title).wrapped(TITLE_SIZE, inner_width, MAX_TITLE_LINES);
        let legend_lines = legend::lines(&self.legends, inner_width);
        let notes = Text::plain(&self.notes.join(" ")).wrapped(SMALL_SIZE, inner_width, MAX_NOTE_LINES);
        let block = |lines: usize, line: f64| if lines == 0 { 0.0 } else { 4.0 + line * lines as f64 };
        let top = BORDER + block(heading.len(), TITLE_LINE_HEIGHT);
        let footer =
            block(legend_lines.len(), legend::LINE_HEIGHT) + block(notes.len(), NOTE_LINE_HEIGHT) + BORDER;
        let height = size.height.map(|height| height * POINTS_PER_MILLIMETRE - top - footer);

        // Margins depend on ticks, and ticks on the space that the margins leave, so lay out twice.
        let extents: Vec<[Extent; 2]> = self.panels.iter().map(Panel::extents).collect();
        let mut sizes = GridSizes::new(&grid, &[], inner_width * 0.8, height);
        let mut frames = Vec::new();
        for _ in 0..2 {
            let rects = grid.cells.iter().map(|&cell| sizes.rect(cell, top));
            frames = (self.panels.iter().zip(&extents).zip(rects))
                .map(|((panel, &extents), rect)| Frame::new(panel, extents, [rect.width, rect.height]))
                .collect();
            sizes = GridSizes::new(&grid, &frames, inner_width, height);
        }

        let bottom = top + sizes.height();
        let mut canvas = Canvas {
            width: width.max(sizes.width() + 2.0 * BORDER),
            height: bottom + footer,
            dpi: f64::from(size.dpi.unwrap_or(DEFAULT_DPI)),
            title: heading.iter().map(Text::letters).collect::<Vec<_>>().join(" "),
            items: Vec::new(),
            areas: Vec::new(),
        };
        let middle = canvas.width / 2.0;
        for (index, line) in heading.iter().enumerate() {
            canvas.write(
                line,
                TITLE_SIZE,
                [middle, BORDER + TITLE_LINE_HEIGHT * (index as f64 + 0.4)],
                0.5,
                Colour::INK,
            );
        }
        for (frame, &cell) in frames.iter().zip(&grid.cells) {
            frame.draw(&mut canvas, sizes.rect(cell, top), sizes.columns[cell.column].left);
        }
        for (index, line) in legend_lines.iter().enumerate() {
            legend::draw(&mut canvas, line, bottom + 5.0 + legend::LINE_HEIGHT * (index as f64 + 0.5));
        }
        for (index, line) in notes.iter().enumerate() {
            let y = bottom
                + block(legend_lines.len(), legend::LINE_HEIGHT)
                + 4.0
                + NOTE_LINE_HEIGHT * (index as f64 + 0.5);
            canvas.write(line, SMALL_SIZE, [middle, y], 0.5, palette::GREY);
        }
        canvas
    }

    fn grid(&self, columns: Option<usize>) -> Grid {
        let count = self.panels.len();
        let arrangement = columns.map_or(self.arrangement, Arrangement::Rows);
        if matches!(arrangement, Arrangement::LargeFirst | Arrangement::LargeLast) && (3..=4).contains(&count)
        {
            let first = arrangement == Arrangement::LargeFirst;
            let rows = count - 1;
            let stacked = |row| GridCell { column: usize::from(first), first_row: row, last_row: row };
            let mut cells: Vec<GridCell> = (0..rows).map(stacked).collect();
            let large = GridCell { column: usize::from(!first), first_row: 0, last_row: rows - 1 };
            cells.insert(if first { 0 } else { rows }, large);
            let fractions = if first { vec![0.66, 0.34] } else { vec![0.5, 0.5] };
            let height = if first { 0.5 } else { 0.4 };
            return Grid { cells, fractions, rows, row_fraction: height / rows as f64 };
        }
        let columns = match (arrangement, count) {
            (Arrangement::Rows(columns), _) => columns.min(count),
            (_, 0..=3) => count,
            (_, 4) => 2,
            (_, 5 | 6 | 9) => 3,
            _ => 4,
        }
        .max(1);
        let cell = |index: usize| GridCell {
            column: index % columns,
            first_row: index / columns,
            last_row: index / columns,
        };
        let aspect = self.aspect.unwrap_or(match columns {
            1 if count > 1 => 0.24,
            1 | 2 => 0.75,
            _ => 0.9,
        });
        Grid {
            cells: (0..count).map(cell).collect(),
            fractions: vec![1.0 / columns as f64; columns],
            rows: count.div_ceil(columns).max(1),
            row_fraction: aspect / columns as f64,
        }
    }

    /// Puts (a), (b) and so on before the titles.
    fn letter_panels(&mut self) {
        if (2..=26).contains(&self.panels.len()) {
            for (panel, letter) in self.panels.iter_mut().zip('a'..) {
                panel.title = Text::from(format!("({letter}) ")) + std::mem::take(&mut panel.title);
            }
        }
    }

    /// Drops the label of a horizontal axis if the panel below has the same one.
    fn share_labels(&mut self, grid: &Grid) {
        for (upper, cell) in grid.cells.iter().enumerate() {
            let is_below =
                |other: &GridCell| (other.column, other.first_row) == (cell.column, cell.last_row + 1);
            let lower = grid.cells.iter().position(is_below);
            if lower.is_some_and(|lower| self.panels[lower].x.label == self.panels[upper].x.label) {
                self.panels[upper].x.label = Text::default();
            }
        }
    }

    /// Neighbours in a row with the same bar keep only the last.
    fn share_colour_bars(&mut self, grid: &Grid) {
        for next in 1..self.panels.len() {
            let beside = grid.cells[next].column > grid.cells[next - 1].column;
            let stacked = self.arrangement == Arrangement::LargeLast;
            if (beside || stacked) && self.panels[next - 1].bar == self.panels[next].bar {
                self.panels[next - 1].bar = None;
            }
        }
    }
}

impl GridSizes {
    fn new(grid: &Grid, frames: &[Frame], width: f64, height: Option<f64>) -> Self {
        let mut columns = vec![Margins::default(); grid.fractions.len()];
        let mut rows = vec![Margins::default(); grid.rows];
        for (margins, cell) in frames.iter().map(Frame::margins).zip(&grid.cells) {
            let column = &mut columns[cell.column];
            column.left = column.left.max(margins.left);
            column.right = column.right.max(margins.right);
            rows[cell.first_row].top = rows[cell.first_row].top.max(margins.top);
            rows[cell.last_row].bottom = rows[cell.last_row].bottom.max(margins.bottom);
        }
        let mut sizes = Self { widths: vec![0.0; columns.len()], columns, rows, row_height: 0.0 };
        let free = width - sizes.width();
        let row_height =
            height.map_or(free * grid.row_fraction, |height| (height - sizes.height()) / grid.rows as f64);
        sizes.widths = grid.fractions.iter().map(|fraction| (fraction * free).max(MIN_PANEL_SIZE)).collect();
        sizes.row_height = row_height.max(MIN_PANEL_SIZE);
        sizes
    }

    /// The width of the columns before this one, with their gutters.
    fn before_column(&self, column: usize) -> f64 {
        let columns = self.columns.iter().zip(&self.widths).take(column);
        columns.map(|(margins, width)| margins.left + width + margins.right + GUTTER).sum()
    }

    fn before_row(&self, row: usize) -> f64 {
        self.rows[..row]
            .iter()
            .map(|margins| margins.top + self.row_height + margins.bottom + GUTTER / 2.0)
            .sum()
    }

    fn width(&self) -> f64 {
        self.before_column(self.columns.len()) - GUTTER
    }

    fn height(&self) -> f64 {
        self.before_row(self.rows.len()) - GUTTER / 2.0
    }

    fn rect(&self, cell: GridCell, top: f64) -> Rect {
        let top_of = |row: usize| top + self.before_row(row) + self.rows[row].top;
        Rect {
            left: BORDER + self.before_column(cell.column) + self.columns[cell.column].left,
            top: top_of(cell.first_row),
            width: self.widths[cell.column],
            height: top_of(cell.last_row) + self.row_height - top_of(cell.first_row),
        }
    }
}
