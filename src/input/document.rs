//! One tree of values for TOML, JSON and flags, with readers that refuse the wrong kind of value.

use serde_json::Value as Json;
use toml::de::{DeTable, DeValue};

use super::date::refuse_date;
use super::{Place, syntax, text};
use crate::error::{Error, Result};
use crate::expr::Symbol;
use crate::expr::parse::{ParseError, Scope, is_blank, parse};
use crate::limits;
use crate::spelling::{quoted, suggest};

/// In a message, a whole number of at least this size is written with an exponent.
const LEAST_WITH_EXPONENT: f64 = 1e9;

/// A whole number below this, which an f64 holds exactly, is written to JSON without a decimal point.
const MAX_JSON_INTEGER: f64 = 1e15;

/// A value of a study, whether it came from TOML, JSON or a flag.
#[derive(Clone, Debug)]
pub(crate) enum Value {
    Number(f64),
    Text(String),
    Bool(bool),
    List(Vec<Node>),
    Table(Vec<KeyValue>),
}

/// A value, and where it was written.
#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub value: Value,
    pub place: Place,
}

/// One key of a table, and its value.
#[derive(Clone, Debug)]
pub(crate) struct KeyValue {
    pub key: String,
    /// The key's place.
    pub place: Place,
    pub node: Node,
}

impl Node {
    pub fn from_toml(name: &str, text: &str) -> Result<Self> {
        if text.len() > limits::STUDY_BYTES {
            return Err(too_large(limits::STUDY_BYTES));
        }
        let file = Place::file(name, syntax::plain_punctuation(&text::unify_line_ends(text)));
        let table = DeTable::parse(file.text()).map_err(|error| syntax::explain(&error, &file))?;
        convert_toml(&DeValue::Table(table.into_inner()), file.clone(), 0)
    }

    pub fn from_json(text: &str) -> Result<Self> {
        if text.len() > limits::TABLE_BYTES {
            return Err(too_large(limits::TABLE_BYTES));
        }
        let mut json: Json = serde_json::from_str(text).map_err(|error| {
            Error::input(format!("the study is not valid JSON: {error}"))
                .remedy("give an object with a study file's keys, and only finite numbers")
        })?;
        // A whole `run.json` stands for the study in it.
        if json.get("format").is_some() && json["study"].is_object() {
            json = json["study"].take();
        }
        convert_json(json, &Place::after("study", ""), 0)
    }

    pub fn to_json(&self) -> Json {
        match &self.value {
            Value::Number(value) if value.fract() == 0.0 && value.abs() < MAX_JSON_INTEGER => {
                (*value as i64).into()
            }
            Value::Number(value) => (*value).into(),
            Value::Text(text) => text.as_str().into(),
            Value::Bool(on) => (*on).into(),
            Value::List(items) => items.iter().map(Self::to_json).collect(),
            Value::Table(entries) => entries.iter().map(|e| (e.key.clone(), e.node.to_json())).collect(),
        }
    }

    /// The error for a value that is not the `expected` kind.
    pub fn mismatch(&self, expected: &str, remedy: impl Into<String>) -> Error {
        let found = match self.value {
            Value::Number(_) => "a number",
            Value::Text(_) => "text",
            Value::Bool(_) => "true or false",
            Value::List(_) => "a list",
            Value::Table(_) => "a table",
        };
        self.place.error(format!("expected {expected}, but this is {found}"), remedy)
    }

    /// The error for a mistake in the expression that this text holds.
    pub fn parse_error(&self, error: ParseError) -> Error {
        self.place.within(error.span).error(error.message, error.remedy)
    }

    pub fn text(&self) -> Result<&str> {
        match &self.value {
            Value::Text(text) => Ok(text.trim_matches(is_blank)),
            _ => Err(self.mismatch("text", "write it between quotes")),
        }
    }

    /// The position of this word among the `known` names of a `kind` of thing.
    pub fn choice(&self, kind: &str, known: &[&str]) -> Result<usize> {
        let word = self.text()?;
        known.iter().position(|name| *name == word).ok_or_else(|| {
            self.place.error(format!("unknown {kind} {}", quoted(word)), suggest(word, known.iter().copied()))
        })
    }

    /// A finite number, given as such or as a constant expression.
    pub fn number(&self) -> Result<f64> {
        let value = match &self.value {
            Value::Number(value) => *value,
            Value::Text(text) => {
                let parsed = refuse_date(text)
                    .and_then(|()| parse(text, &ConstantScope, limits::OPERATIONS))
                    .map_err(|error| self.parse_error(error))?;
                parsed.expr.evaluate(&|_| f64::NAN)
            }
            _ => return Err(self.mismatch("a number", "write one such as 0.125 or \"2^-3\"")),
        };
        if !value.is_finite() {
            return Err(self
                .place
                .error(format!("this is {value}, not a finite number"), "give a finite value"));
        }
        Ok(value)
    }

    /// A whole number from `min` to `max`, for the key `name`.
    pub fn whole_number(&self, name: &str, min: u64, max: u64) -> Result<u64> {
        let value = self.number()?;
        let message = if value > max as f64 {
            let written = if value < LEAST_WITH_EXPONENT { format!("{value}") } else { format!("{value:e}") };
            format!("{name} is {written}, past the limit of {max}")
        } else if value < min as f64 || value.fract() != 0.0 {
            format!("{name} cannot be {value}")
        } else {
            return Ok(value as u64);
        };
        Err(self.place.error(message, format!("give a whole number from {min} to {max}")))
    }

    /// The items of a list. Anything else counts as a list of one.
    pub fn items(&self) -> &[Self] {
        match &self.value {
            Value::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }
}

impl KeyValue {
    /// Refuses a key that is not among the `known` keys of a `table`.
    pub fn expect_key(&self, table: &str, known: &[&str]) -> Result<()> {
        if known.contains(&self.key.as_str()) {
            return Ok(());
        }
        let message = format!("unknown key {} in {table}", quoted(&self.key));
        Err(self.place.error(message, suggest(&self.key, known.iter().copied())))
    }
}

/// A scope without names, for constant expressions such as `2^-3`.
struct ConstantScope;

impl Scope for ConstantScope {
    fn symbol(&self, _: &str) -> Option<Symbol> {
        None
    }

    fn names(&self) -> Vec<&str> {
        Vec::new()
    }

    fn how_to_declare(&self, _: &str) -> String {
        "write a number: only constants such as 2^-3 or pi/4 can stand here".into()
    }
}

fn too_large(max_bytes: usize) -> Error {
    Error::input(format!("the study is larger than {} MiB, the limit", max_bytes >> 20))
        .remedy("move long member lists to a CSV file, or use [sweep] or [sample]")
}

fn check_size(place: &Place, depth: usize, keys: usize) -> Result<()> {
    if depth > limits::NESTING {
        let message = format!("values are nested more than {} deep, the limit", limits::NESTING);
        return Err(place.error(message, "remove the extra brackets"));
    }
    if keys > limits::KEYS {
        let message = format!("this table has {keys} keys, past the limit of {}", limits::KEYS);
        return Err(place.error(message, "write values that never change into the equations"));
    }
    Ok(())
}

fn convert_toml(value: &DeValue, place: Place, depth: usize) -> Result<Node> {
    check_size(&place, depth, value.as_table().map_or(0, DeTable::len))?;
    let convert =
        |inner: &toml::Spanned<DeValue>| convert_toml(inner.get_ref(), place.at(inner.span()), depth + 1);
    let number = |number: Option<f64>| {
        let finite = number.filter(|number| number.is_finite()).map(Value::Number);
        finite.ok_or_else(|| place.error("this is not a finite number", "give a finite value, below 1e308"))
    };
    let value = match value {
        DeValue::String(text) => Value::Text(text.to_string()),
        DeValue::Integer(whole) if whole.radix() == 10 => number(whole.as_str().parse().ok())?,
        DeValue::Integer(whole) => {
            number(u128::from_str_radix(whole.as_str(), whole.radix()).ok().map(|whole| whole as f64))?
        }
        DeValue::Float(real) => number(real.as_str().parse().ok())?,
        DeValue::Boolean(on) => Value::Bool(*on),
        DeValue::Datetime(moment) if moment.date.is_some() => Value::Text(moment.to_string()),
        DeValue::Datetime(_) => {
            let remedy = "put text in quotes, and write a range as { from = 10, to = 20, count = 30 }";
            return Err(place.error("TOML reads this as a time of day", remedy));
        }
        DeValue::Array(items) => Value::List(items.iter().map(convert).collect::<Result<_>>()?),
        DeValue::Table(table) => {
            let entries = table.iter().map(|(key, inner)| {
                let node = convert(inner)?;
                Ok(KeyValue { key: key.get_ref().to_string(), place: place.at(key.span()), node })
            });
            Value::Table(entries.collect::<Result<_>>()?)
        }
    };
    Ok(Node { value, place })
}

/// JSON has no lines to point at, so a place is the `path` of keys that leads to the value.
fn convert_json(json: Json, path: &Place, depth: usize) -> Result<Node> {
    check_size(path, depth, json.as_object().map_or(0, serde_json::Map::len))?;
    let mut place = path.clone();
    let value = match json {
        Json::Null => return Err(path.error("a value is missing", "give a finite number in place of null")),
        Json::Bool(on) => Value::Bool(on),
        Json::Number(number) => Value::Number(number.as_f64().unwrap_or(f64::NAN)),
        Json::String(text) => {
            place = Place::after(&format!("{} = ", path.text()), &text);
            Value::Text(text)
        }
        Json::Array(items) => Value::List(
            items.into_iter().map(|item| convert_json(item, path, depth + 1)).collect::<Result<_>>()?,
        ),
        Json::Object(object) => {
            let given = object.into_iter().filter(|(_, inner)| depth > 0 || !inner.is_null());
            let entries = given.map(|(key, inner)| {
                let shown = &key[..key.floor_char_boundary(4 * limits::NAME_CHARACTERS)];
                let place = Place::after(&format!("{}.{shown}", path.text()), "");
                Ok(KeyValue { node: convert_json(inner, &place, depth + 1)?, key, place })
            });
            Value::Table(entries.collect::<Result<_>>()?)
        }
    };
    Ok(Node { value, place })
}
