//! `summary.json`

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{FORMAT, Kind, Record};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Summary {
    pub format: u32,
    pub target: String,
    pub target_version: String,
    pub seed: u64,
    /// How many programs were tested.
    pub programs: u64,
    /// How many of them had their outputs compared.
    pub compared: u64,
    /// How many were compared at every instant of every trace.
    pub fully_compared: u64,
    /// How many have an output that changes during a trace.
    pub varying: u64,
    /// How many were not compared, by reason.
    pub not_compared: BTreeMap<String, u64>,
    pub seconds: f64,
    pub findings: Vec<Entry>,
}

impl Default for Summary {
    fn default() -> Self {
        Self {
            format: FORMAT,
            target: String::new(),
            target_version: String::new(),
            seed: 0,
            programs: 0,
            compared: 0,
            fully_compared: 0,
            varying: 0,
            not_compared: BTreeMap::new(),
            seconds: 0.0,
            findings: Vec::new(),
        }
    }
}

/// A finding in the summary's list.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    pub id: String,
    pub kind: Kind,
    pub stage: String,
    pub lines: usize,
    pub hits: u64,
    pub first_program: u64,
}

impl From<&Record> for Entry {
    fn from(record: &Record) -> Self {
        Self {
            id: record.id.clone(),
            kind: record.signature.kind,
            stage: record.signature.stage.clone(),
            lines: record.lines,
            hits: record.hits,
            first_program: record.first_program,
        }
    }
}
