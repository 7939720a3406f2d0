//! The private variables of a shader, and the functions that load and store them.

use std::collections::BTreeSet;

use super::design::Target;
use super::function::{Scope, shared_number, stored_place};
use super::listing::{Listing, Work};
use super::places::Places;

/// A shader for a software driver loads and stores a member's state in a loop. One trip of that loop moves this many
/// numbers.
const PLACES_PER_TRIP: usize = 16;

/// Declares the variables, `load_state` and `store_state`.
pub(super) fn declarations(scope: &Scope, places: &Places, listings: &[Listing], target: Target) -> String {
    let held: Vec<_> = (0..places.count()).filter(|&place| scope.is_held[place]).collect();
    let mut text = String::new();
    text.extend(scope.held_shared.iter().map(|index| format!("var<private> c{index}: Real;\n")));
    text.extend(held.iter().map(|place| format!("var<private> s{place}: Real;\n")));

    text += "fn load_state() {\n";
    text.extend(scope.held_shared.iter().map(|&index| format!("    c{index} = {};\n", shared_number(index))));
    match target {
        Target::Software => text += &load_in_loop(places.count()),
        Target::Hardware => {
            text.extend(held.iter().map(|&place| format!("    s{place} = {};\n", stored_place(place))))
        }
    }

    text += "}\nfn store_state() {\n    forget_addresses();\n";
    match target {
        Target::Software => text += &store_in_loop(places.inputs, places.count()),
        Target::Hardware => {
            let statements = listings.iter().flat_map(|listing| &listing.statements);
            let written = statements.filter_map(|statement| match statement.work {
                Work::Write { place, .. } if scope.is_held[place] => Some(place),
                _ => None,
            });
            let store = |place| format!("    {} = s{place};\n", stored_place(place));
            text.extend(BTreeSet::from_iter(written).into_iter().map(store));
        }
    }
    text + "}\n"
}

/// Loads all places, a few in each trip, and passes those loaded so far down the list of variables.
///
/// Mesa's software driver turns every access to a buffer into a loop over the vector's lanes, and takes a
/// time to compile that grows with the square of those loops. An array would be no better.
fn load_in_loop(count: usize) -> String {
    let each = PLACES_PER_TRIP.min(count);
    let surplus = count.next_multiple_of(each) - count;
    // `chunk.zero` keeps the loop from being unrolled.
    let mut text =
        format!("    for (var at = -{surplus}; at < {count} + i32(chunk.zero); at += {each}) {{\n");
    text.extend((each..count).map(|place| format!("        s{} = s{place};\n", place - each)));
    for offset in 0..each {
        text += &format!("        s{} = state[cell(u32(max(at + {offset}, 0)))];\n", count - each + offset);
    }
    text + "    }\n"
}

/// Stores the places from `first` to before `end`, in the same way.
fn store_in_loop(first: usize, end: usize) -> String {
    let each = PLACES_PER_TRIP.min(end - first);
    let mut text = format!("    for (var at = {first}u; at < {end}u + chunk.zero; at += {each}u) {{\n");
    for offset in 0..each {
        let place = first + offset;
        text +=
            &format!("        if at + {offset}u < {end}u {{ state[cell(at + {offset}u)] = s{place}; }}\n");
    }
    text.extend((first + each..end).map(|place| format!("        s{} = s{place};\n", place - each)));
    text + "    }\n"
}
