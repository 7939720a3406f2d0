//! Regimes and their fixed colours.

use super::super::{notation, values};
use crate::analysis::regime::Regime;
use crate::chart::canvas::{Colour, Text};
use crate::chart::{Fill, Key, Legend, palette};
use crate::output::wording::counted;
use crate::table::{Kind, Table};

/// The colours for equilibria at which variables are extinct, one for each of the first sets of such variables that
/// occur. Further sets get the colour of any other equilibrium.
const SHADES: [Colour; 3] = [Colour::hex(0x4a80bd), Colour::hex(0xcde2f4), Colour::hex(0x4fb0a5)];

/// What a member is coloured as: its regime, and for an equilibrium what is extinct there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum ColourClass {
    /// Not measured, and not diverged.
    Unknown,
    Equilibrium,
    /// An equilibrium with one of the listed sets of variables extinct.
    Extinction(u8),
    Cycle,
    Torus,
    Irregular,
    Chaotic,
    Undecided,
    Diverged,
}

/// Each regime with the class by which it is coloured, in the order of the legend.
const REGIMES: [(ColourClass, Regime); 7] = [
    (ColourClass::Equilibrium, Regime::Equilibrium),
    (ColourClass::Cycle, Regime::Cycle),
    (ColourClass::Torus, Regime::Torus),
    (ColourClass::Irregular, Regime::Irregular),
    (ColourClass::Chaotic, Regime::Chaotic),
    (ColourClass::Undecided, Regime::Undecided),
    (ColourClass::Diverged, Regime::Diverged),
];

impl ColourClass {
    pub fn keeps_moving(self) -> bool {
        matches!(self, Self::Cycle | Self::Torus | Self::Irregular | Self::Chaotic)
    }

    pub fn fill(self) -> Fill {
        Fill::Plain(match self {
            Self::Unknown => Colour::WHITE,
            Self::Equilibrium => Colour::hex(0x8fbde6),
            Self::Extinction(set) => SHADES[usize::from(set)],
            Self::Cycle => Colour::hex(0xf2a541),
            Self::Torus => Colour::hex(0x117733),
            Self::Irregular => Colour::hex(0xcc79a7),
            Self::Chaotic => Colour::hex(0x882255),
            Self::Undecided => palette::BLANK,
            Self::Diverged => return Fill::Hatched,
        })
    }
}

/// What occurs among all the members, whether or not they have a cell of their own.
#[derive(Clone, Debug, Default)]
pub(super) struct ClassCounts {
    seen: Vec<ColourClass>,
    diverged: u64,
    /// The sets of extinct variables that have a shade: their bits, and their names.
    extinctions: Vec<(u64, Text)>,
}

impl ClassCounts {
    /// Counts a batch, and returns each row's regime.
    pub fn add(&mut self, rows: &Table) -> Vec<ColourClass> {
        let mut regimes = vec![ColourClass::Unknown; rows.rows()];
        if let Some(Kind::Label(words)) = rows.column("regime").map(|column| &column.kind) {
            let parse =
                |word: &String| REGIMES.iter().find(|known| known.1.name() == word).map(|known| known.0);
            let meanings: Vec<Option<ColourClass>> = words.iter().map(parse).collect();
            for (regime, &index) in
                regimes.iter_mut().zip(values(rows, "regime")).filter(|(_, index)| index.is_finite())
            {
                *regime = meanings.get(index as usize).copied().flatten().unwrap_or(ColourClass::Unknown);
            }
        }
        if let Some(Kind::Set(names)) = rows.column("extinct").map(|column| &column.kind) {
            for (regime, &bits) in regimes.iter_mut().zip(values(rows, "extinct")) {
                if *regime == ColourClass::Equilibrium && bits >= 1.0 {
                    *regime = self.extinction(bits as u64, names);
                }
            }
        }
        for (regime, _) in
            regimes.iter_mut().zip(values(rows, "diverged_at")).filter(|(_, time)| !time.is_nan())
        {
            *regime = ColourClass::Diverged;
        }
        for &regime in &regimes {
            self.diverged += u64::from(regime == ColourClass::Diverged);
            if !self.seen.contains(&regime) {
                self.seen.push(regime);
            }
        }
        regimes
    }

    fn extinction(&mut self, bits: u64, names: &[String]) -> ColourClass {
        let set =
            self.extinctions.iter().position(|&(known, _)| known == bits).unwrap_or(self.extinctions.len());
        if set == SHADES.len() {
            return ColourClass::Equilibrium;
        }
        if set == self.extinctions.len() {
            let extinct = names.iter().zip(0..u64::BITS).filter(|(_, bit)| bits >> bit & 1 == 1);
            self.extinctions.push((bits, Text::join(extinct.map(|(name, _)| notation::symbol(name)), " = ")));
        }
        ColourClass::Extinction(set as u8)
    }

    /// Lists the regimes that occur, if they are `coloured`, and the members that diverged.
    pub fn add_to_legend(&self, legend: &mut Legend, coloured: bool, diverged: Key) {
        for (set, (_, names)) in self.extinctions.iter().enumerate().filter(|_| coloured) {
            legend.add(
                Key::Patch(Fill::Plain(SHADES[set])),
                Text::plain("equilibrium with ") + names.clone() + " = 0",
            );
        }
        for (class, regime) in REGIMES.into_iter().filter(|(class, _)| self.seen.contains(class)) {
            let word = regime.name();
            if class == ColourClass::Diverged {
                legend.add(diverged, format!("{word} ({})", counted(self.diverged, "member")));
            } else if coloured {
                legend.add(Key::Patch(class.fill()), word);
            }
        }
    }
}
