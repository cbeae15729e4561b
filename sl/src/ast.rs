//! The syntax tree.

use syncsmith_lang::Name;
use syncsmith_lang::ast::Span;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Program {
    /// Modules that other files define.
    pub externs: Vec<(Name, Span)>,
    pub modules: Vec<Module>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Module {
    pub name: Name,
    pub is_main: bool,
    pub inputs: Vec<Signal>,
    pub outputs: Vec<Signal>,
    pub body: Statement,
    pub span: Span,
}

/// One mention of a signal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Signal {
    pub name: Name,
    pub span: Span,
}

impl From<Name> for Signal {
    fn from(name: Name) -> Self {
        Self { name, span: Span::default() }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Statement {
    #[default]
    Nothing,
    Stop,
    Halt,
    Emit(Signal),
    Wait(Signal),
    /// Two or more, none of them a sequence.
    Sequence(Vec<Self>),
    /// Two or more.
    Parallel(Vec<Self>),
    Loop(Box<Self>, Span),
    Repeat(u32, Box<Self>),
    Local(Vec<Signal>, Box<Self>),
    /// The second branch starts at the next instant.
    When(Signal, Box<Self>, Box<Self>),
    /// The time-out starts at the instant after the body is killed.
    Kill {
        body: Box<Self>,
        signal: Signal,
        timeout: Box<Self>,
    },
    Run(Name, Vec<Signal>, Span),
}

impl Statement {
    pub fn sequence(parts: impl IntoIterator<Item = Self>) -> Self {
        let flat = |part: Self| if let Self::Sequence(inner) = part { inner } else { vec![part] };
        Self::several(parts.into_iter().flat_map(flat).collect(), Self::Sequence)
    }

    pub fn parallel(parts: Vec<Self>) -> Self {
        Self::several(parts, Self::Parallel)
    }

    fn several(mut parts: Vec<Self>, join: fn(Vec<Self>) -> Self) -> Self {
        if parts.len() > 1 { join(parts) } else { parts.pop().unwrap_or_default() }
    }

    pub fn keyword(&self) -> &'static str {
        match self {
            Self::Nothing => "nothing",
            Self::Stop => "stop",
            Self::Halt => "halt",
            Self::Emit(_) => "emit",
            Self::Wait(_) => "wait",
            Self::Sequence(_) => ";",
            Self::Parallel(_) => "||",
            Self::Loop(..) => "loop",
            Self::Repeat(..) => "repeat",
            Self::Local(..) => "signal",
            Self::When(..) => "when",
            Self::Kill { .. } => "kill",
            Self::Run(..) => "run",
        }
    }

    pub fn children(&self) -> Vec<&Self> {
        match self {
            Self::Sequence(parts) | Self::Parallel(parts) => parts.iter().collect(),
            Self::Loop(body, _) | Self::Repeat(_, body) | Self::Local(_, body) => vec![body],
            Self::When(_, first, second) | Self::Kill { body: first, timeout: second, .. } => {
                vec![first, second]
            }
            Self::Nothing
            | Self::Stop
            | Self::Halt
            | Self::Emit(_)
            | Self::Wait(_)
            | Self::Run(..) => Vec::new(),
        }
    }

    /// The same statement around what `change` makes of each child.
    pub fn map(self, mut change: impl FnMut(Self) -> Self) -> Self {
        let mut boxed = |child: Box<Self>| Box::new(change(*child));
        match self {
            Self::Sequence(parts) => Self::sequence(parts.into_iter().map(change)),
            Self::Parallel(parts) => Self::Parallel(parts.into_iter().map(change).collect()),
            Self::Loop(body, span) => Self::Loop(boxed(body), span),
            Self::Repeat(count, body) => Self::Repeat(count, boxed(body)),
            Self::Local(signals, body) => Self::Local(signals, boxed(body)),
            Self::When(signal, then, otherwise) => {
                Self::When(signal, boxed(then), boxed(otherwise))
            }
            Self::Kill { body, signal, timeout } => {
                Self::Kill { body: boxed(body), signal, timeout: boxed(timeout) }
            }
            Self::Nothing
            | Self::Stop
            | Self::Halt
            | Self::Emit(_)
            | Self::Wait(_)
            | Self::Run(..) => self,
        }
    }

    /// This statement, and then all inside it.
    pub fn all(&self) -> Vec<&Self> {
        [self].into_iter().chain(self.children().into_iter().flat_map(Self::all)).collect()
    }
}

impl Program {
    /// The one that is marked `main`, else the last.
    pub fn main(&self) -> Option<&Module> {
        self.modules.iter().find(|module| module.is_main).or(self.modules.last())
    }

    pub fn module(&self, name: Name) -> Option<&Module> {
        self.modules.iter().find(|module| module.name == name)
    }

    pub fn statements(&self) -> impl Iterator<Item = &Statement> {
        self.modules.iter().flat_map(|module| module.body.all())
    }
}
