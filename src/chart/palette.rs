//! Colours that stay apart under the common kinds of colour blindness.

use super::canvas::Colour;

/// The colours of lines and markers: Okabe and Ito's without their yellow, which is faint on white, and then
/// three of Paul Tol's.
pub const DISTINCT: [Colour; 10] = [
    Colour::hex(0x0072b2),
    Colour::hex(0xd55e00),
    Colour::hex(0x009e73),
    Colour::hex(0xcc79a7),
    Colour::hex(0xe69f00),
    Colour::hex(0x56b4e9),
    Colour::hex(0x332288),
    Colour::hex(0x999933),
    Colour::hex(0x882255),
    Colour::hex(0x555555),
];

/// Paul Tol's light colours, for areas that have marks drawn over them.
pub const AREAS: [Colour; 8] = [
    Colour::hex(0x77aadd),
    Colour::hex(0xee8866),
    Colour::hex(0xeedd88),
    Colour::hex(0x44bb99),
    Colour::hex(0xffaabb),
    Colour::hex(0x99ddff),
    Colour::hex(0xaaaa00),
    Colour::hex(0xbbcc33),
];

/// The one colour of all the areas that are left when `AREAS` has run out.
pub const OTHERS: Colour = Colour::hex(0x8c6d9c);
/// The pale grey of an area that has no value.
pub const BLANK: Colour = Colour::hex(0xe8e8e8);
/// The dark grey of guide lines and notes, which should stand back from the data.
pub const GREY: Colour = Colour::hex(0x666666);
/// The colours of the background and of the stripes in a hatched fill.
pub const HATCH: [Colour; 2] = [Colour::hex(0x4a4a4a), Colour::hex(0x8a8a8a)];

/// The colour of a line or a marker, by its number. The colours repeat after the last.
pub fn distinct(index: usize) -> Colour {
    DISTINCT[index % DISTINCT.len()]
}

/// The colour of an area, by its number.
pub fn area(index: usize) -> Colour {
    AREAS.get(index).copied().unwrap_or(OTHERS)
}
