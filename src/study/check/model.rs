//! Reads the equations, terms, parameters, initial values and bounds, and resolves their names.

use super::axes::Axes;
use super::derivative::DerivativeKeys;
use super::formula::{Formula, FormulaReader};
use super::ordering::{dependency_order, ranks, renumber};
use super::{chaos, delay, epidemic, noise};
use crate::error::Result;
use crate::expr::Symbol;
use crate::finding::Note;
use crate::input::Node;
use crate::limits;
use crate::model::{ChaosSettings, Model, NamedExpr, PoincareSection};
use crate::scheme::Scheme;
use crate::spelling::{quoted, suggest};
use crate::study::draft::MergedStudy;

pub(super) fn read(
    draft: &MergedStudy,
    axes: &Axes,
    scheme: Scheme,
    orders: &[f64],
    notes: &mut Vec<Note>,
) -> Result<Model> {
    check_initial_values(draft, axes)?;
    let swept = || axes.named.iter().map(|axis| axis.name.as_str());
    let declared = draft.axis_names();
    let only_swept = swept().filter(|name| !declared.iter().any(|known| known == name));
    let parameter_names: Vec<_> = draft.parameters.keys().chain(only_swept).collect();
    let order_nodes = draft.order_formulas();
    let given_order = |variable: usize| {
        (orders[variable].to_bits(), order_nodes[variable].and_then(|node| node.text().ok()))
    };
    let orders_differ = (orders.len() > 1 && swept().any(|name| draft.order_of(name).is_some()))
        || (axes.get("order").is_none()
            && (1..orders.len()).any(|variable| given_order(variable) != given_order(0)));

    let mut reader = FormulaReader::new(draft, &parameter_names, scheme.operator(), orders_differ);
    let equations = reader.read_all(draft.equations.keys(), &draft.equations)?;
    let definitions = reader.read_all(draft.define.keys(), &draft.define)?;
    let parameters = reader.read_all(parameter_names.into_iter(), &draft.parameters)?;
    let initial = reader.read_all(draft.equations.keys(), &draft.initial)?;
    let mut order_formulas = Vec::new();
    for (node, order) in order_nodes.iter().zip(orders) {
        order_formulas.push(reader.read("order", node.filter(|_| order.is_nan()))?);
    }
    let derivative = DerivativeKeys::read(draft, &mut reader)?;
    derivative.all.iter().try_for_each(check_fixed)?;
    parameters.iter().chain(&initial).chain(&order_formulas).try_for_each(check_fixed)?;
    let section = chaos::section(draft, &mut reader)?;
    let history = reader.read_all(draft.history.keys(), &draft.history)?;
    history.iter().try_for_each(delay::check_history)?;
    let factors = reader.read_all(draft.noise.keys(), &draft.noise)?;
    let changing = [&equations, &definitions, section.as_slice(), &factors, &history];
    let others = changing.into_iter().chain([&initial[..], &order_formulas, &derivative.all]);
    check_used(draft, axes, &parameters, others.flatten(), notes)?;

    let definition_order =
        dependency_order(&definitions, |s| if let Symbol::Definition(i) = s { Some(i) } else { None })?;
    let parameter_order =
        dependency_order(&parameters, |s| if let Symbol::Parameter(i) = s { Some(i) } else { None })?;
    let changes = changing_names(&definitions, &definition_order);
    for formula in changing.into_iter().flatten() {
        check_gamma(formula, &changes)?;
        delay::check_fixed(formula, &changes)?;
    }
    delay::check_nesting(changing.into_iter().flatten(), &definitions, &definition_order)?;

    let definition_rank = ranks(&definition_order);
    let parameter_rank = ranks(&parameter_order);
    let term = |formula: &Formula| {
        let mut expr = formula.parsed.expr.clone();
        renumber(&mut expr, &definition_rank, &parameter_rank);
        NamedExpr { name: formula.name.into(), expr, text: formula.text().into(), typed: None }
    };
    let (initial, initial_text) = initial.iter().map(term).map(|term| (term.expr, term.text)).unzip();
    let section =
        section.as_ref().map(term).map(|term| PoincareSection { height: term.expr, text: term.text });
    let bounds_of = |name| draft.bounds.get(name).map(|setting| bounds(&setting.node)).transpose();
    let by_variable = |formulas: &[Formula]| {
        let variable =
            |formula: &Formula| draft.equations.position(formula.name).expect("the names are checked");
        let mut terms: Vec<_> = formulas.iter().map(|formula| (variable(formula), term(formula))).collect();
        terms.sort_by_key(|&(variable, _)| variable);
        terms
    };
    Ok(Model {
        history: by_variable(&history),
        delayed: Vec::new(),
        noise: by_variable(&factors),
        seed: noise::seed(draft)?,
        variables: equations.iter().map(term).collect(),
        definitions: definition_order.iter().map(|&index| term(&definitions[index])).collect(),
        outputs: outputs(draft)?.into_iter().map(|index| definition_rank[index]).collect(),
        parameters: parameter_order.iter().map(|&index| term(&parameters[index])).collect(),
        initial,
        initial_text,
        orders: orders.to_vec(),
        kept_orders: draft.kept_orders(axes.get("order").is_some()),
        order_formulas: order_formulas
            .iter()
            .zip(orders)
            .map(|(formula, order)| order.is_nan().then(|| term(formula)))
            .collect(),
        bounds: draft.equations.keys().map(bounds_of).collect::<Result<_>>()?,
        chaos: ChaosSettings { section, ..ChaosSettings::default() },
        derivative: derivative.into_terms(term),
        epidemic: epidemic::read(draft, &mut reader, term)?,
    })
}

fn check_initial_values(draft: &MergedStudy, axes: &Axes) -> Result<()> {
    for variable in draft.equations.iter() {
        let name = &variable.key;
        if !draft.initial.has(name) && axes.get(name).is_none() {
            let remedy = format!("add {name} = 1 or the like under [initial]");
            return Err(variable.place.error(format!("`{name}` has no initial value"), remedy));
        }
    }
    Ok(())
}

/// Refuses a parameter or an initial value that changes with time: each is worked out once, before the run.
fn check_fixed(formula: &Formula) -> Result<()> {
    let Some(mention) = formula.parsed.mentions.iter().find(|mention| !mention.symbol.is_fixed()) else {
        return Ok(());
    };
    let used = &formula.text()[mention.span.clone()];
    if formula.name == "order" {
        let message = format!("the order cannot vary in time, and `{used}` does");
        return Err(formula.error_at(mention, message, "give it as a number, or in terms of parameters"));
    }
    Err(formula.error_at(
        mention,
        format!("parameters and initial values may use only parameters and `order`, and `{used}` is neither"),
        "make a fixed value a parameter, and put what changes during the run under [define]",
    ))
}

/// Refuses a parameter that is added to a model and never used, since it is most likely misspelt.
fn check_used<'a>(
    draft: &MergedStudy,
    axes: &Axes,
    parameters: &'a [Formula<'a>],
    others: impl Iterator<Item = &'a Formula<'a>>,
    notes: &mut Vec<Note>,
) -> Result<()> {
    let mut used = vec![false; parameters.len()];
    for mention in others.chain(parameters).flat_map(|formula| &formula.parsed.mentions) {
        if let Symbol::Parameter(index) = mention.symbol {
            used[index] = true;
        }
    }
    for (formula, _) in parameters.iter().zip(&used).filter(|(_, used)| !**used) {
        let name = formula.name;
        let added = |layer: usize| layer > draft.equations[0].first_layer && !draft.mentioned.contains(name);
        if let Some(setting) = draft.parameters.get(name).filter(|setting| added(setting.first_layer)) {
            let known =
                parameters.iter().zip(&used).filter(|(_, used)| **used).map(|(formula, _)| formula.name);
            let message =
                format!("unknown parameter `{name}`: the model does not have it, and nothing uses it");
            return Err(setting.place.error(message, suggest(name, known)));
        }
        if let Some(axis) = axes.get(name) {
            if !draft.parameters.has(name) {
                return Err(axis
                    .place
                    .error(format!("`{name}` is swept, but nothing uses it"), "remove the axis"));
            }
            notes.push(Note::UnusedAxis { name: name.to_string() });
        }
    }
    Ok(())
}

/// Tells whether a name changes during a run.
fn changing_names(definitions: &[Formula], definition_order: &[usize]) -> impl Fn(Symbol) -> bool + use<> {
    let changes = |symbol, changing: &[bool]| match symbol {
        Symbol::Definition(index) => changing[index],
        symbol => !symbol.is_fixed(),
    };
    let mut changing = vec![false; definitions.len()];
    for &index in definition_order {
        changing[index] =
            definitions[index].parsed.mentions.iter().any(|mention| changes(mention.symbol, &changing));
    }
    move |symbol| changes(symbol, &changing)
}

/// Refuses gamma() of what changes with time. The back ends lack it, so it is worked out once per member.
fn check_gamma(formula: &Formula, changes: &impl Fn(Symbol) -> bool) -> Result<()> {
    let mut mentions = formula.parsed.mentions.iter();
    let Some(mention) = mentions.find(|mention| mention.inside_gamma && changes(mention.symbol)) else {
        return Ok(());
    };
    let name = &formula.text()[mention.span.clone()];
    let message = format!("gamma() cannot take `{name}`, which changes during the run");
    Err(formula.error_at(mention, message, "use it on constants, parameters and `order` only"))
}

/// The positions under `[define]` of the terms that `outputs` names.
fn outputs(draft: &MergedStudy) -> Result<Vec<usize>> {
    let mut outputs = Vec::new();
    for item in draft.outputs.iter().flat_map(Node::items) {
        let name = item.text()?;
        let Some(index) = draft.define.position(name) else {
            let remedy = match name {
                _ if draft.equations.has(name) => "remove it: variables are always recorded".into(),
                _ if draft.define.is_empty() => "add it under [define]".into(),
                _ => suggest(name, draft.define.keys()),
            };
            return Err(item
                .place
                .error(format!("the output {} is not a term under [define]", quoted(name)), remedy));
        };
        if outputs.contains(&index) {
            return Err(item.place.error(format!("the output `{name}` is listed twice"), "keep one"));
        }
        if outputs.len() == limits::OUTPUTS {
            let message = format!("the study has more than {} outputs, the limit", limits::OUTPUTS);
            return Err(item.place.error(message, "record fewer"));
        }
        outputs.push(index);
    }
    Ok(outputs)
}

fn bounds(node: &Node) -> Result<[f64; 2]> {
    let remedy = "write [low, high] with low < high, such as [0, 10]";
    let [low, high] = node.items() else { return Err(node.place.error("bounds are two numbers", remedy)) };
    let low = low.number()?;
    let high = high.number()?;
    if low >= high || !(high - low).is_finite() {
        return Err(node.place.error(format!("the bounds cannot run from {low:?} to {high:?}"), remedy));
    }
    Ok([low, high])
}
