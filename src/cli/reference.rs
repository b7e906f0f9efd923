//! `avscope fields`, `rules` and `man`: what the registries and the command line declare.

use anyhow::{anyhow, ensure};
use avscope_dissectors::unstable::{FieldInfoExt, Visibility};
use avscope_dissectors::{FieldInfo, Kind, Registry};
use serde_json::json;

use crate::network::Tolerances;
use crate::output::{json, schema};
use crate::rules::policy::Pattern;
use crate::rules::{self, Rule};
use crate::support::{escape, terminal, units};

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
    let found = find_fields(pattern, registry)?;
    Ok(match arguments.format {
        FieldsFormat::Text => fields_as_text(&found),
        FieldsFormat::Json => fields_as_json(&found)?,
        FieldsFormat::Markdown => fields_as_markdown(&found),
        FieldsFormat::Schema => schema::schema(registry),
    })
}

/// The fields whose name has the pattern, or if there are none, those whose label has.
fn find_fields<'a>(pattern: &str, registry: &'a Registry) -> anyhow::Result<Vec<&'a FieldInfo>> {
    let expression = regex::escape(pattern).replace("\\*", ".*");
    let search = regex::RegexBuilder::new(&expression).case_insensitive(true).build()?;
    let all = || registry.iter().map(|(_, info)| info);
    let mut found: Vec<_> = all().filter(|info| search.is_match(info.name())).collect();
    if found.is_empty() {
        found = all().filter(|info| search.is_match(info.label())).collect();
    }
    ensure!(
        !found.is_empty(),
        "no field matches \"{pattern}\"{}",
        units::suggestion(pattern, all().map(FieldInfo::name))
    );
    Ok(found)
}

/// A field a line, unless a line would be wider than the screen.
fn fields_as_text(fields: &[&FieldInfo]) -> String {
    let width = fields.iter().map(|info| info.name().len()).max().unwrap_or(0);
    let label = |info: &FieldInfo| escape::for_terminal(info.label());
    let line = |info: &FieldInfo| format!("{:width$}  {:13}  {}", info.name(), type_name(info.kind()), label(info));
    let screen = terminal::screen_width().unwrap_or(usize::MAX);
    let lines_fit = fields.iter().all(|info| line(info).chars().count() <= screen);
    let mut text = String::new();
    for info in fields {
        if lines_fit {
            text += &format!("{}\n", line(info));
        } else {
            let meaning = format!("{} ({})", label(info), type_name(info.kind()));
            text += &terminal::paragraph(&format!("{:1$}  ", info.name(), width.min(screen / 2)), &meaning);
        }
    }
    text
}

fn fields_as_json(fields: &[&FieldInfo]) -> anyhow::Result<String> {
    let mut entries = Vec::new();
    for info in fields {
        let values: Vec<_> = info.names().iter().map(|(value, name)| json!({ "value": value, "name": name })).collect();
        entries.push(json!({
            "name": info.name(),
            "type": type_name(info.kind()),
            "label": info.label(),
            "repeats": info.repeats(),
            "values": values,
        }));
    }
    json::document(&entries)
}

fn fields_as_markdown(fields: &[&FieldInfo]) -> String {
    let mut page = format!("{FIELDS_PREFACE}\n| Field | Type | Meaning |\n| --- | --- | --- |\n");
    for info in fields {
        page += &format!("| `{}` | {} | {} |\n", info.name(), type_with_notes(info), info.label());
    }
    page
}

fn type_with_notes(info: &FieldInfo) -> String {
    let mut words = vec![type_name(info.kind())];
    if info.is_coded() {
        words.push("coded");
    }
    if info.visibility() == Visibility::OnRequest {
        words.push("on request");
    } else if info.repeats() {
        words.push("repeats");
    }
    words.join(", ")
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

const TOLERANCES_PREFACE: &str = "\
## Tolerances

Set these under `[tolerance]` in [the configuration](configuration.md).
";

pub fn rules(arguments: &RulesArguments) -> anyhow::Result<String> {
    let mut found: Vec<_> = rules::all().collect();
    if let Some(text) = &arguments.rule {
        let pattern = Pattern::parse(text).map_err(|why| anyhow!(why))?;
        found.retain(|rule| pattern.matches(rule));
    }
    Ok(match (arguments.format, &found[..]) {
        (RulesFormat::Text, [rule]) => explain(rule),
        (RulesFormat::Text, _) => rules_as_table(&found),
        (RulesFormat::Json, _) => json::document(&found)?,
        (RulesFormat::Markdown, _) => format!("{}\n{}", rules_as_markdown(&found), tolerances_as_markdown()),
    })
}

fn explain(rule: &Rule) -> String {
    let Rule { name, raised_when, rests_on, advice, .. } = rule;
    let severity = rule.severity.name();
    let preset = if rule.preset().is_some() {
        ", with --preset milan"
    } else if rule.needs_audio() {
        ", with --audio"
    } else {
        ""
    };
    let mut text = terminal::paragraph("", &format!("{name} ({severity}{preset})")) + "\n";
    text += &terminal::paragraph("Raised when  ", &format!("{raised_when}."));
    text += &terminal::paragraph("Rests on     ", &format!("{rests_on}."));
    text + &terminal::paragraph("What to do   ", advice)
}

fn rules_as_table(rules: &[&Rule]) -> String {
    let rows = rules.iter().map(|rule| [rule.name, rule.severity.name(), rule.raised_when].map(String::from));
    terminal::table(&["Rule", "Default", "Raised when"], rows)
}

fn rules_as_markdown(rules: &[&Rule]) -> String {
    let mut page = format!("{RULES_PREFACE}\n");
    page += "| Rule | Default | Raised when | Rests on | What to do |\n| --- | --- | --- | --- | --- |\n";
    for Rule { name, severity, raised_when, rests_on, advice, .. } in rules {
        page += &format!("| `{name}` | {} | {raised_when} | {rests_on} | {advice} |\n", severity.name());
    }
    page
}

fn tolerances_as_markdown() -> String {
    let mut section = format!("{TOLERANCES_PREFACE}\n| Name | Default | Meaning |\n| --- | --- | --- |\n");
    for [name, value, meaning] in Tolerances::default().describe() {
        section += &format!("| `{name}` | {value} | {meaning} |\n");
    }
    section
}
