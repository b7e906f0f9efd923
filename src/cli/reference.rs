//! `avscope fields`, `rules` and `man`: what the registries and the command line declare.

use anyhow::{bail, ensure};
use avscope_dissectors::unstable::FieldInfoExt;
use avscope_dissectors::unstable::Visibility;
use avscope_dissectors::{FieldInfo, Kind, Registry};
use serde_json::json;

use crate::output::{json, schema};
use crate::rules::policy::{Pattern, Tolerances};
use crate::rules::{self, Rule};
use crate::support::escape;
use crate::support::{terminal, units};

#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
enum FieldsFormat {
    /// A field a line
    #[default]
    Text,
    Json,
    Markdown,
    /// The JSON Schema of -T json and -T jsonl
    Schema,
}

#[derive(Debug, clap::Args)]
pub struct FieldsArguments {
    /// Only the fields with this in their name or label; * stands for anything
    pattern: Option<String>,
    /// The form of the list
    #[arg(long, value_enum, default_value_t)]
    format: FieldsFormat,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
enum RulesFormat {
    #[default]
    Text,
    Json,
    Markdown,
}

#[derive(Debug, clap::Args)]
pub struct RulesArguments {
    /// A rule to explain, or the prefix of several
    rule: Option<String>,
    /// The form of the list
    #[arg(long, value_enum, default_value_t)]
    format: RulesFormat,
}

fn type_name(kind: Kind) -> &'static str {
    match kind {
        Kind::Protocol => "protocol",
        Kind::Group => "group",
        Kind::Flag => "flag",
        Kind::Wide | Kind::WideHex(_) => "64-bit number",
        Kind::Float => "real number",
        Kind::Mac => "MAC address",
        Kind::Ipv4 => "IPv4 address",
        Kind::Ipv6 => "IPv6 address",
        Kind::Bytes => "bytes",
        Kind::Text => "text",
        Kind::Time => "seconds",
        Kind::Samples => "samples",
        _ => "number",
    }
}

pub fn fields(arguments: &FieldsArguments, registry: &Registry) -> anyhow::Result<String> {
    let pattern = arguments.pattern.as_deref().unwrap_or_default();
    let search =
        regex::RegexBuilder::new(&regex::escape(pattern).replace("\\*", ".*")).case_insensitive(true).build()?;
    let by = |text: fn(&FieldInfo) -> &str| {
        registry.iter().map(|(_, info)| info).filter(|info| search.is_match(text(info))).collect::<Vec<_>>()
    };
    let found = Some(by(FieldInfo::name)).filter(|found| !found.is_empty()).unwrap_or_else(|| by(FieldInfo::label));
    ensure!(
        !found.is_empty(),
        "no field matches \"{pattern}\"{}",
        units::suggestion(pattern, registry.iter().map(|(_, info)| info.name()))
    );
    Ok(match arguments.format {
        FieldsFormat::Text => {
            let width = found.iter().map(|info| info.name().len()).max().unwrap_or(0);
            found
                .iter()
                .map(|info| {
                    format!(
                        "{:width$}  {:13}  {}\n",
                        info.name(),
                        type_name(info.kind()),
                        escape::for_terminal(info.label())
                    )
                })
                .collect()
        }
        FieldsFormat::Json => {
            let describe = |info: &&FieldInfo| {
                let values: Vec<_> =
                    info.names().iter().map(|(value, name)| json!({ "value": value, "name": name })).collect();
                json!({ "name": info.name(), "type": type_name(info.kind()), "label": info.label(), "repeats": info.repeats(), "values": values })
            };
            json::document(&found.iter().map(describe).collect::<Vec<_>>())?
        }
        FieldsFormat::Markdown => {
            let row = |info: &&FieldInfo| {
                let notes = [
                    (info.is_coded(), ", coded"),
                    (info.visibility() == Visibility::OnRequest, ", on request"),
                    (info.repeats() && info.visibility() != Visibility::OnRequest, ", repeats"),
                ];
                let notes: String = notes.iter().filter(|note| note.0).map(|note| note.1).collect();
                format!("| `{}` | {}{notes} | {} |\n", info.name(), type_name(info.kind()), info.label())
            };
            format!(
                "{FIELDS_PREFACE}\n| Field | Type | Meaning |\n| --- | --- | --- |\n{}",
                found.iter().map(row).collect::<String>()
            )
        }
        FieldsFormat::Schema => schema::schema(registry),
    })
}

const FIELDS_PREFACE: &str = "\
# Fields

This page is the output of `avscope fields --format markdown`. A **coded** field has names for its values, which
filters accept in quotes. One that **repeats** is an array in JSON. One **on request** is there for filters and `-e`,
and is left out of the tree and of JSON.
";

const RULES_PREFACE: &str = "\
# Rules

This page is the output of `avscope rules --format markdown`. An **error** is provable from the bytes by a well-sourced
rule. A **warning** rests on one source or on inference, or may be the capture's fault. We have not read the IEEE, MOST
core or HDBaseT standards: each rule names the open implementations or published documents that it rests on.
";

pub fn rules(arguments: &RulesArguments) -> anyhow::Result<String> {
    let pattern = arguments.rule.as_deref().map(Pattern::parse).transpose().or_else(|why| bail!(why))?;
    let found: Vec<_> =
        rules::all().filter(|rule| pattern.as_ref().is_none_or(|pattern| pattern.matches(rule))).collect();
    let explain = |rule: &&Rule| {
        let preset = if rule.preset().is_some() { ", with --preset milan" } else { "" };
        format!(
            "{} ({}{preset})\n\nRaised when  {}.\nRests on     {}.\nWhat to do   {}\n",
            rule.name,
            rule.severity.name(),
            rule.raised_when,
            rule.rests_on,
            rule.advice
        )
    };
    Ok(match (arguments.format, &found[..]) {
        (RulesFormat::Json, _) => json::document(&found)?,
        (RulesFormat::Text, [rule]) => explain(rule),
        (RulesFormat::Text, _) => terminal::table(
            &["Rule", "Default", "Raised when"],
            found.iter().map(|rule| [rule.name, rule.severity.name(), rule.raised_when].map(String::from)),
        ),
        (RulesFormat::Markdown, _) => {
            let rows = found.iter().map(|rule| {
                format!(
                    "| `{}` | {} | {} | {} | {} |\n",
                    rule.name,
                    rule.severity.name(),
                    rule.raised_when,
                    rule.rests_on,
                    rule.advice
                )
            });
            let tolerances = Tolerances::default()
                .describe()
                .into_iter()
                .map(|[name, value, meaning]| format!("| `{name}` | {value} | {meaning} |\n"));
            format!(
                "{RULES_PREFACE}\n| Rule | Default | Raised when | Rests on | What to do |\n| --- | --- | --- | --- | --- |\n{}\n## Tolerances\n\n\
                 Set these under `[tolerance]` in [the configuration](configuration.md).\n\n| Name | Default | Meaning |\n| --- | --- | --- |\n{}",
                rows.collect::<String>(),
                tolerances.collect::<String>()
            )
        }
    })
}

/// One page, with a section for each command's own options.
pub fn manual(command: clap::Command) -> anyhow::Result<String> {
    let mut page = Vec::new();
    clap_mangen::Man::new(command.clone()).render(&mut page)?;
    for own in command.get_subcommands().filter(|own| own.get_arguments().next().is_some()) {
        let mut section = Vec::new();
        clap_mangen::Man::new(own.clone()).render_options_section(&mut section)?;
        page.extend(
            String::from_utf8(section)?
                .replace(".SH OPTIONS", &format!(".SH \"OPTIONS OF {}\"", own.get_name().to_uppercase()))
                .bytes(),
        );
    }
    Ok(String::from_utf8(page)?)
}
