//! A user's program and input files.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use syncsmith_adapters::Syntax;
use syncsmith_campaign::Subject;
use syncsmith_campaign::subject::sl::Module;
use syncsmith_lang::ast::{Declaration, Node, Program, VarDecl};
use syncsmith_lang::check::Typed;
use syncsmith_lang::lustre::Reader;
use syncsmith_lang::trace::Column;
use syncsmith_lang::walk::Term;
use syncsmith_lang::{Case, Diagnostic, Name, Reading, Trace, Type, Value, text, zls};

use super::dialect::Dialect;
use super::modules;
use super::outcome::{Problem, counted, note};
use super::printer::Printer;

/// The most instants that `--steps` may ask for.
const MAX_STEPS: u64 = 10_000_000;
const DEFAULT_STEPS: usize = 20;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Language {
    Zls,
    Lus,
    Ept,
    #[value(skip)]
    Sl,
}

impl Language {
    /// A file with no extension, such as standard input, is `.zls`. A dialect may have its own.
    pub fn of(path: &Path, dialect: Option<&Dialect>) -> Result<Self, String> {
        match path
            .extension()
            .map(|extension| extension.to_string_lossy().to_lowercase())
            .as_deref()
        {
            None | Some("zls") => Ok(Self::Zls),
            Some("lus") => Ok(Self::Lus),
            Some("ept") => Ok(Self::Ept),
            Some("sl") => Ok(Self::Sl),
            Some(own) if dialect.is_some_and(|it| it.extension().eq_ignore_ascii_case(own)) => {
                Ok(Self::Lus)
            }
            Some(other) => Err(format!(
                "`.{other}` is not a language that syncsmith reads; it reads `.zls`, `.lus`, `.ept` and `.sl`"
            )),
        }
    }

    /// The first is its usual one, and the others have control structures.
    pub fn printers(self) -> Vec<Printer<'static>> {
        let names: &[_] = match self {
            Self::Zls | Self::Sl => &["zls"],
            Self::Lus => &["lus", "velus", "lustrec", "jkind"],
            Self::Ept => &["heptagon"],
        };
        names.iter().map(|name| Printer::of(name)).collect()
    }
}

pub struct Source {
    pub language: Language,
    pub path: String,
    /// The one that it was read by, if any was chosen for its language.
    dialect: Option<Dialect>,
    text: String,
    /// For SL, a node for each module, and the main one last.
    pub program: Program,
    /// The node that the file or its dialect chooses.
    main: Option<Name>,
    pub sl: Option<Arc<syncsmith_sl::Program>>,
}

pub fn read(path: &Path) -> Result<String, Problem> {
    let text =
        if path == Path::new("-") { text::read_from(std::io::stdin()) } else { text::read(path) };
    text.map_err(|error| Problem::usage(format!("cannot read {}: {error}", path.display())))
}

impl Source {
    /// `-` is standard input.
    pub fn load(path: &Path, dialect: Option<&Dialect>) -> Result<Self, Problem> {
        Self::of_text(path, read(path)?, dialect)
    }

    pub fn of_text(path: &Path, text: String, dialect: Option<&Dialect>) -> Result<Self, Problem> {
        let language = Language::of(path, dialect)
            .map_err(|message| Problem::usage(format!("{}: {message}", path.display())))?;
        if language == Language::Sl {
            let (sl, program) = modules::load(path, &text)?;
            let main = sl.main().map(|module| module.name);
            let (path, sl) = (path.display().to_string(), Some(Arc::new(sl)));
            return Ok(Self { language, path, dialect: None, text, program, main, sl });
        }
        let is_for_it = |it: &&Dialect| {
            it.syntax().is_some()
                && language != Language::Zls
                && (language == Language::Ept) == (it.extension() == "ept")
        };
        let (path, dialect) = (path.display().to_string(), dialect.filter(is_for_it).cloned());
        let reading = match (dialect.as_ref().and_then(Dialect::syntax), language) {
            (Some(syntax), _) => syntax.reader().read(&text),
            (None, Language::Lus) => Reader::default().read(&text),
            (None, Language::Ept) => Reader::heptagon().read(&text),
            (None, _) => zls::read(&text),
        };
        let Reading { program, mut skipped, main, .. } =
            reading.map_err(|error| Problem::rejected(error.render(&path, &text)))?;
        while let Some(&(span, what)) = skipped.first() {
            let (line, count) =
                (1 + text[..span.start as usize].matches('\n').count(), skipped.len());
            skipped.retain(|(_, other)| *other != what);
            let more = Some(count - skipped.len() - 1)
                .filter(|more| *more > 0)
                .map(|more| format!(", and {more} more"));
            note(format!("note: {path}:{line}: skipped {what}{}", more.unwrap_or_default()));
        }
        Ok(Self { language, path, dialect, text, program, main, sl: None })
    }

    /// Those that may write the file's own dialect, the likeliest first.
    pub fn printers(&self) -> Vec<Printer<'_>> {
        let own = self.dialect.as_ref().and_then(Dialect::syntax);
        own.map_or_else(|| self.language.printers(), |syntax| vec![Printer::Table(syntax)])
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

    /// Runs every check but that of initialisation.
    pub fn causal(&self) -> Result<Typed, Problem> {
        let typed = Typed::new(&self.program).and_then(|it| it.check_causality().map(|()| it));
        typed.map_err(|error| self.problem(&error))
    }

    /// As its dialect checks it. Where that takes a nil, one is only noted.
    pub fn check(&self) -> Result<Typed, Problem> {
        let typed = self.causal()?;
        let takes_nil =
            self.dialect.as_ref().and_then(Dialect::syntax).is_some_and(Syntax::takes_nil);
        match typed.check_initialisation().map_err(|error| self.problem(&error)) {
            Err(problem) if !takes_nil => return Err(problem),
            Err(problem) => note(format!("note: the dialect allows this: {}", problem.summary())),
            Ok(()) => {}
        }
        Ok(typed)
    }

    pub fn problem(&self, diagnostic: &Diagnostic) -> Problem {
        Problem::rejected(diagnostic.render(&self.path, &self.text))
    }

    pub fn node(&self, name: Option<&str>) -> Result<&Node, Problem> {
        let wanted = name.map(Name::new).or(self.main);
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

    pub fn input_columns(&self, node: &Node) -> Vec<Column> {
        // The oracle runs ill-typed programs too: their cells are then read as they look.
        let types = self.input_types(node).unwrap_or_default();
        let column = |(index, param): (usize, &VarDecl)| Column {
            name: param.name,
            ty: types.get(index).cloned().or(param.ty.clone()),
        };
        node.params.iter().enumerate().map(column).collect()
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

/// A value for an input that its node never reads, such as the one that a dialect makes it have.
fn filler(source: &Source, node: &Node, input: &VarDecl) -> Option<Value> {
    let mut is_read = source.language == Language::Zls
        || source.sl.is_some()
        || source.program.has_clocks() && node.params.len() > 1;
    node.walk(&mut |term| {
        is_read |= matches!(term, Term::Expr(expr) if expr.as_var() == Some(input.name))
    });
    (!is_read && input.ty == Some(Type::Bool)).then_some(Value::Bool(false))
}

/// Which node to run, and on what.
#[derive(Args)]
pub struct Stimulus {
    /// The node to run [default: the one with --%MAIN, else the dialect's choice, else top, main or the last]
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
        let unread: Vec<_> = node
            .params
            .iter()
            .filter_map(|param| Some((param.name, filler(source, node, param)?)))
            .collect();
        let filled = |mut trace: Trace| {
            for (position, param) in node.params.iter().enumerate() {
                if let Some((name, value)) =
                    unread.iter().find(|it| it.0 == param.name && !trace.names.contains(&it.0))
                {
                    trace.names.insert(position, *name);
                    trace.rows.iter_mut().for_each(|row| row.insert(position, value.clone()));
                }
            }
            trace
        };
        let Some(path) = &self.inputs else {
            return Ok(
                (unread.len() == node.params.len()).then(|| filled(Trace::ticks(self.instants())))
            );
        };
        let columns = source.input_columns(node);
        let invalid = |message: String| Problem::usage(format!("{}: {message}", path.display()));
        let (text, mut needed) = (read(path)?, columns.clone());
        needed.retain(|column| unread.iter().all(|(name, _)| *name != column.name));
        let by = |columns: &[Column]| Trace::from_csv(&text, columns, &source.program);
        // A finding of a node with no input has an empty file, and its length elsewhere.
        if needed.is_empty() && text.trim().is_empty() && self.steps.is_some() {
            return Ok(Some(filled(Trace::ticks(self.instants()))));
        }
        let is_mentioned = |(name, _): &(Name, Value)| text.contains(name.as_str());
        let (trace, unused) = by(&columns)
            .or_else(|error| if unread.iter().all(is_mentioned) { Err(error) } else { by(&needed) })
            .map_err(|error| invalid(error.to_string()))?;
        let mut trace = filled(trace);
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
