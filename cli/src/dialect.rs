//! `syncsmith dialect`, and the option of that name.

use std::path::Path;

use syncsmith_adapters::{Outside, Syntax, TargetFile};

use super::outcome::{Exit, Problem, emit};

/// How a file is read and written: a built-in dialect, or that of a target file.
#[derive(Clone)]
pub struct Dialect(Box<TargetFile>);

impl Dialect {
    pub fn named(name: &str) -> Result<Self, Problem> {
        Self::parse(name).map_err(Problem::usage)
    }

    pub fn parse(name: &str) -> Result<Self, String> {
        if name.to_lowercase().ends_with(".toml") {
            return TargetFile::read(Path::new(name)).map(Self::of);
        }
        TargetFile::of_dialect(name).map(Self::of).ok_or_else(|| {
            let others = Outside::names().filter(|own| Syntax::built_in(own).is_none());
            let all = Vec::from_iter(["zls"].into_iter().chain(Syntax::names()).chain(others));
            format!("there is no dialect `{name}`; there are: {}, or a target file", all.join(", "))
        })
    }

    pub fn of(file: TargetFile) -> Self {
        Self(Box::new(file))
    }

    pub fn file(&self) -> &TargetFile {
        &self.0
    }

    pub fn syntax(&self) -> Option<&Syntax> {
        self.0.syntax()
    }

    pub fn extension(&self) -> &str {
        self.syntax().map_or("zls", Syntax::extension)
    }
}

#[derive(Clone, Default, clap::Args)]
pub struct DialectOption {
    /// Read `.lus` with the precedences, the words and the division of this dialect or target file
    ///
    /// With `jkind` and `kind2`, `div` and `mod` are Euclidean. With `lustrec`,
    /// `0 fby x + 1` is `0 fby (x + 1)`. [default: the target's, else lus]
    #[arg(long, value_name = "NAME|FILE.toml", value_parser = Dialect::parse)]
    pub dialect: Option<Dialect>,
}

#[derive(clap::Args)]
pub struct Arguments {
    #[arg(default_value = "lus", value_parser = clap::builder::PossibleValuesParser::new(Syntax::names()))]
    name: String,
}

pub fn main(arguments: Arguments) -> Result<Exit, Problem> {
    emit(Syntax::text_of(&arguments.name).unwrap_or_default()).map(|()| Exit::Clean)
}
