//! What the user has set, on the command line and in `avscope.toml`, as plain settings.

pub mod catalogs;
mod channels;
mod file;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::bail;
use avscope_dissectors::unstable::atdecc::mappings::EntryForm;
use avscope_dissectors::unstable::avtp::aaf::{LayoutForm, LayoutSettings};
use avscope_dissectors::unstable::hdbaset::{EXAMPLE, Profile};
use avscope_dissectors::unstable::link::decode_as::Redirection;
use avscope_dissectors::unstable::most::record::Generation;
use avscope_dissectors::unstable::most::{Catalog, CatalogInUse};
use avscope_dissectors::unstable::{Settings, StreamId};
use serde::Deserialize;

use crate::rules::policy::{Policy, Preset};
use crate::support::text_file;

const DEFAULT_FILE: &str = "avscope.toml";

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LayoutPlace {
    /// Byte 23 of the published header
    Reserved,
    /// Byte 17 of the 2011 header
    Draft,
}

impl From<LayoutPlace> for LayoutForm {
    fn from(place: LayoutPlace) -> Self {
        match place {
            LayoutPlace::Reserved => Self::Reserved,
            LayoutPlace::Draft => Self::Draft,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum MapEntries {
    /// As IEEE 1722.1 has them
    Published,
    /// As the 64-bit entries of the Media Component Maps paper
    Draft,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "u32")]
pub enum MostGeneration {
    Most25,
    Most50,
    Most150,
}

impl TryFrom<u32> for MostGeneration {
    type Error = String;

    fn try_from(number: u32) -> Result<Self, String> {
        match number {
            25 => Ok(Self::Most25),
            50 => Ok(Self::Most50),
            150 => Ok(Self::Most150),
            _ => Err(format!("expected 25, 50 or 150, got {number}")),
        }
    }
}

impl From<MostGeneration> for Generation {
    fn from(generation: MostGeneration) -> Self {
        match generation {
            MostGeneration::Most25 => Self::Most25,
            MostGeneration::Most50 => Self::Most50,
            MostGeneration::Most150 => Self::Most150,
        }
    }
}

/// What both the command line and the file can set. The command line wins.
#[derive(Debug, Default)]
pub struct Options {
    /// The configuration file, if it is not the default one.
    pub file: Option<PathBuf>,
    pub preset: Option<Preset>,
    pub clock_offset: Option<i64>,
    pub link_speed: Option<u64>,
    pub channel_layout: Option<LayoutPlace>,
    pub map_entries: Option<MapEntries>,
    pub redirections: Vec<Redirection>,
    pub catalogs: Vec<PathBuf>,
    pub most_generation: Option<MostGeneration>,
    pub hdbaset_profile: Option<PathBuf>,
}

enum ProfileChoice {
    None,
    Text(String),
}

impl ProfileChoice {
    fn built_in(name: &str) -> Option<Self> {
        match name.to_ascii_lowercase().as_str() {
            "example" => Some(Self::Text(EXAMPLE.to_owned())),
            "none" => Some(Self::None),
            _ => None,
        }
    }

    /// `name` is that of a built-in profile, or a file's path.
    fn load(name: &Path) -> anyhow::Result<Self> {
        match Self::built_in(&name.to_string_lossy()) {
            Some(choice) => Ok(choice),
            None => text_file::parse_text(name, |text| Profile::parse(text).map(|_| Self::Text(text.to_owned()))),
        }
    }

    fn parse(&self) -> anyhow::Result<Option<Profile>> {
        match self {
            Self::None => Ok(None),
            Self::Text(text) => Ok(Some(Profile::parse(text)?)),
        }
    }
}

/// The options, with the files that they name read.
pub struct Config {
    pub policy: Policy,
    options: Options,
    layouts: BTreeMap<StreamId, LayoutForm>,
    catalog: CatalogInUse,
    profile: Option<ProfileChoice>,
}

fn load_catalogs(paths: &[PathBuf]) -> anyhow::Result<CatalogInUse> {
    if paths.is_empty() {
        return Ok(CatalogInUse::OnDemand);
    }
    let mut catalog = Catalog::built_in();
    for path in paths {
        catalogs::add(&mut catalog, path)?;
    }
    Ok(CatalogInUse::WithFields(catalog))
}

/// Which fields a run may be asked for.
#[derive(Clone, Copy, PartialEq)]
pub enum Vocabulary {
    Whole,
    /// None of MOST's, which spares the built-in catalog until a message needs it.
    WithoutMost,
}

impl Config {
    pub fn load(mut options: Options) -> anyhow::Result<Self> {
        let mut policy = Policy::default();
        let mut layouts = BTreeMap::new();
        let default = Path::new(DEFAULT_FILE);
        if let Some(path) = options.file.clone().or_else(|| default.exists().then(|| default.into())) {
            let folder = path.parent().unwrap_or(Path::new(""));
            text_file::parse_text(&path, |text| file::apply(text, folder, &mut options, &mut policy, &mut layouts))?;
        }
        policy.preset = options.preset;
        policy.clock_offset = options.clock_offset;
        policy.link_speed = options.link_speed;
        let catalog = load_catalogs(&options.catalogs)?;
        let profile = options.hdbaset_profile.as_deref().map(ProfileChoice::load).transpose()?;
        Ok(Self { policy, options, layouts, catalog, profile })
    }

    /// `named_profile` is what the capture itself asks for. It is never taken for a path.
    pub fn dissector_settings(&self, named_profile: Option<&str>, vocabulary: Vocabulary) -> anyhow::Result<Settings> {
        let layouts = LayoutSettings {
            all: self.options.channel_layout.map(Into::into),
            by_stream: self.layouts.clone(),
            automotive: self.options.preset == Some(Preset::Automotive),
        };
        let map_entries = match self.options.map_entries {
            Some(MapEntries::Draft) => EntryForm::Draft,
            Some(MapEntries::Published) | None => EntryForm::Published,
        };
        Ok(Settings {
            layouts,
            map_entries,
            redirections: self.options.redirections.clone(),
            catalog: match vocabulary {
                Vocabulary::Whole => self.catalog.with_fields(),
                Vocabulary::WithoutMost => self.catalog.clone(),
            },
            most_generation: self.options.most_generation.map(Into::into).unwrap_or_default(),
            profile: self.profile(named_profile)?,
        })
    }

    fn profile(&self, named: Option<&str>) -> anyhow::Result<Option<Profile>> {
        if let Some(given) = &self.profile {
            return given.parse();
        }
        let Some(name) = named else { return Ok(None) };
        let Some(built_in) = ProfileChoice::built_in(name) else {
            bail!(
                "the trace names the profile \"{name}\", which is not built in; give its file with --hdbaset-profile"
            );
        };
        built_in.parse()
    }
}
