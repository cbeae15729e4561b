//! A user's program and input files.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use syncsmith_campaign::Subject;
use syncsmith_campaign::subject::sl::Module;
use syncsmith_lang::ast::{Declaration, Node, Program, VarDecl};
use syncsmith_lang::check::Typed;
use syncsmith_lang::lustre::Unprintable;
use syncsmith_lang::trace::Column;
use syncsmith_lang::{Case, Diagnostic, Name, Trace, Type, Value, lustre, text, zls};

use super::modules;
use super::outcome::{Problem, counted, note};

/// The most instants that `--steps` may ask for.
const MAX_STEPS: u64 = 10_000_000;
const DEFAULT_STEPS: usize = 20;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Language {
    Zls,
    Lus,
    #[value(skip)]
    Sl,
}

impl Language {
    /// A file with no extension, such as standard input, is `.zls`.
    pub fn of(path: &Path) -> Result<Self, String> {
        match path
            .extension()
            .map(|extension| extension.to_string_lossy().to_lowercase())
            .as_deref()
        {
            None | Some("zls") => Ok(Self::Zls),
            Some("lus") => Ok(Self::Lus),
            Some("sl") => Ok(Self::Sl),
            Some(other) => Err(format!(
                "`.{other}` is not a language that syncsmith reads; it reads `.zls`, `.lus` and `.sl`"
            )),
        }
    }

    pub fn print(self, program: &Program) -> Result<String, Unprintable> {
        if self == Self::Lus {
            return lustre::write(program, &lustre::Standard).map(|(text, _)| text);
        }
        let mut program = program.clone();
        program.respell(&zls::legal_name);
        Ok(program.to_string())
    }

    /// Falls back on `.zls`, which can say everything.
    pub fn print_or_zls(self, program: &Program) -> (String, Self) {
        let language = if self == Self::Sl { Self::Zls } else { self };
        self.print(program).map(|text| (text, language)).unwrap_or_else(|lack| {
            note(format!("note: printed as .zls, since Lustre has no {}", lack.0));
            (Self::Zls.print(program).unwrap_or_default(), Self::Zls)
        })
    }

    pub fn extension(self) -> &'static str {
        match self {
            Self::Zls => "zls",
            Self::Lus => "lus",
            Self::Sl => "sl",
        }
    }
}

pub struct Source {
    pub language: Language,
    pub path: String,
    text: String,
    /// For SL, a node for each module, and the main one last.
    pub program: Program,
    pub sl: Option<Arc<syncsmith_sl::Program>>,
}

pub fn read(path: &Path) -> Result<String, Problem> {
    let text =
        if path == Path::new("-") { text::read_from(std::io::stdin()) } else { text::read(path) };
    text.map_err(|error| Problem::usage(format!("cannot read {}: {error}", path.display())))
}

impl Source {
    /// `-` is standard input.
    pub fn load(path: &Path) -> Result<Self, Problem> {
        let text = read(path)?;
        let language = Language::of(path)
            .map_err(|message| Problem::usage(format!("{}: {message}", path.display())))?;
        if language == Language::Sl {
            let (sl, program) = modules::load(path, &text)?;
            return Ok(Self {
                language,
                path: path.display().to_string(),
                text,
                program,
                sl: Some(Arc::new(sl)),
            });
        }
        let path = path.display().to_string();
        let parse = if language == Language::Lus { lustre::parse } else { zls::parse };
        let program =
            parse(&text).map_err(|error| Problem::rejected(error.render(&path, &text)))?;
        Ok(Self { language, path, text, program, sl: None })
    }

    /// The file in its own language. `case` is of its program.
    pub fn subject(&self, case: Case) -> Box<dyn Subject> {
        match self.sl.clone() {
            Some(program) => Box::new(Module { program, case }),
            None => Box::new(case),
        }
    }

    /// That of the module which this node is the translation of.
    pub fn kernel(&self, node: &Node) -> Option<syncsmith_sl::Kernel> {
        self.sl.as_ref().and_then(|program| program.kernel_of(program.module(node.name)?).ok())
    }

    pub fn problem(&self, diagnostic: &Diagnostic) -> Problem {
        Problem::rejected(diagnostic.render(&self.path, &self.text))
    }

    pub fn node(&self, name: Option<&str>) -> Result<&Node, Problem> {
        let wanted = name.map(Name::new).or_else(|| Some(self.sl.as_ref()?.main()?.name));
        let found = wanted.map_or_else(|| self.program.main_node(), |name| self.program.node(name));
        found.ok_or_else(|| {
            let names: Vec<_> =
                self.program.nodes().take(30).map(|node| node.name.as_str()).collect();
            match name {
                Some(name) if !names.is_empty() => Problem::usage(format!(
                    "{} has no node `{name}`; it has: {}",
                    self.path,
                    names.join(", ")
                )),
                _ => Problem::usage(format!("{} has no node to run", self.path)),
            }
        })
    }

    /// The types of a node's inputs, if it and what comes before it are well typed.
    pub fn input_types(&self, node: &Node) -> Result<Vec<Type>, Diagnostic> {
        let position = self
            .program
            .declarations
            .iter()
            .rposition(|d| matches!(d, Declaration::Node(n) if n.name == node.name));
        let declarations = self.program.declarations[..=position.unwrap_or(0)].to_vec();
        let typed = Typed::without_clocks(&Program { declarations })?;
        Ok(typed.signature(node.name).map(|signature| signature.inputs.clone()).unwrap_or_default())
    }
}

/// Which node to run, and on what.
#[derive(Args)]
pub struct Stimulus {
    /// The node to run [default: top, else main, else the last]
    #[arg(long, value_name = "NAME")]
    pub node: Option<String>,
    /// The input streams: a header of names, then one row an instant
    #[arg(long, value_name = "FILE.csv")]
    pub inputs: Option<PathBuf>,
    /// How many instants to run [default: all of --inputs, else 20]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=MAX_STEPS))]
    pub steps: Option<u64>,
}

impl Stimulus {
    fn instants(&self) -> usize {
        self.steps.map_or(DEFAULT_STEPS, |steps| steps as usize)
    }

    /// The trace of `--inputs`, or the empty rows of a node that has no input.
    pub fn given(&self, source: &Source, node: &Node) -> Result<Option<Trace>, Problem> {
        let Some(path) = &self.inputs else {
            return Ok(node.params.is_empty().then(|| Trace::ticks(self.instants())));
        };
        // The oracle runs ill-typed programs too: their cells are then read as they look.
        let types = source.input_types(node).unwrap_or_default();
        let column = |(index, param): (usize, &VarDecl)| Column {
            name: param.name,
            ty: types.get(index).cloned().or(param.ty.clone()),
        };
        let columns: Vec<_> = node.params.iter().enumerate().map(column).collect();
        let invalid = |message: String| Problem::usage(format!("{}: {message}", path.display()));
        let (mut trace, unused) = Trace::from_csv(&read(path)?, &columns, &source.program)
            .map_err(|error| invalid(error.to_string()))?;
        if !unused.is_empty() {
            note(format!(
                "note: `{}` has no input for these columns of {}: {:.200}",
                node.name,
                path.display(),
                unused.join(", ")
            ));
        }
        match self.steps.map(|steps| steps as usize) {
            _ if source.sl.is_some()
                && trace.rows.iter().flatten().any(|value| !matches!(value, Value::Bool(_))) =>
            {
                return Err(invalid(
                    "a signal is true or false, and never `_`, `nil` or `bot`".to_owned(),
                ));
            }
            _ if trace.rows.is_empty() => {
                return Err(invalid("there is no row below the header".to_owned()));
            }
            Some(steps) if steps > trace.rows.len() => {
                return Err(invalid(format!(
                    "--steps asks for {steps}, but the file has {}",
                    counted(trace.rows.len(), "row")
                )));
            }
            Some(steps) => trace.rows.truncate(steps),
            None => {}
        }
        Ok(Some(trace))
    }

    /// The program with the given inputs, or else with `traces` random ones.
    pub fn case(&self, source: &Source, seed: u64, traces: usize) -> Result<Case, Problem> {
        let node = source.node(self.node.as_deref())?;
        let inputs = match self.given(source, node)? {
            Some(trace) => vec![trace],
            None => {
                let types = source.input_types(node).map_err(|error| source.problem(&error))?;

                syncsmith_gen::random_inputs(
                    &source.program,
                    node.name,
                    &types,
                    seed,
                    traces,
                    self.instants(),
                )
            }
        };
        Ok(Case { program: source.program.clone(), node: node.name, inputs })
    }
}
