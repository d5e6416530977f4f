//! The commands of the course's own checker.

use pdlab_basics::Result;

use super::command::{Template, check_placeholders, is_inside};
use super::{Lab, TomlFile, placeholders};
use crate::problem::CheckerCall;

/// `[checker]`, as far as it says how to run it.
#[derive(Clone, Debug)]
pub struct Checker {
    pub call: CheckerCall,
    pub build: Option<Template>,
    pub command: Template,
    pub picture: Option<Template>,
}

impl Checker {
    pub fn commands(&self) -> impl Iterator<Item = &Template> + Clone {
        self.build.iter().chain([&self.command]).chain(&self.picture)
    }
}

/// `None` if pdlab checks the lab's solutions itself.
pub fn read(lab: &Lab, file: &TomlFile) -> Result<Option<Checker>> {
    let Some(call) = lab.cases.first().and_then(|case| case.definition.checker.clone()) else {
        return Ok(None);
    };
    let error = |key: &str, cause: &str| {
        file.error(file.line_of(&format!("checker.{key}")), format!("[checker] `{key}`: {cause}"))
    };
    let known =
        [placeholders::defined_by_every_case(lab), ["output", "case", "stem"].map(String::from).into()]
            .concat();
    let output_as = call.output_as.as_deref();
    for (key, text) in [("command", call.command.as_str()), ("output_as", output_as.unwrap_or_default())] {
        check_placeholders(text, &known).map_err(|cause| error(key, &cause))?;
    }
    let command: Template = call.command.parse().map_err(|cause: String| error("command", &cause))?;
    if command.is_empty() || output_as.is_none() && !command.mentions("output") {
        return Err(error(
            "command",
            "has no {output}; add it, or name the file that it reads in `output_as`",
        ));
    }
    if output_as.is_some_and(|path| !is_inside(path)) {
        return Err(error("output_as", "must be a relative path without `..`"));
    }
    for file in call.files.iter().flatten() {
        if !file.to_str().is_some_and(is_inside) {
            return Err(error("files", "must be relative paths without `..`"));
        }
    }
    let build = call.build.as_deref().map(str::parse::<Template>).transpose();
    let build = build.map_err(|cause| error("build", &cause))?.filter(|build| !build.is_empty());
    if build.as_ref().is_some_and(Template::has_placeholders) {
        return Err(error("build", "cannot have placeholders: a build sees no case"));
    }
    let picture = call.picture.as_deref().map(|text| picture_command(text, &known)).transpose();
    let picture = picture.map_err(|cause| error("picture", &cause))?;
    Ok(Some(Checker { call, build, command, picture }))
}

/// `known` are the placeholders of the checker's own command.
fn picture_command(text: &str, known: &[String]) -> Result<Template, String> {
    let own = "picture".to_owned();
    if known.contains(&own) {
        return Err("needs the placeholder {picture}, so give the cases' `picture` another name".to_owned());
    }
    check_placeholders(text, &[known, &[own]].concat())?;
    let command: Template = text.parse()?;
    if !command.mentions("picture") {
        return Err("has no {picture}, which is the PNG or SVG file to write".to_owned());
    }
    Ok(command)
}
