//! The case in the target's dialect.

use std::cell::RefCell;

use serde::Deserialize;
use syncsmith_lang::ast::{Expr, ExprKind, Literal, Program};
use syncsmith_lang::check::specialise;
use syncsmith_lang::walk::TermMut;
use syncsmith_lang::{BinaryOp, Case, Name, Renaming, Role, Trace};

use super::{Session, Stop};
use crate::dialect::{OPEN_MEANING, PACE};
use crate::outside::entry;
use crate::outside::ports::Ports;

/// How an enumeration crosses to and from a compiled program.
#[derive(Clone, Copy, Default, Deserialize, PartialEq)]
#[serde(rename_all = "kebab-case")]
pub(in crate::outside) enum Constructors {
    #[default]
    Names,
    /// From 0, in the order of their declaration.
    Numbers,
    /// It cannot, so a further node turns them into such numbers.
    Wrapped,
}

#[derive(Clone)]
pub(in crate::outside) struct Source {
    pub text: String,
    pub names: Renaming,
    pub node: Name,
    pub ports: Ports,
    /// As the dialect spells them.
    pub input_names: Vec<String>,
    pub output_names: Vec<String>,
    /// The node has no input but the one that the dialect needs.
    pub is_paced: bool,
    /// It is the node of [`Constructors::Wrapped`].
    pub is_wrapped: bool,
}

/// All that a source depends on.
#[derive(PartialEq)]
struct Order {
    /// The names of the tool and of the file, and the file's text.
    dialect: (&'static str, String, String),
    case: Case,
    is_flawed: bool,
    manners: Vec<String>,
    constructors: Constructors,
    names_outputs: bool,
    constants: Option<Trace>,
}

thread_local! {
    /// Two builds get the same program in turn, and printing can take as long as compiling.
    static LAST: RefCell<Option<(Order, Source)>> = const { RefCell::new(None) };
}

/// Printers need types, so in an ill-typed sum this number stands for `true` until the text is made.
const STAND_IN: i64 = 987_654_321;

fn disguised(program: &Program) -> Program {
    let mut program = program.clone();
    program.rewrite(&mut |term| {
        if let TermMut::Expr(Expr { kind: ExprKind::Binary(BinaryOp::Add, _, addend), .. }) = term
            && matches!(addend.kind, ExprKind::Literal(Literal::Bool(_)))
        {
            **addend = Expr::int(STAND_IN);
        }
    });
    program
}

impl Session<'_> {
    /// The program as a printer gets it.
    pub(super) fn settled(&self) -> Result<Program, Stop> {
        let flawed = self
            .job
            .flaw
            .map(|_| Case { program: disguised(&self.case.program), ..self.case.clone() });
        specialise(flawed.as_ref().unwrap_or(self.case))
            .map_err(|error| Stop::skipped(format!("`check` reports: {}", error.kind)))
    }

    pub fn source(&self) -> Result<Source, Stop> {
        self.source_with(Constructors::Names)
    }

    /// For a tool that prints each output under its name.
    pub fn source_with_named_outputs(&self) -> Result<Source, Stop> {
        self.printed(Constructors::Names, true, None)
    }

    pub fn source_with(&self, constructors: Constructors) -> Result<Source, Stop> {
        self.source_on(constructors, None)
    }

    /// With `constants`, the node has no inputs, and computes those of this trace.
    pub fn source_on(
        &self,
        constructors: Constructors,
        constants: Option<&Trace>,
    ) -> Result<Source, Stop> {
        let file = &self.target.file;
        self.printed(constructors, file.recipe.is_some() && file.syntax().is_some(), constants)
    }

    fn printed(
        &self,
        constructors: Constructors,
        names_outputs: bool,
        constants: Option<&Trace>,
    ) -> Result<Source, Stop> {
        if let Some(source) = self.as_written(constructors).filter(|_| constants.is_none()) {
            self.is_as_written.set(true);
            return Ok(source);
        }
        let file = &self.target.file;
        let is_for_printer = |flag: &&String| !flag.starts_with('-') || !self.is_option(flag);
        let open = self.job.has_open_meaning.then(|| OPEN_MEANING.to_owned());
        let order = Order {
            dialect: (file.tool.name, file.name.clone(), file.text.clone()),
            case: self.case.clone(),
            is_flawed: self.job.flaw.is_some(),
            manners: self.job.flags.iter().filter(is_for_printer).cloned().chain(open).collect(),
            constructors,
            names_outputs,
            constants: constants.cloned(),
        };
        let source = match LAST.take() {
            Some((last, source)) if last == order => source,
            _ => self.print(&order)?,
        };
        LAST.set(Some((order, source.clone())));
        Ok(source)
    }

    fn print(&self, order: &Order) -> Result<Source, Stop> {
        let Order { constructors, names_outputs, ref constants, .. } = *order;
        let (mut settled, file) = (self.settled()?, &self.target.file);
        let (mut ports, mut node) = (Ports::new(&settled, self.case)?, self.case.node);
        if names_outputs {
            entry::name_outputs(&mut settled, node, ports.outputs.len());
        }
        if let Some(trace) = constants {
            entry::feed(&mut settled, node, trace)?;
            ports.inputs.clear();
        }
        let own =
            settled.node(node).map(|it| [it.input_names(), it.output_names()]).unwrap_or_default();
        let is_wrapped = constructors == Constructors::Wrapped && ports.has_enumeration();
        if is_wrapped {
            let named = [(&own[0], &ports.inputs), (&own[1], &ports.outputs)];
            node = entry::wrap(
                &mut settled,
                node,
                named.map(|(names, all)| names.iter().copied().zip(all).collect()),
                file.syntax().is_none_or(|it| it.compares_constructors()),
            );
        }
        let (mut text, names, node) = file.print(settled, node, &order.manners)?;
        if self.job.flaw.is_some() {
            let truth = file.syntax().map_or("true", |syntax| syntax.truth());
            text = text.replace(&STAND_IN.to_string(), truth);
        }
        ports.spell(&|name, index| match constructors {
            Constructors::Names => names.get(name, Role::Constructor).to_string(),
            Constructors::Numbers | Constructors::Wrapped => index.to_string(),
        });
        let [mut input_names, output_names]: [Vec<_>; 2] = own.map(|all| {
            all.iter().map(|name| names.get(*name, Role::Variable).to_string()).collect()
        });
        let is_paced = input_names.is_empty() && file.syntax().is_some_and(|it| it.needs_input());
        input_names.extend(is_paced.then(|| PACE.to_owned()));
        Ok(Source { text, node, names, ports, input_names, output_names, is_paced, is_wrapped })
    }
}
