//! `fracscan models`.

use serde_json::{Value, json};

use super::console::Console;
use crate::model::NamedExpr;
use crate::spelling::nearest;
use crate::study::builtins;
use crate::{Error, Overrides, Result, Study};

pub(super) fn show(name: Option<&str>, console: &Console) -> Result<()> {
    let models = builtins();
    let Some(name) = name else {
        if console.json {
            let reports = models.iter().map(|model| report(model.name, model.description));
            console.print_json(&reports.collect::<Result<Vec<_>>>()?);
        } else {
            let width = models.iter().map(|model| model.name.len()).max().unwrap_or(0);
            models
                .iter()
                .for_each(|model| console.print(format!("{:width$}  {}", model.name, model.description)));
        }
        return Ok(());
    };
    let model = models.iter().find(|model| model.name == name).ok_or_else(|| {
        let names: Vec<_> = models.iter().map(|model| model.name).collect();
        Error::input(format!("there is no built-in model `{name}`")).remedy(
            match nearest(name, names.iter().copied()) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("the models are {}", names.join(", ")),
            },
        )
    })?;
    if console.json {
        console.print_json(&report(model.name, model.description)?);
    } else {
        console.print(model.text);
    }
    Ok(())
}

fn report(name: &str, description: &str) -> Result<Value> {
    let study = Study::load(name, &Overrides::default())?;
    let names = |terms: &[NamedExpr]| terms.iter().map(|term| term.name.clone()).collect::<Vec<_>>();
    Ok(json!({
        "name": name,
        "description": description,
        "variables": names(&study.system.model.variables),
        "parameters": names(&study.system.model.parameters),
        "study": study.to_json(),
    }))
}
